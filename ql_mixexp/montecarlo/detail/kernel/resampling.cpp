#include <ql_mixexp/montecarlo/detail/kernel/resampling.hpp>
#include <Eigen/Core>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        // Paths are numbered through the cohort, block after block.
        std::vector<std::uint32_t> chooseParents(const Eigen::ArrayXf& expectedCopies,
                                                 const std::vector<Ranks>& ranks,
                                                 Real uniform) {
            std::vector<std::uint32_t> sorted(Size(expectedCopies.size()));
            for (std::uint32_t path = 0; path < sorted.size(); ++path)
                sorted[Size(ranks[path / blockSize][path % blockSize])] = path;

            // Each path marks its first copy's lane, in fixed point; the childless are overwritten.
            std::vector<std::uint32_t> parents(sorted.size() + 2);
            auto position = std::int64_t(0x1p40 * uniform);
            for (std::uint32_t rank = 0; rank < sorted.size(); ++rank) {
                parents[Size(position) >> 40U] = rank;
                position += std::int64_t(0x1p40F * expectedCopies[sorted[rank]]);
            }
            std::uint32_t rank = 0;
            for (std::uint32_t& mark : parents) {
                rank = std::max(rank, mark);
                mark = sorted[rank];
            }
            return parents;
        }

    }

    void
    resample(const std::vector<BlockState>& cohort, const std::vector<Ranks>& ranks, Real uniform) {
        const auto joined = [&](const auto& partOf) {
            Eigen::ArrayXf all(cohort.size() * blockSize);
            for (Size k = 0; k < cohort.size(); ++k)
                std::copy_n(partOf(cohort[k])->begin(), blockSize, all.data() + k * blockSize);
            return all;
        };
        const Eigen::ArrayXf merits = joined([](const BlockState& block) { return &block.merits; });
        Real mean = 0.0;
        for (Eigen::Index first = 0; first < merits.size(); first += blockSize)
            mean += merits.segment<blockSize>(first).sum() / Real(merits.size());
        const Eigen::ArrayXf expectedCopies = std::isnormal(float(mean))
                                                  ? (merits / float(mean)).eval()
                                                  : Eigen::ArrayXf::Ones(merits.size());
        const std::vector<std::uint32_t> parents = chooseParents(expectedCopies, ranks, uniform);

        const auto inherit = [&](const auto& partOf, const Eigen::ArrayXf& old) {
            for (Size k = 0; k < cohort.size(); ++k) {
                PerPath<float>& part = *partOf(cohort[k]);
                for (Size i = 0; i < blockSize; ++i)
                    part[i] = old[parents[k * blockSize + i]];
            }
        };
        for (Size n = 0; n < cohort.front().factors.size(); ++n) {
            const auto factor = [n](const BlockState& block) { return block.factors[n]; };
            inherit(factor, joined(factor));
        }
        for (Size n = 0; n < cohort.front().weights.size(); ++n) {
            const auto weight = [n](const BlockState& block) { return block.weights[n]; };
            inherit(weight, joined(weight) / expectedCopies.max(1e-20F));
        }
    }

}
