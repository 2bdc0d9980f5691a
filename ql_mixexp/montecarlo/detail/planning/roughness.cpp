#include <ql_mixexp/montecarlo/detail/planning/roughness.hpp>
#include <ql_mixexp/valuation/detail/leveragesamples.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! Weighted sums of squares
        struct Sums {
            Real values = 0.0, firstDifferences = 0.0, secondDifferences = 0.0, misreadSlopes = 0.0;

            //! \p move is a step's deviation.
            void add(const LeverageSample& sample, Real move) {
                constexpr Size pointsPerMove = 3;
                const Real spacing = move / pointsPerMove;
                const auto at = [&](Size i) {
                    return sample.centre - 3.0 * sample.deviation - move + spacing * Real(i);
                };
                std::vector<LeverageSlice::Point> points(Size(6.0 * sample.deviation / spacing) +
                                                         2 * pointsPerMove + 1);
                for (Size i = 0; i < points.size(); ++i)
                    points[i] = sample.slice.at(at(i));
                for (Size i = pointsPerMove; i + pointsPerMove < points.size(); ++i) {
                    const Real weight = sample.weight * sample.density(at(i)) * spacing;
                    const auto [value, slope] = points[i];
                    const Real below = value - points[i - pointsPerMove].value,
                               above = points[i + pointsPerMove].value - value;
                    // The kernel ignores a slope that would change the leverage by more than this.
                    const Real misread =
                        std::min(std::abs(slope * move - 0.5 * (below + above)), 0.5 * value);
                    values += weight * squared(value);
                    firstDifferences += weight * (squared(below) + squared(above));
                    secondDifferences += weight * squared(above - below);
                    misreadSlopes += weight * squared(misread);
                }
            }
        };

        Time stepAt(Time t, const Contract& contract, const Grid& grid) {
            Size k = 0;
            while (k + 1 < contract.stretches.size() && contract.stretches[k].end < t)
                ++k;
            const Stretch& stretch = contract.stretches[k];
            for (const auto& [end, length] : grid.intervals(k, stretch.start, stretch.end))
                if (end >= t)
                    return length;
            return stretch.length();
        }

    }

    Roughness roughnessOf(const Market& market, const Contract& contract, const Grid& grid) {
        const Dynamics& dynamics = market.dynamics;
        Sums sums;
        for (const LeverageSample& sample : leverageSamples(market.curves, dynamics, contract)) {
            const Real move =
                std::sqrt(dynamics.meanVariance(sample.time) * stepAt(sample.time, contract, grid));
            sums.add(sample, std::clamp(move, 1e-3 * sample.deviation, sample.deviation));
        }
        if (!(sums.secondDifferences > 0.0 && sums.values > 0.0))
            return {};
        // Its bias is below any tolerance that paths reach.
        constexpr Real negligible = 1e-4;
        const Real size = (sums.secondDifferences + sums.misreadSlopes) / sums.values;
        return {std::min(sums.secondDifferences / sums.firstDifferences, 1.0) * size /
                    (size + negligible),
                size};
    }

}
