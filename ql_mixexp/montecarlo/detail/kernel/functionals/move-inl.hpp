/*! \file
    \brief What a functional sees of a step
*/

#if defined(mixexp_kernel_move_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_move_inl_hpp
#undef mixexp_kernel_move_inl_hpp
#else
#define mixexp_kernel_move_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/pieces-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    struct Move {
        const Step& step;
        //! Log prices, with the dividends so far taken off
        const PerPath<float>&start, &end;
        const Paths& paths;
        const Shocks& shocks;
        const StepDraws& draws;
        //! Null unless normal jumps are watched continuously
        const Pieces* pieces;
        //! One, or zero after a call; null if nothing calls
        const PerPath<float>* alive = nullptr;

        //! The log prices at the two ends of the pieces of a round
        HWY_INLINE void locate(const Pieces::Round& round, Size i, Floats& from, Floats& to) const {
            const Ints path = load(round.path, i) & allInts(blockSize - 1);
            const Floats origin = hn::GatherIndex(floatTag, start.data(), path);
            from = origin + load(round.from, i);
            to = origin + load(round.to, i);
        }
    };

    //! With correlation or a leverage, the variance on the way to a level is not that at the ends.
    class SkewedVariance {
      public:
        HWY_INLINE SkewedVariance(const Move& move, Direction outwards)
        : paths_(move.paths), byPath_(move.step.leverage != nullptr),
          factor_(all((byPath_ ? 1.0 : move.step.diffusion.skew) * signOf(outwards))),
          least_(all(std::min(move.step.diffusion.skewLimits.lower, byPath_ ? 0.25 : 1.0))),
          most_(all(move.step.diffusion.skewLimits.upper)) {}

        //! For a level at \p gap beyond the nearer end
        HWY_INLINE Floats operator()(Size i, Floats gap, Floats diffusion) const {
            const Floats atEnds = load(paths_.bridgeVariance, i),
                         skew = byPath_ ? factor_ * load(paths_.skew, i) : factor_;
            const Floats detour = hn::MulAdd(all(2.0), gap, hn::Abs(diffusion));
            return hn::Clamp(hn::MulAdd(skew, detour, atEnds), least_ * atEnds, most_ * atEnds);
        }

      private:
        const Paths& paths_;
        bool byPath_;
        Floats factor_, least_, most_;
    };

    //! An amount at one spot, as that at the first plus the difference
    /*! Rounded on their own, the bumped amounts would bias gamma. */
    class VectorAmount {
      public:
        HWY_INLINE VectorAmount(Real amount, Real base)
        : base_(all(base)), more_(all(amount - base)) {}
        HWY_INLINE Floats times(Floats x) const { return hn::MulAdd(base_, x, more_ * x); }

      private:
        Floats base_, more_;
    };

    //! A payoff at one spot, split as a VectorAmount is
    class VectorPayoff {
      public:
        HWY_INLINE VectorPayoff(const TerminalPayoff& payoff, const TerminalPayoff& base)
        : side_(all(signOf(payoff.side))), logStrike_(all(std::log(payoff.strike))),
          asset_(all(base.asset)), cash_(all(base.cash)),
          moreAsset_(all(payoff.asset - base.asset)), moreCash_(all(payoff.cash - base.cash)) {}

        HWY_INLINE Floats operator()(Floats logPrice) const {
            const Floats price = priceAt(logPrice);
            return hn::IfThenElseZero(isDue(logPrice),
                                      hn::MulAdd(asset_, price, cash_) +
                                          hn::MulAdd(moreAsset_, price, moreCash_));
        }
        HWY_INLINE Mask isDue(Floats logPrice) const {
            return side_ * logPrice > side_ * logStrike_;
        }

      private:
        Floats side_, logStrike_, asset_, cash_, moreAsset_, moreCash_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
