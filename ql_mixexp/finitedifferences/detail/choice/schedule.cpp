#include <ql_mixexp/finitedifferences/detail/choice/curvepath.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/meshchoice.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/regimes.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/schedule.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/work.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/jumpintegral.hpp>

namespace MixExp::detail::fd {

    namespace {

        //! Within this a curve jumps, and a line with its mean would overshoot a watched level.
        constexpr Time shortest = 1e-5;
        constexpr Time day = 1.0 / 365.0;

        //! A part of a stretch in which neither the model nor a curve that matters changes abruptly
        struct Piece {
            const Stretch* stretch;
            Time start, end;
            Time length() const { return end - start; }
        };

        bool isWatched(const Stretch& stretch) {
            return stretch.observation == Observation::Continuous ||
                   stretch.exercise == Exercise::Continuous;
        }

        class Scheduler {
          public:
            Scheduler(const Curves& curves,
                      const Contract& contract,
                      const Frame& frame,
                      Resolution resolution,
                      LazyCurveBreaks& breaks)
            : curves_(curves), contract_(contract), frame_(frame), dynamics_(frame.dynamics),
              regimes_(dynamics_), variance_(frame.scales.calm(contract.expiry())),
              resolution_(resolution), breaks_(breaks), isUnbounded_(contract.isUnbounded()) {}

            Schedule schedule() {
                std::vector<Piece> pieces;
                for (const Stretch& stretch : contract_.stretches)
                    if (stretch.length() > 0.0)
                        cut(stretch, pieces);
                unit_ = repeatedLength(pieces);

                Schedule all(contract_.stretches.size());
                for (const Piece& piece : pieces)
                    cover(piece, all[Size(piece.stretch - contract_.stretches.data())]);
                for (Size k = 0; k < all.size(); ++k)
                    markRoughSteps(contract_.stretches[k], all[k]);
                return all;
            }

          private:
            // Unless a barrier or a leverage reads the price, only the total growth matters.
            bool followsCurves(const Stretch& stretch) const {
                return isWatched(stretch) || dynamics_.dependsOnPrice();
            }

            CurvePath pathFor(const Stretch& stretch) const {
                const bool paysOnTheSpot = stretch.exercise == Exercise::Continuous ||
                                           (isWatched(stretch) && contract_.paysAtTouch());
                return {curves_, paysOnTheSpot ? CurvePath::Reads::Both : CurvePath::Reads::Growth};
            }

            void cut(const Stretch& stretch, std::vector<Piece>& pieces) const {
                std::vector<Time> cuts;
                const auto addThoseWithin = [&](const std::vector<Time>& times) {
                    // The model's times and the contract's may differ by their rounding.
                    constexpr Time same = 1e-10;
                    for (auto t =
                             std::upper_bound(times.begin(), times.end(), stretch.start + same);
                         t != times.end() && *t < stretch.end - same; ++t)
                        cuts.push_back(*t);
                };
                addThoseWithin(regimes_.cuts());
                if (followsCurves(stretch) &&
                    stretch.length() > (isWatched(stretch) ? 0.0 : 1.5 * day) &&
                    !pathFor(stretch).isStraight(stretch.start, stretch.end))
                    addThoseWithin(breaks_.times());
                std::sort(cuts.begin(), cuts.end());
                cuts.push_back(stretch.end);
                Time start = stretch.start;
                for (const Time end : cuts)
                    if (end > start + 1e-10 || end == stretch.end)
                        pieces.push_back({&stretch, std::exchange(start, end), end});
            }

            //! How many of the unit make up a piece that may be leapt; zero if it may not
            static Size unitsIn(const Piece& piece, Time unit) {
                // Beyond a long weekend, steps are as quick.
                constexpr Real most = 6.0;
                // What a leap misses must have time to fade, and theta comes from the last step.
                constexpr Real fewestLeft = 2.5;
                const Real ratio = piece.length() / unit, count = std::round(ratio);
                return !isWatched(*piece.stretch) && piece.start > fewestLeft * unit &&
                               count <= most && std::abs(ratio - count) < 1e-9
                           ? Size(count)
                           : 0;
            }

            //! The time between most dates, if they are many and close
            std::optional<Time> repeatedLength(std::vector<Piece> pieces) const {
                constexpr std::ptrdiff_t fewest = 10;
                const auto median = pieces.begin() + std::ptrdiff_t(pieces.size() / 2);
                std::nth_element(
                    pieces.begin(), median, pieces.end(),
                    [](const Piece& a, const Piece& b) { return a.length() < b.length(); });
                const Time unit = median->length();
                // Jumps that do not commute leave an error in the square of the time.
                const Time longest =
                    (dynamics_.dependsOnPrice() && dynamics_.hasJumps() ? 1.5 : 15.0) * day;
                const auto leaps = std::count_if(pieces.begin(), pieces.end(), [&](const Piece& p) {
                    return unitsIn(p, unit) > 0;
                });
                return unit <= longest && leaps >= fewest ? std::optional(unit) : std::nullopt;
            }

