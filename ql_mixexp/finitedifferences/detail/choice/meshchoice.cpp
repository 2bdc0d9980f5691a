#include <ql_mixexp/finitedifferences/detail/choice/grading.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/meshchoice.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/nodalleverage.hpp>
#include <set>
#include <utility>

namespace MixExp::detail::fd {

    namespace {

        //! In deviations of the log price since the corner was sharp
        constexpr Real cornerWidth = 0.75;
        //! In the log price. A payoff's own curve matters beyond the first, and no spot is told
        //! from a level within the second.
        constexpr Real widestCorner = 0.2, thinnestLayer = 1e-4;

        //! That get an edge each
        constexpr Size mostLevels = 6;

        class MeshDesign {
          public:
            MeshDesign(const Market& market,
                       const Contract& contract,
                       const Frame& frame,
                       Resolution resolution)
            : market_(market), dynamics_(frame.dynamics), contract_(contract), frame_(frame),
              level_(resolution.level), refinement_(resolution.refinement()),
              expiry_(contract.expiry()) {
                // The price itself is a polynomial only over a short range of its logarithm.
                features_.push_back({frame.spots, 1.0});
                addLevelEdges();
                addPayoff();
                addLevels();
                addReviews();
                addDividends();
                addExercise();
                if (dynamics_.dependsOnPrice())
                    addLeverage();
                if (frame.stair)
                    addStairs(*frame.stair);
                span_ = {frame.spots.lower - reach(Direction::Down),
                         frame.spots.upper + reach(Direction::Up)};
                if (contract.hasDividends())
                    allowForDividends();
                span_ = withinSpan(everAlive());
            }

            Mesh mesh() {
                const Interval untouched = withinSpan(neverTouched());
                for (const Real end : {span_.lower, span_.upper, untouched.lower, untouched.upper})
                    edges_.insert(end);
                Mesh mesh{frame_.discretisation.degree, {span_.lower}};
                const auto last = edges_.find(span_.upper);
                for (auto edge = edges_.find(span_.lower); edge != last; ++edge) {
                    const Interval piece{*edge, *std::next(edge)};
                    const Real share =
                        untouched.contains(0.5 * (piece.lower + piece.upper))
                            ? (piece.upper - piece.lower) / (untouched.upper - untouched.lower)
                            : 0.0;
                    const Grading grading(features_, piece);
                    grading.divide(elementsFor(grading.length(), Mesh::fewestElements * share),
                                   mesh.edges);
                }
                return mesh;
            }

          private:
            Real deviation(Time t) const { return std::sqrt(frame_.variance * t); }

            //! The share of the frame's volatility that a leverage leaves there, as a power of two
            Real calmnessAt(Real x, Time t) const {
                if (dynamics_.hasTransform())
                    return 1.0;
                const Real share = std::sqrt(dynamics_.averageVarianceAt(t, x) / frame_.variance);
                return std::exp2(std::round(std::log2(std::clamp(share, 0.125, 1.0))));
            }

            // A piece that matters gains an element on every rung, so that its error shows.
            Size elementsFor(Real length, Real fewest) const {
                constexpr Real negligible = 0.6;
                const Real coarsest = frame_.discretisation.elementsPerWidth * length;
                Size count = 0;
                for (Size level = 0; level <= level_; ++level) {
                    const Real wanted = coarsest * Resolution{level}.refinement();
                    count = std::max(Size(std::ceil(std::max(wanted, fewest))),
                                     count + (wanted > negligible ? 1 : 0));
                }
                return count;
            }

            //! Beyond these prices the value is never needed.
            Interval everAlive() const {
                if (contract_.redemption.knock == Knock::In)
                    return everywhere;
                Interval all{infinity, -infinity};
                for (const Stretch& stretch : contract_.stretches)
                    if (const Interval own = pricesAlive(contract_, stretch);
                        stretch.length() > 0.0 || stretch.dividend)
                        all = {std::min(all.lower, own.lower), std::max(all.upper, own.upper)};
                return all;
            }

            Interval neverTouched() const {
                Interval all = everywhere;
                for (const Stretch& stretch : contract_.stretches)
                    if (const Interval own = untouchedPrices(contract_, stretch);
                        stretch.observation != Observation::None)
                        all = {std::max(all.lower, own.lower), std::min(all.upper, own.upper)};
                return all;
            }

            //! Not empty, even if the barriers leave the spot no way to them
            Interval withinSpan(const Interval& prices) const {
                const Interval span{std::max(span_.lower, prices.lower),
                                    std::min(span_.upper, prices.upper)};
                return span.lower < span.upper ? span : span_;
            }

