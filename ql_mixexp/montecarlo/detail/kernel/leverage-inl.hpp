/*! \file
    \brief One step of a price whose volatility is multiplied by a leverage
*/

#if defined(mixexp_kernel_leverage_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_leverage_inl_hpp
#undef mixexp_kernel_leverage_inl_hpp
#else
#define mixexp_kernel_leverage_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/paths-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! Wraps the unleveraged step, which gives a martingale's move M and its variance I.
    /*! The move is L M - L^2 I / 2, plus the terms of the Ito-Taylor expansion that make it of weak
        order two; docs/method.md has them. Those terms keep the price a martingale whatever slope
        and curvature they are given, so they can be faded out where the leverage is too rough for
        the step. What is left there is Euler's scheme, which still has the right limit.
    */
    class LeveragedStep {
      public:
        //! Reads the leverage. \p shift is what dividends have added to the log prices, if any.
        LeveragedStep(const Plan& plan,
                      const Step& step,
                      Real spot,
                      const PerPath<float>* shift,
                      const Shocks& shocks,
                      Paths& paths,
                      Scratch& scratch)
        : step_(step), shocks_(shocks), paths_(paths),
          feedback_(plan.numeraire == Numeraire::Share
                        ? 0.5 * step.diffusion.rho * step.diffusion.sigma * step.diffusion.length
                        : 0.0) {
            if (const LeverageTable& table = *step.leverage; table.cellsPerSide > 1) {
                locate(plan.priceSign(), std::log(spot), shift, scratch);
                fetch(table.cells.data(), scratch);
                evaluate(scratch);
            } else {
                fill(value_, table.cells.front()(0.0));
                fill(slope_, 0.0);
                fill(curvature_, 0.0);
            }
            feedBack();
        }

        //! Call after the unleveraged step.
        void finish() {
            const Floats drift = all(step_.drift), one = all(1.0), half = all(0.5);
            const Floats skew = all(step_.diffusion.skew);
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats l = load(value_, i), variance = load(paths_.bridgeVariance, i);
                const Floats rest = drift + load(shocks_.jump, i), start = load(paths_.start(), i);
                const Floats m = hn::MulAdd(half, variance, load(paths_.end(), i) - start - rest);

                // The fading is of second order in the step, so it costs a smooth leverage nothing.
                Floats slope = load(slope_, i), bend = l * load(curvature_, i);
                const Floats roughness =
                    variance * hn::MulAdd(hn::Abs(slope), hn::Abs(slope) + l, hn::Abs(bend));
                const Floats fade =
                    positivePart(hn::NegMulAdd(roughness + roughness, roughness, one));
                slope = fade * slope;
                bend = all(0.25) * hn::MulSub(fade, bend, l * slope);

                const Floats covariance = (skew + skew) * variance, lSlope = l * slope;
                const Floats second =
                    half * slope * hn::MulSub(m, m, variance) +
                    hn::NegMulAdd(half, lSlope, bend) * hn::MulSub(m, variance, covariance) -
                    hn::MulAdd(hn::MulAdd(all(0.25) * lSlope, slope, l * bend), variance * variance,
                               lSlope * covariance);
                const Floats move = l * (hn::NegMulAdd(half * l, variance, m) + second);
                store(start + (move + rest), paths_.end(), i);

                // The bridge has the leverage of its middle, and meets more of it towards a level.
                const Floats middle = l * hn::Max(hn::MulAdd(half * slope, m, one), half);
                store(hn::Max(middle * middle * variance, all(tinyVariance)), paths_.bridgeVariance,
                      i);
                store(middle * hn::MulAdd(half * slope, variance, skew), paths_.skew, i);
                store(positivePart(middle + middle - l), value_, i);
            }
            feedBack();
        }

      private:
        // Half of the drift and of the jumps is what has happened on average while the price
        // diffuses.
        void locate(Real sign, Real logSpot, const PerPath<float>* shift, Scratch& scratch) const {
            const LeverageTable& table = *step_.leverage;
            const auto perOctave = Real(table.grid.cellsPerOctave());
            const Floats scale = all(sign * table.scale),
                         origin =
                             all(table.scale * (logSpot - table.centre + 0.5 * sign * step_.drift));
            const Floats farthest = all(table.grid.node(table.cellsPerSide - 1));
            const Ints sideStride = allInts(table.cellsPerSide), exponent = allInts(0x7F800000);
            const Ints reciprocal =
                hn::BitCast(intTag, all(perOctave)) + hn::BitCast(intTag, all(1.0));
            for (Size i = 0; i < blockSize; i += lanes) {
                Floats x = hn::MulAdd(all(0.5), load(shocks_.jump, i), load(paths_.start(), i));
                if (shift != nullptr)
                    x = x + load(*shift, i);
                const Floats offset = hn::MulAdd(scale, x, origin);
                const Floats distance = hn::Min(hn::Abs(offset), farthest);
                const Floats position = gridPosition(distance, perOctave),
                             cell = hn::Floor(position);
                // A cell's width is a power of two, so its exponent gives its reciprocal.
                const Floats perWidth = hn::BitCast(
                    floatTag, reciprocal - (hn::BitCast(intTag, hn::Max(distance, all(perOctave))) &
                                            exponent));
                store(hn::ConvertTo(intTag, cell) +
                          (hn::BroadcastSignBit(hn::BitCast(intTag, offset)) & sideStride),
                      scratch.cell, i);
                store(position - cell, scratch.gap, i);
                store(scale * hn::CopySignToAbs(perWidth, offset), scratch.span, i);
            }
        }

        static void fetch(const Cubic* cells, Scratch& scratch) {
            constexpr hn::CappedTag<float, 4> tag;
            for (Size i = 0; i < blockSize; i += 4)
                for (Size j = i; j < i + 4; ++j) {
                    const float* const from = cells[scratch.cell[j]].coefficients.data();
                    for (Size c = 0; c < 4; c += hn::MaxLanes(tag))
                        hn::Store(hn::Load(tag, from + c), tag, &scratch.cubics[j].coefficients[c]);
                }
        }

        void evaluate(const Scratch& scratch) {
            for (Size i = 0; i < blockSize; i += lanes) {
                Floats c0, c1, c2, c3;
                hn::LoadInterleaved4(floatTag, reinterpret_cast<const float*>(&scratch.cubics[i]),
                                     c0, c1, c2, c3);
                const Floats t = load(scratch.gap, i), cellsPerUnit = load(scratch.span, i);
                // Horner's rule, three times over
                const Floats a2 = hn::MulAdd(c3, t, c2), a1 = hn::MulAdd(a2, t, c1),
                             b2 = hn::MulAdd(c3, t, a2);
                store(positivePart(hn::MulAdd(a1, t, c0)), value_, i);
                store(hn::MulAdd(b2, t, a1) * cellsPerUnit, slope_, i);
                store(hn::MulAdd(c3, t, b2) * cellsPerUnit * (cellsPerUnit + cellsPerUnit),
                      curvature_, i);
            }
        }

        // Half a step of the drift that the variance gains with the share as numeraire
        void feedBack() {
            if (feedback_ == 0.0)
                return;
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats growth = all(feedback_) * (all(1.0) - load(value_, i));
                store(load(paths_.variance, i) * exponential(hn::Min(growth, all(2.0))),
                      paths_.variance, i);
            }
        }

        const Step& step_;
        const Shocks& shocks_;
        Paths& paths_;
        Real feedback_;
        //! In the simulated log price
        PerPath<float> value_, slope_, curvature_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