            // Each date roughens the values again, so a short stretch needs nearly as many.
            Real stepsForDates(const Piece& piece) const {
                const Stretch& stretch = *piece.stretch;
                const bool reviewed =
                    stretch.review && piece.end == stretch.end &&
                    (isLevel(stretch.review->callLevel) || isLevel(stretch.review->couponLevel));
                const Real whole = reviewed ? frame_.discretisation.stepsIfReviewed
                                            : frame_.discretisation.stepsInLife;
                const Real share = piece.length() / contract_.expiry();
                // Nothing comes after today's stretch to smooth what it leaves.
                return whole * std::max(std::cbrt(share), piece.start == 0.0 ? 0.5 : 0.0);
            }

            Real stepsForDrift(const Piece& piece, Real distance) const {
                // A corner that drifts must not move by many times its own width in a step.
                constexpr Real stepsPerWidth = 1.9, most = 12.0;
                const Real widths = std::abs(distance) / std::sqrt(variance_ * piece.length());
                // The scheme damps a wave that moves by more than a radian in a step.
                const Real radians =
                    frame_.stair ? std::min(2.0 * pi * std::abs(distance) / *frame_.stair, 1e6)
                                 : 0.0;
                return std::max(std::min(stepsPerWidth * widths, most), radians);
            }

            // The scheme loses its order next to a barrier whose values change much in a step.
            Real stepsForBarriers(const Piece& piece, const Period& whole) const {
                constexpr Real changePerStep = 0.1;
                const bool owesShares = isWatched(*piece.stretch) && isUnbounded_;
                return std::max(owesShares ? std::abs(whole.carry) : 0.0, std::abs(whole.rate)) *
                       whole.length / changePerStep;
            }

            struct Steps {
                Scheme scheme;
                Size count;
            };

            Steps stepsFor(const Piece& piece, const Period& whole, const Pace& pace) const {
                const Stretch& stretch = *piece.stretch;
                Real count = std::max(stepsForDates(piece) + pace.extraSteps(),
                                      pace.unevenness() * stepsForBarriers(piece, whole));
                if (stretch.exercise == Exercise::Continuous)
                    count =
                        std::max(count, 16.0 * std::pow(piece.length() / contract_.expiry(), 0.7));
                const auto withDrift = [&](Real drift) {
                    return std::max(count, pace.unevenness() *
                                               stepsForDrift(piece, drift * piece.length()));
                };
                const Real forJumps = pace.unevenness() * dynamics_.jumpIntensity() *
                                      piece.length() / stableJumpsPerStep(dynamics_);
                // Very many jumps undo the drift that compensates them.
                const Real ifMany = withDrift(whole.carry + dynamics_.jumpMean());
                constexpr Real costOfSplitting = 12.0;
                if (!followsCurves(stretch) && forJumps > 2.0 * ifMany + costOfSplitting)
                    return {Scheme::Split, resolution_.steps(ifMany)};
                if (forJumps > 2.0 * stepsPerIterated * ifMany)
                    return {Scheme::Iterated, resolution_.steps(1.5 * ifMany)};
                return {Scheme::Coupled,
                        resolution_.steps(
                            std::max(withDrift(whole.carry + dynamics_.jumpDrift()), forJumps))};
            }

            Resolution::Leaping leaping(Time unit = day) const {
                // A leap's error grows with its length: beyond a few days, every rung must show it.
                const Size pace = unit > 2.5 * day ? 3 : 1;
                return Resolution{pace * resolution_.level + frame_.discretisation.leapLead}
                    .leaping();
            }

