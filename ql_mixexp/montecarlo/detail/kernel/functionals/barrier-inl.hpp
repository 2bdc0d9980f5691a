/*! \file
    \brief The per-step functional of barriers
*/

#if defined(mixexp_kernel_barrier_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_barrier_inl_hpp
#undef mixexp_kernel_barrier_inl_hpp
#else
#define mixexp_kernel_barrier_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/functionals/dividends-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/functionals/lookup-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! Carries each path's probability of not having touched, and the rebate paid so far
    class Barrier {
      public:
        void start(const Plan& plan, const SpotTerms& terms) {
            plan_ = &plan;
            terms_ = &terms;
            fill(survival_, 1.0);
            fill(discountedHit_, 0.0);
        }

        void observeBridge(const Move& move, Scratch& scratch) {
            observe(move, scratch,
                    [&](const LogLevel& level, PerPath<float>& hit, PerPath<float>& delay)
                        HWY_ATTR {
                            bridgeCrossing(move, level, scratch, hit);
                            if (paysAtHit())
                                expectedDelay(move, level, hit, delay);
                            if (move.pieces != nullptr)
                                crossingOfPieces(move, Distance(level), scratch, hit, delay);
                        });
        }

        void observeEnd(const Move& move, Scratch& scratch) {
            observe(
                move, scratch,
                [&](const LogLevel& level, PerPath<float>& hit, PerPath<float>& delay) HWY_ATTR {
                    const Distance distance(level);
                    for (Size i = 0; i < blockSize; i += lanes)
                        store(hn::IfThenZeroElse(distance(load(move.end, i)) > all(0.0), all(1.0)),
                              hit, i);
                    if (paysAtHit())
                        fill(delay, 1.0);
                });
        }

        //! \name The chances of survival, times what resampling has multiplied them by
        //@{
        HWY_INLINE Floats untouched(Size i) const { return load(survival_, i); }
        const PerPath<float>& survival() const { return survival_; }
        //@}

        void addState(BlockState& state) {
            state.weights.push_back(&survival_);
            state.earnings.push_back(&discountedHit_);
        }

        HWY_INLINE Floats value(Size i, Floats payoff) const {
            const Floats survival = load(survival_, i);
            return hn::MulAdd(plan_->knock == Knock::In ? all(1.0) - survival : survival, payoff,
                              survival * all(plan_->cashIfUntouched));
        }

        HWY_INLINE Floats earned(Size i) const {
            return VectorAmount(terms_->rebate, plan_->rebate).times(load(discountedHit_, i));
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

        bool paysAtHit() const { return plan_->rebate != 0.0; }

        //! \p cross finds a barrier's chance of a hit and, for a rebate, its mean time in the step.
        template <class Cross>
        HWY_INLINE void observe(const Move& move, Scratch& scratch, const Cross& cross) {
            const std::vector<LogLevel>& levels = terms_->levelsOn(move.step);
            if (levels.empty())
                return;
            const bool pays = paysAtHit();
            if (pays)
                fill(scratch.discounted, 0.0);
            for (Size k = 0; k < levels.size(); ++k) {
                cross(levels[k], scratch.perLevel[k], scratch.result);
                if (pays)
                    discountHit(move, scratch.perLevel[k], scratch.result, scratch.discounted);
            }

            // The steps are short enough that touching both barriers in one is negligible.
            const bool twoLevels = levels.size() == 2;
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats survival = load(survival_, i);
                Floats hit = load(scratch.perLevel[0], i);
                if (twoLevels)
                    hit = hit + load(scratch.perLevel[1], i);
                if (pays)
                    store(hn::MulAdd(survival, load(scratch.discounted, i) / hn::Max(hit, all(1.0)),
                                     load(discountedHit_, i)),
                          discountedHit_, i);
                const Floats next = survival * (all(1.0) - hit);
                store(hn::IfThenElseZero(next > all(1e-12), next), survival_, i);
            }
        }

        HWY_INLINE void bridgeCrossing(const Move& move,
                                       const LogLevel& level,
                                       Scratch& scratch,
                                       PerPath<float>& hit) const {
            const Distance distance(level);
            const SkewedVariance skewed(move, level.outwards);
            const PerPath<float>&starts = move.start, &ends = move.end, &jumps = move.shocks.jump;
            const bool canJump = move.step.table != nullptr;
            TableLookup lookup(move.step.table.get(), scratch);
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats start = load(starts, i), end = load(ends, i), jump = load(jumps, i);
                const Floats fromStart = positivePart(distance(start)),
                             fromEnd = positivePart(distance(end));
                const Floats gap = hn::Min(fromStart, fromEnd), span = end - start;
                const Floats variance = skewed(i, gap, span - jump);
                store(fromStart * fromEnd / variance, hit, i);
                if (canJump) {
                    const Mask open = gap * load(survival_, i) > all(0.0);
                    lookup.request(hn::And(hn::And(open, jump != all(0.0)),
                                           lookup.isWithinReach(gap, variance)),
                                   gap, span, variance);
                }
            }
            for (Size i = 0; i < blockSize; i += lanes)
                store(powerOfTwo(all(-2.0 * log2OfE) * load(hit, i)), hit, i);
            lookup.answer(hit);
        }

        static HWY_INLINE Floats brownianDelay(Floats fromStart, Floats fromEnd, Floats variance) {
            return scaledMills(fromStart, fromStart + hn::Abs(fromEnd), hn::Sqrt(variance));
        }

        void expectedDelay(const Move& move,
                           const LogLevel& level,
                           const PerPath<float>& hit,
                           PerPath<float>& delay) const {
            const Distance distance(level);
            const PerPath<float>& variances = move.paths.bridgeVariance;
            for (Size i = 0; i < blockSize; i += lanes) {
                store(brownianDelay(positivePart(distance(load(move.start, i))),
                                    distance(load(move.end, i)), load(variances, i)),
                      delay, i);
                if (!move.step.table)
                    continue;
                const Mask jumpedAndHit = hn::And(load(move.shocks.jump, i) != all(0.0),
                                                  load(hit, i) * load(survival_, i) > all(1e-3));
                for (Mask left = jumpedAndHit; !hn::AllFalse(floatTag, left);) {
                    const auto lane = Size(hn::FindFirstTrue(floatTag, left));
                    left = hn::AndNot(hn::FirstN(floatTag, lane + 1), left);
                    const Real toLevel = level.position - move.start[i + lane];
                    if (signOf(level.outwards) * toLevel > 0.0)
                        delay[i + lane] =
                            float(move.step.table->hitDelay(toLevel, variances[i + lane]));
                }
            }
        }

        void crossingOfPieces(const Move& move,
                              const Distance distance,
                              Scratch& scratch,
                              PerPath<float>& hit,
                              PerPath<float>& delay) const {
            PerPath<float>&chances = scratch.gap, &times = scratch.span;
            const bool pays = paysAtHit();
            for (const Pieces::Round& round : *move.pieces) {
                for (Size i = 0; i < round.count; i += lanes) {
                    Floats from, to;
                    move.locate(round, i, from, to);
                    const Floats fromStart = positivePart(distance(from)), fromEnd = distance(to),
                                 variance = load(round.variance, i);
                    store(powerOfTwo(all(-2.0 * log2OfE) *
                                     (fromStart * positivePart(fromEnd) / variance)),
                          chances, i);
                    if (pays)
                        store(hn::MulAdd(load(round.length, i),
                                         brownianDelay(fromStart, fromEnd, variance),
                                         load(round.time, i)),
                              times, i);
                }
                const bool first = &round == move.pieces->begin();
                for (Size k = 0; k < round.count; ++k) {
                    const auto path = Size(round.path[k]);
                    const float before = first ? 0.0F : hit[path],
                                now = (1.0F - before) * chances[k];
                    hit[path] = before + now;
                    if (pays)
                        delay[path] += (times[k] - delay[path]) * (now / hit[path]);
                }
            }
        }

        // Adds the chance of a hit times the discount factor at its expected time.
        void discountHit(const Move& move,
                         const PerPath<float>& hit,
                         const PerPath<float>& delay,
                         PerPath<float>& discounted) const {
            const Floats discount = all(move.step.discount), interest = all(-move.step.interest);
            const bool diluted = plan_->hasDividends && plan_->numeraire == Numeraire::Share;
            for (Size i = 0; i < blockSize; i += lanes) {
                Floats factor = exponential(interest * load(delay, i));
                if (diluted)
                    factor = factor * sharesLeft(move.paths, move.end, i);
                store(hn::MulAdd(load(hit, i) * discount, factor, load(discounted, i)), discounted,
                      i);
            }
        }

        const Plan* plan_;
        const SpotTerms* terms_;
        PerPath<float> survival_, discountedHit_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