            Real reach(Direction side) const {
                return reachOf(market_.curves, frame_, expiry_, side, refinement_);
            }

            // Below every feature the value is affine, however far the dividends take the price.
            void allowForDividends() {
                Real price = std::exp(span_.lower), lowest = frame_.spots.lower;
                for (const Stretch& stretch : contract_.stretches)
                    if (stretch.dividend) {
                        price = (*stretch.dividend)(price);
                        if (stretch.dividend->cash > 0.0)
                            lowest = std::min(lowest, std::log(stretch.dividend->cash));
                    }
                for (const Feature& feature : features_)
                    lowest = std::min(lowest, feature.where.lower);
                // From down there the price can also rise to a feature.
                const Real margin = std::max(reach(Direction::Down), reach(Direction::Up));
                span_.lower = std::max(std::log(price), lowest - margin);
            }

            //! The price today from which drift and dividends lead to \p price at time \p t
            Real origin(Real price, Time t) const {
                for (auto s = contract_.stretches.rbegin(); s != contract_.stretches.rend(); ++s)
                    if (s->dividend && s->end <= t && s->dividend->fraction < 1.0)
                        price = s->dividend->before(price);
                // Frequent jumps undo the drift that compensates them.
                const Real unjumped = std::min(t, 2.0 / dynamics_.jumpIntensity());
                return std::log(price) - market_.curves.logGrowth(t) -
                       dynamics_.jumpDrift() * unjumped;
            }

            void addFeature(const Interval& where, Real width) {
                const Real unlikely =
                    distance(where, visited_) -
                    3.0 * std::sqrt((frame_.variance + dynamics_.jumpVariance()) * expiry_);
                // Narrower elements than this would leave nothing of gamma but rounding.
                constexpr Real narrowest = 1e-6;
                features_.push_back({where, std::max({width, 0.3 * unlikely, narrowest,
                                                      (where.upper - where.lower) / 8.0})});
            }

            //! A corner or a step at time \p t, along its way to today
            void addCorner(Real price, Time t) {
                const Real x = std::log(price), start = origin(price, t);
                addFeature(
                    {std::min(x, start), std::max(x, start)},
                    std::min(cornerWidth * calmnessAt(x, t) * std::sqrt(frame_.scales.calm(t) * t),
                             widestCorner));
            }

            //! Two edges that nearly coincide would make an element too narrow to solve on.
            void addEdge(Real x) {
                const auto next = edges_.lower_bound(x - 1e-4 * deviation(expiry_) - 1e-9);
                if (next == edges_.end() || *next > x + 1e-4 * deviation(expiry_) + 1e-9)
                    edges_.insert(x);
            }

            void addPayoff() {
                const Interval alive = everAlive();
                for (const Leg& leg : contract_.redemption.allLegs())
                    if (const Real strike = leg.payoff.strike;
                        isLevel(strike) && alive.contains(std::log(strike))) {
                        addEdge(std::log(strike));
                        addCorner(strike, expiry_);
                    }
            }

            // The best rule's boundary starts at the strike, and moves into the money.
            void addExercise() {
                const TerminalPayoff& payoff = contract_.redemption.payoff;
                if (!contract_.hasExercise() || !isLevel(payoff.strike))
                    return;
                const Real x = std::log(payoff.strike),
                           far = x + signOf(payoff.side) * 2.0 * deviation(expiry_);
                features_.push_back(
                    {{std::min(x, far), std::max(x, far)}, 0.4 * deviation(expiry_)});
            }

            void addLeverage() {
                const std::vector<LeverageSample> samples =
                    leverageSamples(market_.curves, dynamics_, contract_);
                for (const LeverageSample& sample : samples) {
                    const Real move = sample.centre - dynamics_.logSpot;
                    visited_ = {std::min(visited_.lower, frame_.spots.lower + move),
                                std::max(visited_.upper, frame_.spots.upper + move)};
                }
                constexpr Size cells = 16;
                const Real margin = 2.0 * deviation(expiry_), from = visited_.lower - margin;
                const Real cell = (visited_.upper + margin - from) / cells;
                for (Size k = 0; k < cells; ++k) {
                    const Interval where{from + Real(k) * cell, from + Real(k + 1) * cell};
                    addFeature(where, std::max(0.7 * leverageScale(dynamics_, expiry_, where),
                                               0.125 * deviation(expiry_)));
                }
                const Interval alive = everAlive();
                addLeverageSteps(
                    leverageSteps(samples,
                                  {std::max(from - margin, alive.lower),
                                   std::min(visited_.upper + 2.0 * margin, alive.upper)},
                                  deviation(expiry_)));
            }

