/*! \file
    \brief A block of paths and the contract that watches them, on one grid or two
*/

#if defined(mixexp_kernel_block_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_block_inl_hpp
#undef mixexp_kernel_block_inl_hpp
#else
#define mixexp_kernel_block_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/walk-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! The walk on a job's fine grid and, on the same noise, that on its coarse one
    template <class Dynamics, class Functional>
    class Block {
      public:
        //! \p place is the block's within its cohort.
        Block(const KernelJob& job, const Words& key, std::uint32_t place)
        : fine_(*job.fine, {key, 2 * place, 0}) {
            if (job.coarse)
                coarse_ = std::make_unique<Coarse>(*job.coarse, StepDraws{key, 2 * place + 1, 0});
        }

        const Paths& paths() const { return fine_.paths(); }

        void advance(Size index, const Shocks& shocks, Scratch& scratch, Pieces* pieces) {
            fine_.advance(index, shocks, scratch, pieces);
            if (coarse_ && index % 2 == 0)
                coarse_->merged.takeFirst(shocks, paths());
            else if (coarse_)
                coarse_->advance(index / 2, coarse_->merged.withSecond(shocks, paths()), scratch,
                                 pieces);
        }

        bool isDecided() const { return fine_.isDecided() && (!coarse_ || coarse_->isDecided()); }

        //! Positive where a path can still change a value
        void findWeights(PerPath<float>& weights) const {
            fill(weights, 0.0);
            fine_.addWeights(weights);
            if (coarse_)
                coarse_->addWeights(weights);
        }

        const PerPath<float>* untouchedIfBothGoOn() const { return fine_.untouchedIfBothGoOn(); }

        BlockState state() {
            BlockState state;
            fine_.addState(state);
            if (coarse_)
                coarse_->addState(state);
            return state;
        }

        void addMerits(const Checkpoint& checkpoint, PerPath<float>& merits) const {
            fine_.addMerits(checkpoint, merits);
            if (coarse_)
                coarse_->addMerits(checkpoint, merits);
        }

        void addValues(Real share, Outputs outputs, BlockValues& values) const {
            fine_.addValues(share, outputs, values);
            if (coarse_)
                coarse_->addValues(-share, outputs, values);
        }

      private:
        struct Coarse : Walk<Dynamics, Functional> {
            using Walk<Dynamics, Functional>::Walk;
            MergedShocks merged;
        };

        Walk<Dynamics, Functional> fine_;
        std::unique_ptr<Coarse> coarse_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
