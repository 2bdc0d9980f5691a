#include <ql_mixexp/montecarlo/detail/kernel/resampling.hpp>
#include <Eigen/Core>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        using BlockView = Eigen::Map<Eigen::Array<float, blockSize, 1>>;

    }

    void Resampler::reorder(const std::vector<BlockState>& cohort,
                            const std::vector<Ranks>& ranks) {
        findRankOrder(ranks);
        for (const Parts parts :
             {&BlockState::factors, &BlockState::weights, &BlockState::earnings})
            inherit(cohort, parts, sorted_);
    }

    std::vector<PerPath<float>>& Resampler::zeroedMerits(Size blocks) {
        merits_.assign(blocks, {});
        return merits_;
    }

    void Resampler::resample(const std::vector<BlockState>& cohort,
                             const std::vector<Ranks>& ranks,
                             Real uniform) {
        findRankOrder(ranks);
        findExpectedCopies();
        chooseParents(uniform);
        for (Size k = 0; k < cohort.size(); ++k)
            for (PerPath<float>* weights : cohort[k].weights)
                BlockView(weights->data()) /=
                    BlockView(&expectedCopies_[k * blockSize]).max(1e-20F);
        inherit(cohort, &BlockState::factors, parents_);
        inherit(cohort, &BlockState::weights, parents_);
    }

    void Resampler::findRankOrder(const std::vector<Ranks>& ranks) {
        sorted_.resize(ranks.size() * blockSize);
        for (Size k = 0; k < ranks.size(); ++k)
            for (Size i = 0; i < blockSize; ++i)
                sorted_[Size(ranks[k][i])] = std::uint32_t(k * blockSize + i);
    }

    void Resampler::findExpectedCopies() {
        expectedCopies_.resize(merits_.size() * blockSize);
        Real mean = 0.0;
        for (PerPath<float>& merits : merits_)
            mean += BlockView(merits.data()).sum() / Real(expectedCopies_.size());
        if (!std::isnormal(float(mean)))
            return std::fill(expectedCopies_.begin(), expectedCopies_.end(), 1.0F);
        for (Size k = 0; k < merits_.size(); ++k) {
            BlockView copies(&expectedCopies_[k * blockSize]);
            copies = BlockView(merits_[k].data()) / float(mean);
        }
    }

    // Each path marks its first copy's lane, in fixed point; the childless are overwritten.
    void Resampler::chooseParents(Real uniform) {
        parents_.assign(sorted_.size() + 2, 0);
        auto position = std::int64_t(0x1p40 * uniform);
        for (std::uint32_t rank = 0; rank < sorted_.size(); ++rank) {
            parents_[Size(position) >> 40U] = rank;
            position += std::int64_t(0x1p40F * expectedCopies_[sorted_[rank]]);
        }
        std::uint32_t rank = 0;
        for (std::uint32_t& mark : parents_) {
            rank = std::max(rank, mark);
            mark = sorted_[rank];
        }
    }

    void
    Resampler::inherit(const std::vector<BlockState>& cohort, Parts parts, const Sources& sources) {
        old_.resize(cohort.size() * blockSize);
        for (Size n = 0; n < (cohort.front().*parts).size(); ++n) {
            for (Size k = 0; k < cohort.size(); ++k)
                std::copy_n((cohort[k].*parts)[n]->begin(), blockSize, &old_[k * blockSize]);
            for (Size k = 0; k < cohort.size(); ++k) {
                PerPath<float>& part = *(cohort[k].*parts)[n];
                for (Size i = 0; i < blockSize; ++i)
                    part[i] = old_[sources[k * blockSize + i]];
            }
        }
    }

}
