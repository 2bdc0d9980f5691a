/*! \file
    \brief A block of paths and the contract that watches them, on one grid or two
*/

#if defined(mixexp_kernel_block_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_block_inl_hpp
#undef mixexp_kernel_block_inl_hpp
#else
#define mixexp_kernel_block_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/barrier-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/resampling.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! A block of paths on one grid, with the contract watching them from each terms
    template <class Dynamics, class Functional>
    class Walk {
      public:
        explicit Walk(const Plan& plan) : plan_(plan), paths_(plan.variance.v0) {
            for (Size k = 0; k < plan.spots.size(); ++k)
                functionals_[k].start(plan, plan.spots[k]);
        }

        const Paths& paths() const { return paths_; }

        void advance(Size index, const Shocks& shocks, Scratch& scratch) {
            const Step& step = plan_.steps[index];
            paths_.beginStep();
            Dynamics::advance(step, shocks, paths_, scratch);
            if (step.observation != Observation::None)
                for (Size k = 0; k < plan_.spots.size(); ++k)
                    functionals_[k].observe(step, shocks, paths_, scratch);
        }

        bool isDecided() const {
            for (Size k = 0; k < plan_.spots.size(); ++k)
                if (!functionals_[k].isDecided())
                    return false;
            return true;
        }

        void addWeights(PerPath<float>& weights) const {
            for (Size k = 0; k < plan_.spots.size(); ++k)
                for (Size i = 0; i < blockSize; i += lanes)
                    store(load(weights, i) + functionals_[k].weight(i), weights, i);
        }

        void addMerits(const Checkpoint& checkpoint, PerPath<float>& merits) const {
            const Floats lowest = all(checkpoint.lowest),
                         cellsPerUnit = all(checkpoint.cellsPerUnit);
            for (Size i = 0; i < blockSize; i += lanes) {
                const Ints cell =
                    clampedCell((load(paths_.end(), i) - lowest) * cellsPerUnit, Checkpoint::cells);
                const Floats importance =
                    hn::GatherIndex(floatTag, checkpoint.importances.data(), cell);
                for (Size k = 0; k < plan_.spots.size(); ++k)
                    store(hn::MulAdd(functionals_[k].weight(i), importance, load(merits, i)),
                          merits, i);
            }
        }

        void addState(BlockState& state) {
            state.factors.insert(state.factors.end(), {&paths_.end(), &paths_.variance});
            for (Size k = 0; k < plan_.spots.size(); ++k)
                state.weights.push_back(&functionals_[k].weights());
        }

        void addValues(Real share, Outputs outputs, BlockValues& values) const {
            const auto add = [&](Size slot, Size i, Floats x) HWY_ATTR {
                store(hn::MulAdd(all(share), x, load(values.slots[slot], i)), values.slots[slot],
                      i);
            };
            for (Size k = 0; k < plan_.spots.size(); ++k) {
                const VectorPayoff payoff(plan_.spots[k].payoff, plan_.spots[0].payoff);
                for (Size i = 0; i < blockSize; i += lanes) {
                    const Floats logPrice = load(paths_.end(), i);
                    const Floats growth = exponential(hn::Min(logPrice, all(40.0)));
                    const Floats european = payoff(logPrice, growth);
                    add(k, i, functionals_[k].value(i, european));
                    if (k == 0 && outputs == Outputs::ValuesAndControls) {
                        add(BlockValues::european, i, european);
                        add(BlockValues::europeanWithin, i,
                            within(plan_.spots[0], logPrice, european));
                        add(BlockValues::growth, i, growth);
                    }
                }
            }
        }

      private:
        static HWY_INLINE Floats within(const SpotTerms& terms, Floats logPrice, Floats value) {
            for (const LogLevel& level : terms.levels) {
                const Floats beyond =
                    all(signOf(level.outwards)) * (logPrice - all(level.position));
                value = hn::IfThenElseZero(beyond < all(0.0), value);
            }
            return value;
        }

        const Plan& plan_;
        Paths paths_;
        std::array<Functional, Plan::maxSpots> functionals_;
    };

    //! The walk on a job's fine grid and, on the same noise, that on its coarse one
    template <class Dynamics, class Functional>
    class Block {
      public:
        explicit Block(const KernelJob& job) : fine_(*job.fine) {
            if (job.coarse)
                coarse_ = std::make_unique<Coarse>(*job.coarse);
        }

        const Paths& paths() const { return fine_.paths(); }

        void advance(Size index, const Shocks& shocks, Scratch& scratch) {
            fine_.advance(index, shocks, scratch);
            if (coarse_ && index % 2 == 0)
                coarse_->merged.takeFirst(shocks, paths());
            else if (coarse_)
                coarse_->advance(index / 2, coarse_->merged.withSecond(shocks, paths()), scratch);
        }

        bool isDecided() const { return fine_.isDecided() && (!coarse_ || coarse_->isDecided()); }

        //! Positive where a path can still change a value
        void findWeights(PerPath<float>& weights) const {
            fill(weights, 0.0);
            fine_.addWeights(weights);
            if (coarse_)
                coarse_->addWeights(weights);
        }

        BlockState stateAt(const Checkpoint& checkpoint) {
            BlockState state;
            fine_.addMerits(checkpoint, state.merits);
            fine_.addState(state);
            if (coarse_) {
                coarse_->addMerits(checkpoint, state.merits);
                coarse_->addState(state);
            }
            return state;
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
