/*! \file
    \brief The per-step functional of lookbacks
*/

#if defined(mixexp_kernel_extreme_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_extreme_inl_hpp
#undef mixexp_kernel_extreme_inl_hpp
#else
#define mixexp_kernel_extreme_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/functionals/lookup-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/functionals/move-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! Carries the farthest that each path has gone, and no less than the level
    /*! A step's extreme is drawn by inverting its bridge's crossing probability in the level.
        Heights are log prices, with the sign that makes the extreme a maximum.
    */
    class Extreme {
      public:
        void start(const Plan& plan, const SpotTerms& terms) {
            plan_ = &plan;
            terms_ = &terms;
            outwards_ = terms.levels.front().outwards;
            fill(record_, height());
            fill(gained_, 0.0);
        }

        void observeBridge(const Move& move, Scratch& scratch) {
            PerPath<float>&uniforms = scratch.perLevel[0], &highest = scratch.perLevel[1];
            drawUniforms(move.draws, uniforms);
            findBrownianHighest(move, uniforms, highest, scratch.discounted);
            if (move.step.table)
                findJumpedHighest(move, uniforms, scratch.discounted, highest, scratch);
            if (move.pieces != nullptr)
                findHighestOfPieces(move, highest, scratch.result);
            raiseRecords(move, highest, 1.0);
        }

        void observeEnd(const Move& move, Scratch&) {
            raiseRecords(move, move.end, signOf(outwards_));
        }

        void addState(BlockState& state) {
            state.factors.push_back(&record_);
            state.earnings.push_back(&gained_);
        }

        static HWY_INLINE Floats untouched(Size) { return all(1.0); }

        HWY_INLINE Floats value(Size i, Floats payoff) const {
            if (plan_->numeraire == Numeraire::Share)
                return payoff;
            // Without a record of its own a path is worth exactly nothing, not a rounding error.
            const Floats record = load(record_, i),
                         price = priceAt(all(signOf(outwards_)) * record);
            const Floats cash = all(plan_->spots.front().overshoot.cash);
            return payoff + hn::IfThenElseZero(record > all(height()), asset().times(price) + cash);
        }

        HWY_INLINE Floats earned(Size i) const { return asset().times(load(gained_, i)); }

      private:
        HWY_INLINE VectorAmount asset() const {
            return {terms_->overshoot.asset, plan_->spots.front().overshoot.asset};
        }

        Real height() const { return signOf(outwards_) * terms_->levels.front().position; }

        static void drawUniforms(const StepDraws& draws, PerPath<float>& uniforms) {
            constexpr Size quarter = blockSize / 4;
            for (Size i = 0; i < quarter; i += lanes) {
                const FourWords bits = draws(countingFrom(i), 0);
                store(uniformFromBits(bits.a), uniforms, i);
                store(uniformFromBits(bits.b), uniforms, i + quarter);
                store(uniformFromBits(bits.c), uniforms, i + 2 * quarter);
                store(uniformFromBits(bits.d), uniforms, i + 3 * quarter);
            }
        }

        //! How far a Brownian bridge goes beyond its higher end; \p surprise is -2 log(uniform).
        static HWY_INLINE Floats brownianGap(Floats span, Floats variance, Floats surprise) {
            return all(0.5) *
                   (hn::Sqrt(hn::MulAdd(variance, surprise, span * span)) - hn::Abs(span));
        }

        static HWY_INLINE Floats surpriseOf(Floats uniform) {
            return positivePart(all(-2.0) * logarithm(uniform));
        }

        HWY_INLINE Floats higherOf(Floats from, Floats to) const {
            const Floats sign = all(signOf(outwards_));
            return hn::Max(sign * from, sign * to);
        }

        void findBrownianHighest(const Move& move,
                                 const PerPath<float>& uniforms,
                                 PerPath<float>& highest,
                                 PerPath<float>& variances) const {
            const SkewedVariance skewed(move, outwards_);
            for (Size i = 0; i < blockSize; i += lanes)
                store(surpriseOf(load(uniforms, i)), highest, i);
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats start = load(move.start, i), end = load(move.end, i);
                const Floats diffusion = end - start - load(move.shocks.jump, i);
                const Floats atEnds = load(move.paths.bridgeVariance, i),
                             surprise = load(highest, i);
                const Floats variance =
                    skewed(i, brownianGap(diffusion, atEnds, surprise), diffusion);
                store(variance, variances, i);
                store(higherOf(start, end) + brownianGap(diffusion, variance, surprise), highest,
                      i);
            }
        }

        // One look-up finds the few paths that set a record; only for those is the table inverted.
        void findJumpedHighest(const Move& move,
                               const PerPath<float>& uniforms,
                               const PerPath<float>& variances,
                               PerPath<float>& highest,
                               Scratch& scratch) const {
            PerPath<std::int32_t> paths;
            Size count = 0;
            for (Size i = 0; i < blockSize; i += lanes) {
                const Mask jumped = load(move.shocks.jump, i) != all(0.0);
                storeSelected(countingFrom(i), jumped, paths, count);
                count += hn::CountTrue(floatTag, jumped);
            }
            const auto packed = [&](const PerPath<float>& values, Size i) HWY_ATTR {
                return hn::GatherIndex(
                    floatTag, values.data(),
                    hn::IfThenElseZero(hn::FirstN(intTag, count - i), load(paths, i)));
            };

            PerPath<float> higher, spans, chances, gaps;
            TableLookup chance(move.step.table.get(), scratch);
            for (Size i = 0; i < count; i += lanes) {
                const Floats start = packed(move.start, i), end = packed(move.end, i);
                const Floats gap = packed(record_, i) - higherOf(start, end),
                             variance = packed(variances, i);
                const Mask below = gap > all(0.0);
                store(higherOf(start, end), higher, i);
                store(end - start, spans, i);
                store(hn::IfThenZeroElse(below, all(2.0)), chances, i);
                chance.request(hn::And(hn::And(hn::FirstN(floatTag, count - i), below),
                                       chance.isWithinReach(gap, variance)),
                               gap, end - start, variance);
            }
            chance.answer(chances);

            TableLookup inverse(move.step.table.get(), scratch);
            for (Size i = 0; i < count; i += lanes) {
                const Floats uniform = packed(uniforms, i);
                store(all(0.0), gaps, i);
                inverse.request(
                    hn::And(hn::FirstN(floatTag, count - i), uniform < load(chances, i)), uniform,
                    load(spans, i), packed(variances, i));
            }
            inverse.answerWithGaps(gaps);
            for (Size k = 0; k < count; ++k)
                highest[Size(paths[k])] = higher[k] + gaps[k];
        }

        void findHighestOfPieces(const Move& move,
                                 PerPath<float>& highest,
                                 PerPath<float>& packed) const {
            for (const Pieces::Round& round : *move.pieces) {
                for (Size i = 0; i < round.count; i += lanes) {
                    Floats from, to;
                    move.locate(round, i, from, to);
                    const Floats surprise = surpriseOf(uniformFromBits(load(round.spareBits, i)));
                    store(higherOf(from, to) +
                              brownianGap(to - from, load(round.variance, i), surprise),
                          packed, i);
                }
                const bool first = &round == move.pieces->begin();
                for (Size k = 0; k < round.count; ++k) {
                    float& own = highest[Size(round.path[k])];
                    own = first ? packed[k] : std::max(own, packed[k]);
                }
            }
        }

        void raiseRecords(const Move& move, const PerPath<float>& values, Real sign) {
            if (plan_->numeraire == Numeraire::Share)
                addGains(move, values, sign);
            for (Size i = 0; i < blockSize; i += lanes)
                store(hn::Max(load(record_, i), all(sign) * load(values, i)), record_, i);
        }

        // Over the last price the highest has a heavy tail; a gain over its day's price has not.
        void addGains(const Move& move, const PerPath<float>& values, Real sign) {
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats record = load(record_, i), perShare = load(move.paths.end(), i);
                const Floats raised = hn::Max(record, all(sign) * load(values, i));
                const Floats gain = priceAt(raised + perShare) - priceAt(record + perShare);
                store(hn::MulAdd(all(move.step.growth), gain, load(gained_, i)), gained_, i);
            }
        }

        const Plan* plan_;
        const SpotTerms* terms_;
        Direction outwards_;
        PerPath<float> record_, gained_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
