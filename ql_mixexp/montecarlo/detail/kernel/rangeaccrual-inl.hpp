/*! \file
    \brief The per-step functional of range accrual notes
*/

#if defined(mixexp_kernel_rangeaccrual_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_rangeaccrual_inl_hpp
#undef mixexp_kernel_rangeaccrual_inl_hpp
#else
#define mixexp_kernel_rangeaccrual_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/lookup-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! Carries the present value that each path has accrued
    class RangeAccrual {
      public:
        void start(const Plan&, const SpotTerms& terms) {
            terms_ = &terms;
            observations_ = 0;
            fill(recent_, 0.0);
            fill(earlier_, 0.0);
        }

        void observe(const Step& step, const Shocks& shocks, const Paths& paths, Scratch& scratch) {
            const std::vector<LogLevel>& levels = terms_->levels;
            for (Size k = 0; k < levels.size(); ++k)
                if (step.observation == Observation::Continuous)
                    minorShare(step, all(levels[k].position), shocks, paths, scratch,
                               scratch.perLevel[k]);
            accrue(step, paths, scratch);

            // Adding many equal amounts to one float would round them all the same way.
            if (++observations_ % 32 == 0)
                for (Size i = 0; i < blockSize; i += lanes) {
                    store(load(earlier_, i) + load(recent_, i), earlier_, i);
                    store(all(0.0), recent_, i);
                }
        }

        static HWY_INLINE Floats weight(Size) { return all(1.0); }
        static bool isDecided() { return false; }

        HWY_INLINE Floats value(Size i, Floats) const {
            return load(earlier_, i) + load(recent_, i);
        }

      private:
        // The expected share of the step on the side of the level that the mean of the ends is not.
        static HWY_INLINE void minorShare(const Step& step,
                                          const Floats level,
                                          const Shocks& shocks,
                                          const Paths& paths,
                                          Scratch& scratch,
                                          PerPath<float>& share) {
            const PerPath<float>&starts = paths.start(), &ends = paths.end();
            const bool canJump = step.table != nullptr;
            TableLookup lookup(step.table.get(), scratch);
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats start = load(starts, i), end = load(ends, i);
                const Floats fromStart = level - start, fromEnd = level - end,
                             product = fromStart * fromEnd;
                const Floats a = hn::Abs(fromStart), b = hn::Abs(fromEnd),
                             variance = load(paths.bridgeVariance, i);

                const Floats halfCrossing = powerOfTwo(
                    hn::MulSub(positivePart(product) / variance, all(-2.0 * log2OfE), all(1.0)));
                const Floats mills =
                    scaledMills(hn::Abs(fromStart + fromEnd), a + b, hn::Sqrt(variance));
                store(hn::NegMulAdd(halfCrossing, mills, halfCrossing), share, i);
                if (canJump) {
                    const Mask inside = product < all(0.0);
                    const Floats gap = hn::Min(a, b), move = end - start;
                    lookup.request(
                        hn::And(load(shocks.jump, i) != all(0.0),
                                hn::Or(inside, lookup.isWithinReach(gap, variance))),
                        hn::IfThenElse(inside, hn::Neg(gap), gap),
                        hn::IfThenElse(inside, hn::CopySignToAbs(hn::Max(a, b), move), move),
                        variance);
                }
            }
            lookup.answer(share);
        }

        void accrue(const Step& step, const Paths& paths, const Scratch& scratch) {
            const Floats accrual = all(step.accrual);
            const bool continuous = step.observation == Observation::Continuous;
            const PerPath<float>&starts = continuous ? paths.start() : paths.end(),
                  &ends = paths.end();
            std::array<float, 2> signs{}, thresholds{};
            const Size levels = terms_->levels.size();
            for (Size k = 0; k < levels; ++k) {
                signs[k] = float(signOf(terms_->levels[k].outwards));
                thresholds[k] = 2.0F * signs[k] * float(terms_->levels[k].position);
            }
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats sum = load(starts, i) + load(ends, i);
                Floats inRange = all(1.0);
                for (Size k = 0; k < levels; ++k) {
                    const Floats minor = continuous ? load(scratch.perLevel[k], i) : all(0.0);
                    const Mask mostlyOut = all(signs[k]) * sum > all(thresholds[k]);
                    inRange = inRange - hn::IfThenElse(mostlyOut, all(1.0) - minor, minor);
                }
                store(hn::MulAdd(accrual, inRange, load(recent_, i)), recent_, i);
            }
        }

        const SpotTerms* terms_;
        Size observations_;
        PerPath<float> recent_, earlier_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