            // The value's curvature jumps there, which no polynomial follows.
            void addLeverageSteps(const std::vector<LeverageStep>& steps) {
                // More are noise, or a step that moves.
                constexpr Size mostSteps = 32;
                if (steps.size() > mostSteps)
                    return;
                for (const auto& [x, ratio] : steps)
                    // A much calmer side has a thin layer, in which it follows the other.
                    if (ratio <= 4.0)
                        addEdge(x);
                    else
                        addFeature({x, x}, thinnestLayer);
            }

            //! The distance from a level over which the value bends
            Real widthAtLevels() const {
                Real width = infinity;
                Time lastLook = 0.0;
                // Paths whose variance lingers near zero barely move from one date to the next.
                const Real calmShare = frame_.scales.calm(expiry_) / frame_.variance;
                for (const Stretch& stretch : contract_.stretches) {
                    if (stretch.observation == Observation::None || stretch.length() == 0.0)
                        continue;
                    if (const Time unwatched = stretch.observation == Observation::AtEnd
                                                   ? stretch.end - lastLook
                                                   : stretch.start - lastLook;
                        unwatched > 0.0)
                        width = std::min(width, calmShare * cornerWidth * deviation(unwatched));
                    lastLook = stretch.end;
                }
                if (contract_.observes(Observation::Continuous)) {
                    const Real drift = std::abs(market_.curves.logGrowth(expiry_) / expiry_ +
                                                dynamics_.jumpDrift());
                    const Real layer =
                        frame_.variance /
                        (drift +
                         std::sqrt(frame_.variance * (1.0 / expiry_ + dynamics_.jumpIntensity())));
                    // Where the variance can vanish, the value has no smallest scale at a level.
                    width = std::min(width, std::max(layer, thinnestLayer) *
                                                (frame_.discretisation.hasVarianceAxis
                                                     ? 0.2 / std::sqrt(refinement_)
                                                     : 0.4));
                }
                return width;
            }

            // A look is a projection, so many levels need edges only if watched throughout.
            void addLevelEdges() {
                for (const Direction side : directions)
                    if (const std::vector<Real> levels = contract_.allLevels(side);
                        levels.size() <= mostLevels || contract_.observes(Observation::Continuous))
                        for (const Real level : levels)
                            edges_.insert(std::log(level));
            }

            void addLevel(Real level, Real width, const Stretch& firstLook) {
                const Real x = std::log(level);
                addFeature({x, x}, width * calmnessAt(x, expiry_));
                addCorner(level, expiry_);
                if (firstLook.observation == Observation::AtEnd)
                    addCorner(level, firstLook.end);
                else if (firstLook.start > 0.0)
                    addCorner(level, firstLook.start);
                // Jumps of nearly one size copy the level's corner to where they start.
                if (const auto cluster = dynamics_.jumpCluster(0.25 * deviation(expiry_))) {
                    addEdge(x - cluster->size);
                    addFeature({x - cluster->size, x - cluster->size},
                               cluster->deviation + 3.0 * width);
                }
            }

            void addLevels() {
                const Real width = widthAtLevels();
                std::set<Real> seen;
                for (const Stretch& stretch : contract_.stretches)
                    for (const Direction side : directions)
                        if (const Real level = contract_.levelsOn(stretch)[side];
                            stretch.observation != Observation::None && isLevel(level) &&
                            seen.insert(level).second)
                            addLevel(level, width, stretch);
            }

            // Later reviews are smooth by the time they reach today, and need no edges.
            void addReviews() {
                std::set<Real> levels;
                Interval all{infinity, -infinity};
                for (const Stretch& stretch : contract_.stretches) {
                    if (!stretch.review)
                        continue;
                    for (const Real level :
                         {stretch.review->callLevel, stretch.review->couponLevel}) {
                        if (!isLevel(level))
                            continue;
                        const Real x = std::log(level);
                        all = {std::min(all.lower, x), std::max(all.upper, x)};
                        if (levels.size() < mostLevels && levels.insert(level).second) {
                            addEdge(x);
                            addCorner(level, stretch.end);
                            addFeature({x, x}, 0.4 * cornerWidth * deviation(stretch.length()));
                        }
                    }
                }
                if (all.lower <= all.upper)
                    addFeature(all, deviation(expiry_));
            }

