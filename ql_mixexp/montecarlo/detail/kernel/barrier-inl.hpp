/*! \file
    \brief The per-step functional of barrier and touch options
*/

#if defined(mixexp_kernel_barrier_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_barrier_inl_hpp
#undef mixexp_kernel_barrier_inl_hpp
#else
#define mixexp_kernel_barrier_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/lookup-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! A base payoff plus the difference: rounded on their own, bumped amounts would bias gamma.
    class VectorPayoff {
      public:
        HWY_INLINE VectorPayoff(const TerminalPayoff& payoff, const TerminalPayoff& base)
        : side_(all(signOf(payoff.side))), logStrike_(all(std::log(payoff.strike))),
          asset_(all(base.asset)), cash_(all(base.cash)),
          moreAsset_(all(payoff.asset - base.asset)), moreCash_(all(payoff.cash - base.cash)) {}

        HWY_INLINE Floats operator()(Floats logPrice, Floats price) const {
            return hn::IfThenElseZero(side_ * logPrice > side_ * logStrike_,
                                      hn::MulAdd(asset_, price, cash_) +
                                          hn::MulAdd(moreAsset_, price, moreCash_));
        }

      private:
        Floats side_, logStrike_, asset_, cash_, moreAsset_, moreCash_;
    };

    //! Carries each path's probability of not having touched, and the rebate paid so far
    class Barrier {
      public:
        void start(const Plan& plan, const SpotTerms& terms) {
            plan_ = &plan;
            terms_ = &terms;
            fill(survival_, 1.0);
            fill(discountedHit_, 0.0);
        }

        void observe(const Step& step, const Shocks& shocks, const Paths& paths, Scratch& scratch) {
            const std::vector<LogLevel>& levels = terms_->levels;
            if (levels.empty())
                return;
            const bool paysAtHit = plan_->rebate != 0.0;
            if (paysAtHit)
                fill(scratch.discounted, 0.0);
            for (Size k = 0; k < levels.size(); ++k) {
                if (step.observation == Observation::Continuous)
                    bridgeCrossing(step, Distance(levels[k]), shocks, paths, scratch,
                                   scratch.perLevel[k]);
                else
                    endCrossing(Distance(levels[k]), paths, scratch.perLevel[k]);
                if (paysAtHit)
                    discountHit(step, levels[k], shocks, paths, scratch, scratch.perLevel[k]);
            }

            // The steps are short enough that touching both barriers in one is negligible.
            const bool twoLevels = levels.size() == 2;
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats survival = load(survival_, i);
                Floats hit = load(scratch.perLevel[0], i);
                if (twoLevels)
                    hit = hit + load(scratch.perLevel[1], i);
                if (paysAtHit)
                    store(hn::MulAdd(survival, load(scratch.discounted, i) / hn::Max(hit, all(1.0)),
                                     load(discountedHit_, i)),
                          discountedHit_, i);
                const Floats next = survival * (all(1.0) - hit);
                store(hn::IfThenElseZero(next > all(1e-12), next), survival_, i);
            }
        }

        //! \name The chances of survival, times what resampling has multiplied them by
        //@{
        HWY_INLINE Floats weight(Size i) const { return load(survival_, i); }
        PerPath<float>& weights() { return survival_; }
        //@}

        //! Whether the rest of the paths can no longer change any value
        bool isDecided() const {
            if (plan_->knock == Knock::In)
                return false;
            for (Size i = 0; i < blockSize; i += lanes)
                if (!hn::AllTrue(floatTag, load(survival_, i) == all(0.0)))
                    return false;
            return true;
        }

        HWY_INLINE Floats value(Size i, Floats european) const {
            const Floats survival = load(survival_, i);
            if (plan_->knock == Knock::In)
                return hn::MulAdd(all(1.0) - survival, european,
                                  survival * all(plan_->cashIfUntouched));
            return hn::MulAdd(survival, european, load(discountedHit_, i) * all(plan_->rebate));
        }

      private:
        //! From a log price to the barrier; negative beyond it
        struct Distance {
            Floats sign, level;

            HWY_INLINE explicit Distance(const LogLevel& barrier)
            : sign(all(signOf(barrier.outwards))),
              level(all(signOf(barrier.outwards) * barrier.position)) {}
            HWY_INLINE Floats operator()(Floats logPrice) const {
                return hn::NegMulAdd(sign, logPrice, level);
            }
        };

        static HWY_INLINE void
        endCrossing(const Distance distance, const Paths& paths, PerPath<float>& hit) {
            for (Size i = 0; i < blockSize; i += lanes)
                store(hn::IfThenZeroElse(distance(load(paths.end(), i)) > all(0.0), all(1.0)), hit,
                      i);
        }

        HWY_INLINE void bridgeCrossing(const Step& step,
                                       const Distance distance,
                                       const Shocks& shocks,
                                       const Paths& paths,
                                       Scratch& scratch,
                                       PerPath<float>& hit) const {
            const Floats skew = all(step.diffusion.skew) * distance.sign;
            const Floats least = all(step.diffusion.skewLimits.lower),
                         most = all(step.diffusion.skewLimits.upper);
            const PerPath<float>&starts = paths.start(), &ends = paths.end();
            const bool canJump = step.table != nullptr;
            TableLookup lookup(step.table.get(), scratch);
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats start = load(starts, i), end = load(ends, i),
                             jump = load(shocks.jump, i);
                const Floats fromStart = positivePart(distance(start)),
                             fromEnd = positivePart(distance(end));
                const Floats gap = hn::Min(fromStart, fromEnd), move = end - start;

                // With correlation, the variance on the way to the barrier is not that of the ends.
                const Floats atEnds = load(paths.bridgeVariance, i);
                const Floats detour = hn::MulAdd(all(2.0), gap, hn::Abs(move - jump));
                const Floats variance =
                    hn::Clamp(hn::MulAdd(skew, detour, atEnds), least * atEnds, most * atEnds);

                store(fromStart * fromEnd / variance, hit, i);
                if (canJump) {
                    const Mask open = gap * load(survival_, i) > all(0.0);
                    lookup.request(hn::And(hn::And(open, jump != all(0.0)),
                                           lookup.isWithinReach(gap, variance)),
                                   gap, move, variance);
                }
            }
            for (Size i = 0; i < blockSize; i += lanes)
                store(powerOfTwo(all(-2.0 * log2OfE) * load(hit, i)), hit, i);
            lookup.answer(hit);
        }

        // Adds the chance of a hit times the discount factor at its expected time.
        void discountHit(const Step& step,
                         const LogLevel& level,
                         const Shocks& shocks,
                         const Paths& paths,
                         Scratch& scratch,
                         const PerPath<float>& hit) const {
            PerPath<float>& delay = scratch.result;
            if (step.observation == Observation::Continuous)
                expectedDelay(step, level, shocks, paths, hit, delay);
            else
                fill(delay, 1.0);
            const Floats discount = all(step.discount), interest = all(-step.interest);
            for (Size i = 0; i < blockSize; i += lanes)
                store(hn::MulAdd(load(hit, i) * discount, exponential(interest * load(delay, i)),
                                 load(scratch.discounted, i)),
                      scratch.discounted, i);
        }

        void expectedDelay(const Step& step,
                           const LogLevel& level,
                           const Shocks& shocks,
                           const Paths& paths,
                           const PerPath<float>& hit,
                           PerPath<float>& delay) const {
            const Distance distance(level);
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats fromStart = positivePart(distance(load(paths.start(), i)));
                const Floats travelled = fromStart + hn::Abs(distance(load(paths.end(), i)));
                store(scaledMills(fromStart, travelled, hn::Sqrt(load(paths.bridgeVariance, i))),
                      delay, i);

                const Mask jumpedAndHit = hn::And(load(shocks.jump, i) != all(0.0),
                                                  load(hit, i) * load(survival_, i) > all(1e-3));
                for (Mask left = jumpedAndHit; !hn::AllFalse(floatTag, left);) {
                    const auto lane = Size(hn::FindFirstTrue(floatTag, left));
                    left = hn::AndNot(hn::FirstN(floatTag, lane + 1), left);
                    const Real toLevel = level.position - paths.start()[i + lane];
                    if (signOf(level.outwards) * toLevel > 0.0)
                        delay[i + lane] =
                            float(step.table->hitDelay(toLevel, paths.bridgeVariance[i + lane]));
                }
            }
        }

        const Plan* plan_;
        const SpotTerms* terms_;
        PerPath<float> survival_, discountedHit_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
