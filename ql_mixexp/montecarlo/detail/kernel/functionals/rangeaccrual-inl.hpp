/*! \file
    \brief The per-step functional of range accrual notes
*/

#if defined(mixexp_kernel_rangeaccrual_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_rangeaccrual_inl_hpp
#undef mixexp_kernel_rangeaccrual_inl_hpp
#else
#define mixexp_kernel_rangeaccrual_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/functionals/lookup-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/functionals/move-inl.hpp>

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

        void observeBridge(const Move& move, Scratch& scratch) {
            const std::vector<LogLevel>& levels = terms_->levelsOn(move.step);
            for (Size k = 0; k < levels.size(); ++k) {
                minorShare(move, all(levels[k].position), scratch, scratch.perLevel[k]);
                if (move.pieces != nullptr)
                    minorShareOfPieces(move, levels[k], scratch.result, scratch.perLevel[k]);
            }
            accrue(move, scratch);
        }

        void observeEnd(const Move& move, Scratch& scratch) {
            // A stretch that is watched throughout earns nothing for its last instant.
            if (move.step.observation == Observation::AtEnd)
                accrue(move, scratch);
        }

        void addState(BlockState& state) {
            state.earnings.insert(state.earnings.end(), {&recent_, &earlier_});
        }

        static HWY_INLINE Floats untouched(Size) { return all(1.0); }

        static HWY_INLINE Floats value(Size, Floats payoff) { return payoff; }
        HWY_INLINE Floats earned(Size i) const { return load(earlier_, i) + load(recent_, i); }

      private:
        // The expected share of the step on the side of the level that the mean of the ends is not.
        static HWY_INLINE Floats brownianMinorShare(Floats fromStart,
                                                    Floats fromEnd,
                                                    Floats variance) {
            const Floats halfCrossing = powerOfTwo(hn::MulSub(
                positivePart(fromStart * fromEnd) / variance, all(-2.0 * log2OfE), all(1.0)));
            const Floats mills =
                scaledMills(hn::Abs(fromStart + fromEnd), hn::Abs(fromStart) + hn::Abs(fromEnd),
                            hn::Sqrt(variance));
            return hn::NegMulAdd(halfCrossing, mills, halfCrossing);
        }

        static HWY_INLINE void
        minorShare(const Move& move, const Floats level, Scratch& scratch, PerPath<float>& share) {
            const PerPath<float>&starts = move.start, &ends = move.end, &jumps = move.shocks.jump,
                  &variances = move.paths.bridgeVariance;
            const bool canJump = move.step.table != nullptr;
            TableLookup lookup(move.step.table.get(), scratch);
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats start = load(starts, i), end = load(ends, i);
                const Floats fromStart = level - start, fromEnd = level - end,
                             variance = load(variances, i);
                store(brownianMinorShare(fromStart, fromEnd, variance), share, i);
                if (canJump) {
                    const Mask inside = fromStart * fromEnd < all(0.0);
                    const Floats a = hn::Abs(fromStart), b = hn::Abs(fromEnd);
                    const Floats gap = hn::Min(a, b), span = end - start;
                    lookup.request(
                        hn::And(load(jumps, i) != all(0.0),
                                hn::Or(inside, lookup.isWithinReach(gap, variance))),
                        hn::IfThenElse(inside, hn::Neg(gap), gap),
                        hn::IfThenElse(inside, hn::CopySignToAbs(hn::Max(a, b), span), span),
                        variance);
                }
            }
            lookup.answer(share);
        }

        static void minorShareOfPieces(const Move& move,
                                       const LogLevel& level,
                                       PerPath<float>& packed,
                                       PerPath<float>& share) {
            const auto sign = float(signOf(level.outwards)), position = float(level.position);
            for (const Pieces::Round& round : *move.pieces) {
                for (Size i = 0; i < round.count; i += lanes) {
                    Floats from, to;
                    move.locate(round, i, from, to);
                    const Floats minor = brownianMinorShare(
                        all(position) - from, all(position) - to, load(round.variance, i));
                    const Mask mostlyOut = all(sign) * (from + to) > all(2.0F * sign * position);
                    store(hn::IfThenElse(mostlyOut, all(1.0) - minor, minor), packed, i);
                }
                const bool first = &round == move.pieces->begin();
                for (Size k = 0; k < round.count; ++k) {
                    const auto path = Size(round.path[k]);
                    const bool mostlyOut =
                        sign * (move.start[path] + move.end[path]) > 2.0F * sign * position;
                    share[path] = (first ? 0.0F : share[path]) +
                                  round.length[k] * (mostlyOut ? 1.0F - packed[k] : packed[k]);
                }
            }
        }

        void accrue(const Move& move, const Scratch& scratch) {
            const Floats accrual = all(move.step.accrual);
            const bool continuous = move.step.observation == Observation::Continuous;
            const PerPath<float>&starts = continuous ? move.start : move.end, &ends = move.end;
            std::array<float, 2> signs{}, thresholds{};
            const std::vector<LogLevel>& range = terms_->levelsOn(move.step);
            const Size levels = range.size();
            for (Size k = 0; k < levels; ++k) {
                signs[k] = float(signOf(range[k].outwards));
                thresholds[k] = 2.0F * signs[k] * float(range[k].position);
            }
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats sum = load(starts, i) + load(ends, i);
                Floats inRange = all(1.0);
                for (Size k = 0; k < levels; ++k) {
                    const Floats minor = continuous ? load(scratch.perLevel[k], i) : all(0.0);
                    const Mask mostlyOut = all(signs[k]) * sum > all(thresholds[k]);
                    inRange = inRange - hn::IfThenElse(mostlyOut, all(1.0) - minor, minor);
                }
                if (move.alive != nullptr)
                    inRange = inRange * load(*move.alive, i);
                store(hn::MulAdd(accrual, inRange, load(recent_, i)), recent_, i);
            }

            // Adding many equal amounts to one float would round them all the same way.
            if (++observations_ % 32 == 0)
                for (Size i = 0; i < blockSize; i += lanes) {
                    store(load(earlier_, i) + load(recent_, i), earlier_, i);
                    store(all(0.0), recent_, i);
                }
        }

        const SpotTerms* terms_;
        Size observations_;
        PerPath<float> recent_, earlier_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