            void addDividends() {
                bool isFirst = true;
                Time last = 0.0;
                for (const Stretch& stretch : contract_.stretches) {
                    if (!stretch.dividend)
                        continue;
                    last = stretch.dividend->cash > 0.0 ? stretch.end : last;
                    if (std::exchange(isFirst, false)) {
                        // It moves a watched level's corner into the mesh, and leaves one at zero.
                        for (const Real level : {contract_.levels.down, 0.0})
                            if (const Real x = origin(level, stretch.end); std::isfinite(x))
                                addDroppedCorner(level, x, stretch.end);
                    }
                }
                if (const Real x = origin(0.0, last); std::isfinite(x))
                    addDroppedCorner(0.0, x, last);
                if (last == 0.0)
                    return;
                addWayOfCorner(0.0, last);
                for (const Leg& leg : contract_.redemption.allLegs())
                    if (isLevel(leg.payoff.strike))
                        addWayOfCorner(leg.payoff.strike, expiry_);
            }

            // Large dividends take the price far from the spot, with a corner beside it at each
            // stop.
            void addWayOfCorner(Real price, Time t) {
                struct Stop {
                    Drop drop;
                    //! Since the one before
                    Real growth;
                    Interval prices;
                };
                std::vector<Stop> stops;
                Interval prices{std::exp(frame_.spots.lower), std::exp(frame_.spots.upper)};
                Real logGrowth = 0.0;
                for (const Stretch& stretch : contract_.stretches)
                    if (stretch.dividend && stretch.end <= t) {
                        const Drop& drop = *stretch.dividend;
                        const Real now = market_.curves.logGrowth(stretch.end),
                                   growth = std::exp(now - std::exchange(logGrowth, now));
                        prices = {growth * prices.lower, growth * prices.upper};
                        stops.push_back(
                            {drop, growth, {std::log(prices.lower), std::log(prices.upper)}});
                        prices = {drop(prices.lower), drop(prices.upper)};
                    }
                price *= std::exp(logGrowth - market_.curves.logGrowth(t));
                const auto add = [&](const Interval& likely) {
                    const Real x = std::log(price), remote = distance({x, x}, likely);
                    if (std::isfinite(x + remote))
                        features_.push_back(
                            {{x, x},
                             std::max({cornerWidth * deviation(t), remote, thinnestLayer})});
                };
                add({std::log(prices.lower), std::log(prices.upper)});
                constexpr Size mostStops = 32;
                for (Size k = stops.size(); k-- > 0;) {
                    price = stops[k].drop.before(price);
                    if (k % (stops.size() / mostStops + 1) == 0)
                        add(stops[k].prices);
                    price /= stops[k].growth;
                }
            }

            void addStairs(Real stair) {
                constexpr Real mostStairs = 200.0;
                const Real margin = 2.0 * std::sqrt(dynamics_.jumpVariance() * expiry_);
                const Interval where{frame_.spots.lower - margin, frame_.spots.upper + margin};
                features_.push_back(
                    {where, 0.5 * std::max(stair, (where.upper - where.lower) / mostStairs)});
            }

            void addDroppedCorner(Real price, Real x, Time t) {
                const Real remote = price > 0.0 ? 0.0 : distance({x, x}, frame_.spots);
                addFeature({x, x}, std::max(cornerWidth * deviation(t), remote));
            }

            const Market& market_;
            const Dynamics& dynamics_;
            const Contract& contract_;
            Frame frame_;
            Size level_;
            Real refinement_;
            Time expiry_;
            //! The spots, and under a leverage also where carry and dividends take them
            Interval visited_ = frame_.spots;
            std::vector<Feature> features_;
            std::set<Real> edges_;
            Interval span_{};
        };

    }

    Interval untouchedPrices(const Contract& contract, const Stretch& stretch) {
        const Levels levels =
            contract.watched == Watched::Barriers ? contract.levelsOn(stretch) : noLevels;
        return {std::log(levels.down), std::log(levels.up)};
    }

    Interval pricesAlive(const Contract& contract, const Stretch& stretch) {
        return stretch.observation == Observation::Continuous ? untouchedPrices(contract, stretch)
                                                              : everywhere;
    }

    Mesh meshFor(const Market& market,
                 const Contract& contract,
                 const Frame& frame,
                 Resolution resolution) {
        return MeshDesign(market, contract, frame, resolution).mesh();
    }

}
