#include <ql_mixexp/finitedifferences/detail/choice/schedule.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/varianceaxis.hpp>

namespace MixExp::detail::fd {

    namespace {

        //! In the logarithm of a curve
        constexpr Real rounding = 1e-12;
        //! Within this a curve jumps, and a line with its mean would overshoot a watched level.
        constexpr Time shortest = 1e-5;

        //! Of the explicit jumps, with room to spare
        Real stableJumpsPerStep(const Dynamics& dynamics) {
            // A density that falls away from zero has a transform with a positive real part.
            for (const Direction side : directions)
                for (const Term& term : dynamics.jumps.jumps[side])
                    if (term.weight < 0.0)
                        return 1.4;
            return dynamics.normalJumps.hasJumps() ? 1.4 : 2.5;
        }

        class Scheduler {
          public:
            Scheduler(const Market& market,
                      const Contract& contract,
                      const Frame& frame,
                      Resolution resolution,
                      LazyCurveBreaks& breaks)
            : market_(market), contract_(contract),
              variance_(calmVariance(market.dynamics.variance, frame.variance, contract.expiry())),
              stair_(frame.stair), resolution_(resolution), breaks_(breaks) {}

            std::vector<Period> periodsOf(const Stretch& stretch) {
                periods_.clear();
                if (stretch.length() == 0.0)
                    return {};
                // While nothing is watched, only the growth over the whole stretch matters.
                const bool watched = stretch.observation == Observation::Continuous;
                discounts_ = watched && contract_.paysAtTouch();
                owesShares_ = watched && contract_.isUnbounded();
                Stretch piece = stretch;
                if (watched && !isStraight(stretch))
                    for (const Time t : breaks_.times())
                        if (t > piece.start && t < stretch.end) {
                            cover({piece.start, t, stretch.observation});
                            piece.start = t;
                        }
                cover(piece);
                for (Period& period : periods_)
                    period.watched = watched;
                periods_.front().startsToday = stretch.start == 0.0;
                if (watched && contract_.watched == Watched::Barriers)
                    periods_.back().roughSteps = roughSteps(stretch);
                return periods_;
            }

          private:
            struct Point {
                Time time;
                Real logGrowth, logDiscount;
            };

            //! How far the curves are from a straight line: on average, and at most
            struct Bend {
                Real growth = 0.0, discount = 0.0, largest = 0.0;
            };

            bool isStraight(const Stretch& stretch) const {
                return bendOf(at(stretch.start), at(stretch.end)).largest < rounding;
            }

            void cover(const Stretch& piece) {
                const Size steps = resolution_.steps(coarsestSteps(piece));
                if (piece.observation != Observation::Continuous || piece.length() <= shortest ||
                    isStraight(piece))
                    add(at(piece.start), at(piece.end), steps);
                else
                    follow(piece, steps);
            }

            Point at(Time t) const {
                return {t, market_.curves.logGrowth(t),
                        discounts_ ? market_.curves.logDiscount(t) : 0.0};
            }

            Bend bendOf(const Point& start, const Point& end) const {
                // Boole's rule twice, then two uneven shares, which a staircase cannot slip past
                constexpr std::array<Real, 9> weights{32.0, 12.0, 32.0, 14.0, 32.0,
                                                      12.0, 32.0, 0.0,  0.0};
                constexpr std::array<Real, 9> shares{0.125, 0.25,  0.375,     0.5,      0.625,
                                                     0.75,  0.875, 0.0414214, 0.9618034};
                Bend bend;
                for (Size k = 0; k < weights.size(); ++k) {
                    const Real s = shares[k];
                    const Point point = at(start.time + s * (end.time - start.time));
                    const Real growth =
                        point.logGrowth - (1.0 - s) * start.logGrowth - s * end.logGrowth;
                    const Real discount =
                        point.logDiscount - (1.0 - s) * start.logDiscount - s * end.logDiscount;
                    bend.growth += weights[k] / 180.0 * growth;
                    bend.discount += weights[k] / 180.0 * discount;
                    bend.largest = std::max({bend.largest, std::abs(growth), std::abs(discount)});
                }
                return bend;
            }

            // Each date roughens the values again, so a short stretch needs nearly as many.
            Real coarsestSteps(const Stretch& stretch) const {
                // A review puts a step where the price is likely to be, and so needs twice as many.
                const bool reviewed = stretch.review && (isLevel(stretch.review->callLevel) ||
                                                         isLevel(stretch.review->couponLevel));
                const Real withVariance = reviewed ? 4.4 : 2.2;
                // Without a variance axis a step is cheap, and the elements are more accurate.
                const Real whole = market_.dynamics.variance.isConstant() ? 4.0 : withVariance;
                const Real share = stretch.length() / contract_.expiry();
                // Nothing comes after today's stretch to smooth what it leaves.
                return whole * std::max(std::cbrt(share), stretch.start == 0.0 ? 0.5 : 0.0);
            }

