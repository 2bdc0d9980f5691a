#include <ql_mixexp/montecarlo/detail/planning/planner.hpp>
#include <ql_mixexp/montecarlo/detail/planning/schemes.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>
#include <ql_mixexp/valuation/detail/centralpath.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! Follows the curves from step to step
        class CurveReader {
          public:
            explicit CurveReader(const Scenario& scenario)
            : curves_(scenario.market.curves), inShares_(scenario.numeraire == Numeraire::Share),
              first_(at(scenario.elapsed)), last_(first_) {}

            void moveTo(Time end, Step& step) {
                const Logarithms before = std::exchange(last_, at(end));
                step.drift = (inShares_ ? -1.0 : 1.0) * (last_.growth - before.growth);
                step.growth = std::exp(last_.growth - first_.growth);
                step.discount = std::exp(before.discount - first_.discount);
                step.interest = before.discount - last_.discount;
            }

          private:
            struct Logarithms {
                Real growth, discount;
            };

            Logarithms at(Time t) const {
                const Real growth = curves_.logGrowth(t);
                return {growth, curves_.logDiscount(t) + (inShares_ ? growth : 0.0)};
            }

            const Curves& curves_;
            bool inShares_;
            Logarithms first_, last_;
        };

        void addEnd(const Scenario& scenario, const Stretch& stretch, Step& last) {
            if (stretch.observation == Observation::AtEnd) {
                last.observation = stretch.observation;
                last.accrual = stretch.accrual.amount * scenario.discount(stretch.accrual.time);
            }
            if (stretch.dividend || stretch.review)
                last.events = std::make_shared<const Events>(
                    Events{stretch.dividend, stretch.review,
                           stretch.review ? scenario.discount(stretch.review->payment) : 1.0});
        }

        // The end of the time from \p start on over which one table can stand for the leverage
        Time lastAlike(const Leverage& leverage, Time start, Time expiry) {
            constexpr Time rounding = 1e-9;
            const std::vector<Leverage::Piece>& pieces = leverage.pieces();
            const auto piece =
                std::upper_bound(pieces.begin(), pieces.end(), start + rounding,
                                 [](Time t, const Leverage::Piece& p) { return t < p.end; });
            if (piece == pieces.end())
                return infinity;
            // Its mean over a period errs by the square of the period's share, which bounds the
            // number of tables at a few hundred.
            const Time period = leverage.isSteadyAt(start + rounding)
                                    ? infinity
                                    : std::max(start, 0.0) / 64.0 + expiry / 4096.0;
            return std::min(piece->end + rounding, start + period);
        }

        void attachLeverage(std::vector<Step>& steps,
                            const std::vector<Time>& ends,
                            const Dynamics& dynamics,
                            const CentralPath& path) {
            const Leverage& leverage = *dynamics.leverage;
            const auto deviationAt = [&](Size k) {
                return std::sqrt(dynamics.totalVariance(std::max(ends[k], 0.0)));
            };
            const auto centreOf = [&](Size k) {
                return path(ends[k] - 0.5 * steps[k].diffusion.length);
            };
            for (Size first = 0; first < steps.size();) {
                const Time start = ends[first] - steps[first].diffusion.length,
                           limit = lastAlike(leverage, start, ends.back());
                const Real centre = centreOf(first);
                // A table is coarse far from its centre, so a price that moves on needs another.
                const auto staysNear = [&](Size k) {
                    if (!leverage.dependsOnPrice())
                        return true;
                    constexpr Real alwaysNear = 0.02;
                    const Real move = std::abs(centreOf(k) - centre);
                    return move <= alwaysNear || move <= deviationAt(k);
                };
                Size last = first;
                while (last + 1 < steps.size() && ends[last + 1] <= limit && staysNear(last + 1))
                    ++last;
                const auto table = std::make_shared<const LeverageTable>(
                    leverage.dependsOnPrice()
                        ? leverage.rootMeanSquare(start, ends[last])
                        : LeverageSlice(std::sqrt(leverage.meanSquare(start, ends[last], 0.0))),
                    dynamics.logSpot, centre - dynamics.logSpot, deviationAt(last));
                for (; first <= last; ++first)
                    steps[first].leverage = table;
            }
        }

        std::vector<Step>
        stepsOf(const Scenario& scenario, const Dynamics& dynamics, const Grid& grid) {
            CurveReader curves(scenario);
            std::vector<Step> steps;
            std::vector<Time> ends;
            for (Size i = 0; i < scenario.contract.stretches.size(); ++i) {
                const Stretch& stretch = scenario.contract.stretches[i];
                const Real accrual =
                    stretch.accrual.amount * scenario.discount(stretch.accrual.time);
                for (const auto& [end, length] :
                     grid.intervals(i, i == 0 ? scenario.elapsed : stretch.start, stretch.end)) {
                    Step& step = steps.emplace_back(
                        Step{VarianceStep(dynamics.varianceAt(end - 0.5 * length), length)});
                    step.stretch = i;
                    ends.push_back(end);
                    if (stretch.observation == Observation::Continuous) {
                        step.observation = stretch.observation;
                        step.accrual = accrual * (length > 0.0 ? length / stretch.length() : 1.0);
                    }
                    curves.moveTo(end, step);
                    step.drift += dynamics.jumpDrift() * length;
                }
                addEnd(scenario, stretch, steps.back());
            }
            if (dynamics.leverage)
                attachLeverage(steps, ends, dynamics,
                               {scenario.market.curves, scenario.contract, dynamics.logSpot});
            return steps;
        }

        std::vector<LogLevel>
        logLevels(const Levels& levels, Watched watched, Numeraire numeraire, Real spot) {
            // A range includes its ends, which matters when the price cannot move.
            const Real margin = watched == Watched::Range ? 1e-12 : 0.0;
            std::vector<LogLevel> result;
            for (const Direction side : directions) {
                if (!isLevel(levels[side]))
                    continue;
                const Real position = std::log(levels[side] / spot) + signOf(side) * margin;
                result.push_back(numeraire == Numeraire::Share ? LogLevel{-position, opposite(side)}
                                                               : LogLevel{position, side});
            }
            return result;
        }

        SpotTerms termsAt(const Scenario& scenario, const Contract& contract, Real spot) {
            const bool inShares = scenario.numeraire == Numeraire::Share;
            SpotTerms terms{spot,
                            logLevels(contract.levels, contract.watched, scenario.numeraire, spot)};
            if (contract.levelsVary())
                for (const Stretch& stretch : contract.stretches)
                    terms.levelsByStretch.push_back(logLevels(
                        contract.levelsOn(stretch), contract.watched, scenario.numeraire, spot));

            const Market& market = scenario.market;
            const Real discount = scenario.discount(contract.settlement());
            const auto relative = [&](const TerminalPayoff& payoff) -> TerminalPayoff {
                return {payoff.side, payoff.strike / spot, discount * payoff.asset * spot,
                        discount * payoff.cash};
            };
            const auto simulated = [&](const TerminalPayoff& payoff) -> TerminalPayoff {
                const TerminalPayoff own = relative(payoff);
                if (!inShares)
                    return own;
                // E[(a S + c) 1] = E[S] E*[(a + c / S) 1], and 1 / S is what is simulated.
                const Real growth =
                    market.forward(contract.expiry()) / market.forward(scenario.elapsed);
                return {opposite(own.side), 1.0 / own.strike, growth * own.cash,
                        growth * own.asset};
            };
            terms.payoff = simulated(contract.redemption.payoff);
            terms.overshoot = relative(contract.overshoot());
            for (const Leg& leg : contract.redemption.legs)
                terms.legs.push_back({simulated(leg.payoff), leg.due});
            terms.rebate = inShares ? contract.rebate.asset * spot : contract.rebate.cash;
            return terms;
        }

        BridgeFunctional functionalFor(const Contract& contract) {
            if (contract.watched == Watched::Range)
                return BridgeFunctional::Occupation;
            return contract.paysAtTouch() ? BridgeFunctional::CrossingAndDelay
                                          : BridgeFunctional::Crossing;
        }

    }

    Plan makePlan(const Scenario& scenario, const Grid& grid, TableCache& tables, Size threads) {
        const Contract& contract = scenario.contract;
        const Dynamics dynamics = scenario.numeraire == Numeraire::Share
                                      ? scenario.market.dynamics.underShareMeasure()
                                      : scenario.market.dynamics;
        Plan plan;
        plan.numeraire = scenario.numeraire;
        plan.variance = dynamics.varianceAt(0.0);
        plan.diffusions = diffusionsOf(dynamics);
        plan.steps = stepsOf(scenario, dynamics, grid);
        plan.expectedJumps = dynamics.jumpIntensity() * contract.expiry();
        for (const Real spot : scenario.spots)
            plan.spots.push_back(termsAt(scenario, contract, spot));
        plan.proxy =
            termsAt(scenario, contract.europeanProxy(scenario.market), scenario.spots.front());

        const Real discount = scenario.discount(contract.settlement());
        plan.watched = contract.watched;
        plan.knock = contract.redemption.knock;
        plan.endsAtTouch = contract.endsAtTouch();
        plan.hasDividends = contract.hasDividends();
        plan.hasReviews = contract.hasReviews();
        plan.rebate = plan.spots.front().rebate;
        plan.cash = contract.redemption.cash * discount;
        plan.cashIfUntouched = contract.redemption.cashIfUntouched * discount;
        plan.missedCoupons = contract.missedCoupons;
        plan.couponsOwed = contract.couponsOwed;

        tables.attachJumps(plan.steps, dynamics);
        if (!plan.spots.front().levels.empty() || contract.levelsVary())
            tables.attachBridges(plan.steps, dynamics, contract.expiry(), functionalFor(contract),
                                 grid.resolution, threads);
        return plan;
    }

}