            void cover(const Piece& piece, std::vector<Period>& periods) const {
                const Stretch& stretch = *piece.stretch;
                const CurvePath path = pathFor(stretch);
                Period whole = path.straight(piece.start, piece.end);
                whole.alive = pricesAlive(contract_, stretch);

                if (const Size units = unit_ ? unitsIn(piece, *unit_) : 0;
                    units > 0 && stepsForDrift(piece, whole.carry * whole.length) <= Real(units)) {
                    const auto leaping = this->leaping(*unit_);
                    whole.steps = units * leaping.steps;
                    whole.frozen.scheme = Scheme::Leap;
                    whole.frozen.solves = leaping.solves;
                    periods.push_back(whole.alone());
                    return;
                }

                const bool steady = regimes_.isSteady(piece.start, piece.end);
                const Bounds<Time> during{piece.start, piece.end};
                const Pace pace = steady ? Pace(during) : Pace(during, frame_, contract_.expiry());
                const auto [scheme, count] = stepsFor(piece, whole, pace);
                whole.steps = count;
                whole.frozen.scheme = scheme;
                const bool changes =
                    !steady || (followsCurves(stretch) && !path.isStraight(piece.start, piece.end));
                if (stretch.exercise == Exercise::Continuous && piece.length() <= shortest)
                    halve(whole, periods);
                else if (stretch.exercise == Exercise::Continuous)
                    offerOften(path, whole, stretch, periods);
                else if (changes && piece.length() > shortest)
                    follow(path, whole, pace, periods);
                else
                    periods.push_back(whole.alone());
            }

            //! One pair of offers, along the chord of a curve's jump
            static void halve(const Period& whole, std::vector<Period>& periods) {
                Period half = whole;
                half.length *= 0.5;
                half.steps = (whole.steps + 1) / 2;
                half.discount *= std::exp(whole.rate * half.length);
                periods.push_back(half.alone());
                half.start += half.length;
                half.discount = whole.discount;
                periods.push_back(half.alone());
            }

            //! As a period for each step
            void follow(const CurvePath& path,
                        const Period& whole,
                        const Pace& pace,
                        std::vector<Period>& periods) const {
                const Real deviation = std::sqrt(variance_ * contract_.expiry());
                const Real allowed =
                    0.01 * std::max(deviation, 0.01) / squared(resolution_.refinement());
                std::vector<Period> steps = path.followed(whole, pace, allowed);
                if (!regimes_.isSteady(whole.start, whole.end()) && !whole.leaps())
                    leanOnNeighbours(steps);
                for (const Period& step : steps)
                    periods.push_back(step.alone());
            }

            /* Pairs of steps. Near the best rule's boundary today's value needs short ones, so the
               last pair is quartered once more on every second rung. */
            void offerOften(const CurvePath& path,
                            Period rest,
                            const Stretch& stretch,
                            std::vector<Period>& periods) const {
                rest.steps += rest.steps % 2;
                if (stretch.observation != Observation::Continuous) {
                    rest.frozen.scheme = Scheme::Leap;
                    rest.frozen.solves = leaping().solves;
                }
                const Time end = rest.end(), pair = 2.0 * rest.length / Real(rest.steps);
                const int quarterings =
                    rest.start == 0.0 ? std::min(int(resolution_.level) / 2, 4) : 0;
                for (int k = quarterings; k > 0; --k) {
                    Period part = rest;
                    part.length = std::ldexp(pair, 2 - 2 * k) - rest.start;
                    part.steps = k == quarterings ? 8 : 6;
                    follow(path, part, Pace({part.start, part.end()}), periods);
                    rest.start = part.end();
                }
                rest.steps -= quarterings > 0 ? 2 : 0;
                rest.length = end - rest.start;
                if (rest.steps > 0)
                    follow(path, rest, Pace({rest.start, end}), periods);
            }

            // Explicit jumps would cost the scheme its order while a barrier's step is fresh.
            void markRoughSteps(const Stretch& stretch, std::vector<Period>& periods) const {
                if (stretch.observation != Observation::Continuous ||
                    contract_.watched != Watched::Barriers)
                    return;
                Size left = dynamics_.jumpIntensity() * stretch.length() > 1.0 ? 1 : 0;
                if (stretch.length() > 0.5 * contract_.expiry())
                    left = 2;
                for (auto period = periods.rbegin(); period != periods.rend() && left > 0; ++period)
                    left -= period->roughSteps = std::min(left, period->steps);
            }

            const Curves& curves_;
            const Contract& contract_;
            const Frame& frame_;
            const Dynamics& dynamics_;
            Regimes regimes_;
            Real variance_;
            Resolution resolution_;
            LazyCurveBreaks& breaks_;
            bool isUnbounded_;
            std::optional<Time> unit_;
        };

    }

    Schedule scheduleFor(const Curves& curves,
                         const Contract& contract,
                         const Frame& frame,
                         Resolution resolution,
                         LazyCurveBreaks& breaks) {
        return Scheduler(curves, contract, frame, resolution, breaks).schedule();
    }

    void shiftRates(Schedule& schedule, Real shift) {
        for (auto& periods : schedule)
            for (Period& period : periods) {
                period.carry += shift;
                period.frozen.carry += shift;
                period.rate += shift;
                period.discount *= std::exp(-shift * period.end());
            }
    }

}