            // Explicit jumps would cost the scheme its order while a barrier's step is fresh.
            Size roughSteps(const Stretch& stretch) const {
                if (stretch.length() > 0.5 * contract_.expiry())
                    return 2;
                return market_.dynamics.jumpIntensity() * stretch.length() > 1.0 ? 1 : 0;
            }

            void add(const Point& start, const Point& end, Size steps) {
                const Dynamics& dynamics = market_.dynamics;
                const Time length = end.time - start.time;
                const Real carry = (end.logGrowth - start.logGrowth) / length;
                // A corner that drifts must not move by many times its own width in a step.
                constexpr Real stepsPerWidth = 1.9, mostStepsForDrift = 12.0;
                const Real drift = std::abs(carry + dynamics.jumps.drift) * length;
                const Real widths = drift / std::sqrt(variance_ * length);
                // The scheme damps a wave that moves by more than a radian in a step.
                const Real radians = stair_ ? std::min(2.0 * pi * drift / *stair_, 1e6) : 0.0;
                // The scheme loses its order next to a barrier whose values change much in a step.
                constexpr Real changePerStep = 0.1;
                const Real change = std::max(owesShares_ ? std::abs(carry * length) : 0.0,
                                             std::abs(end.logDiscount - start.logDiscount));
                for (const Real needed :
                     {std::min(stepsPerWidth * widths, mostStepsForDrift), radians,
                      change / changePerStep,
                      dynamics.jumpIntensity() * length / stableJumpsPerStep(dynamics)})
                    if (needed > 1.0)
                        steps = std::max(steps, resolution_.steps(needed));
                periods_.push_back({length, steps, carry,
                                    discounts_ ? std::exp(end.logDiscount) : 0.0,
                                    (start.logDiscount - end.logDiscount) / length});
            }

            void follow(const Stretch& stretch, Size steps) {
                const Size pairs = (steps + 1) / 2;
                for (Size k = 0; k < pairs; ++k) {
                    const auto time = [&](Size n) {
                        return stretch.start + stretch.length() * Real(n) / Real(pairs);
                    };
                    addPair(at(time(k)), at(k + 1 == pairs ? stretch.end : time(k + 1)));
                }
            }

            /* Two straight lines with the curve's own mean follow it to fourth order. Where it is
               far from straight, they are halved. */
            void addPair(const Point& start, const Point& end) {
                const Bend bend = bendOf(start, end);
                const Time middle = 0.5 * (start.time + end.time);
                const Real deviation = std::sqrt(variance_ * contract_.expiry());
                const Real allowed =
                    0.01 * std::max(deviation, 0.01) / std::pow(resolution_.refinement(), 4.0);
                if (bend.largest < rounding || end.time - start.time <= shortest) {
                    add(start, end, 2);
                } else if (bend.largest > allowed) {
                    addPair(start, at(middle));
                    addPair(at(middle), end);
                } else {
                    const Point corner{
                        middle, 0.5 * (start.logGrowth + end.logGrowth) + 2.0 * bend.growth,
                        0.5 * (start.logDiscount + end.logDiscount) + 2.0 * bend.discount};
                    add(start, corner, 1);
                    add(corner, end, 1);
                }
            }

            const Market& market_;
            const Contract& contract_;
            Real variance_;
            std::optional<Real> stair_;
            Resolution resolution_;
            LazyCurveBreaks& breaks_;
            //! Why the values at a barrier change with time
            bool discounts_ = false, owesShares_ = false;
            std::vector<Period> periods_;
        };

    }

    Schedule scheduleFor(const Market& market,
                         const Contract& contract,
                         const Frame& frame,
                         Resolution resolution,
                         LazyCurveBreaks& breaks) {
        Scheduler scheduler(market, contract, frame, resolution, breaks);
        Schedule schedule;
        for (const Stretch& stretch : contract.stretches)
            schedule.push_back(scheduler.periodsOf(stretch));
        return schedule;
    }

    void shiftRates(Schedule& schedule, Real shift) {
        Time end = 0.0;
        for (auto& periods : schedule)
            for (Period& period : periods) {
                end += period.length;
                period.carry += shift;
                period.rate += shift;
                period.discount *= std::exp(-shift * end);
            }
    }

}
