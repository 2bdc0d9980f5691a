#include <ql_mixexp/montecarlo/detail/kernel/random/sobol.hpp>
#include <ql/math/randomnumbers/sobolrsg.hpp>
#include <ql/methods/montecarlo/brownianbridge.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        std::uint32_t reversed(std::uint32_t bits) {
            std::uint32_t result = 0;
            for (int i = 0; i < 32; ++i, bits >>= 1U)
                result = (result << 1U) | (bits & 1U);
            return result;
        }

    }

    const SobolCoordinate& SobolCoordinate::number(Size dimension) {
        static const std::vector<SobolCoordinate> coordinates = [] {
            std::vector<SobolCoordinate> all(sobolDimensions);
            const QuantLib::SobolRsg fresh(sobolDimensions, 1, QuantLib::SobolRsg::JoeKuoD7);
            for (Size bit = 0; bit < all.front().directions_.size(); ++bit) {
                // QuantLib's n-th point has the Gray code of n + 1 as its index.
                QuantLib::SobolRsg generator = fresh;
                generator.skipTo((std::uint32_t(2) << bit) - 2);
                const auto& point = generator.nextInt32Sequence();
                for (Size k = 0; k < sobolDimensions; ++k)
                    all[k].directions_[bit] = reversed(std::uint32_t(point[k]));
            }
            for (SobolCoordinate& coordinate : all)
                for (std::uint32_t i = 0; i < tabulatedPoints; ++i)
                    coordinate.firstPoints_[i] = coordinate.point(i);
            return all;
        }();
        return coordinates[dimension];
    }

    std::uint32_t SobolCoordinate::point(std::uint32_t index) const {
        std::uint32_t result = 0;
        for (Size bit = 0; index != 0; ++bit, index >>= 1U)
            if ((index & 1U) != 0)
                result ^= directions_[bit];
        return result;
    }

    Skeleton::Skeleton(Size steps) {
        const Size count = std::min(steps, maxSkeletonTimes);
        for (Size k = 0; k <= count; ++k)
            times.push_back(k * steps / count);
        const QuantLib::BrownianBridge bridge(std::vector<Time>(times.begin() + 1, times.end()));
        nodes.push_back({count, 0, 0, 0.0F, 0.0F, float(bridge.stdDeviation()[0])});
        for (Size i = 1; i < count; ++i)
            nodes.push_back({bridge.bridgeIndex()[i] + 1, bridge.leftIndex()[i],
                             bridge.rightIndex()[i] + 1, float(bridge.leftWeight()[i]),
                             float(bridge.rightWeight()[i]), float(bridge.stdDeviation()[i])});
    }

}
