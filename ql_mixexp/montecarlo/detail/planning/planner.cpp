#include <ql_mixexp/montecarlo/detail/planning/planner.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        std::vector<Step>
        stepsOf(const Scenario& scenario, const Dynamics& dynamics, const Grid& grid) {
            const Curves& curves = scenario.market.curves;
            const Real sign = scenario.numeraire == Numeraire::Share ? -1.0 : 1.0;
            const Real initialLogDiscount = curves.logDiscount(scenario.elapsed);
            Real logGrowth = curves.logGrowth(scenario.elapsed), logDiscount = initialLogDiscount;

            std::vector<Step> steps;
            for (Size i = 0; i < scenario.contract.stretches.size(); ++i) {
                const Stretch& stretch = scenario.contract.stretches[i];
                const Real accrual =
                    stretch.accrual.amount * scenario.discount(stretch.accrual.time);
                const std::vector<Grid::Interval> intervals =
                    grid.intervals(i, scenario.clock(stretch.start), scenario.clock(stretch.end));
                for (const auto& [end, length] : intervals) {
                    Step step{VarianceStep(dynamics.variance, length)};
                    if (stretch.observation == Observation::Continuous) {
                        step.observation = stretch.observation;
                        step.accrual = accrual * (length > 0.0 ? length / stretch.length() : 1.0);
                    } else if (&end == &intervals.back().end) {
                        step.observation = stretch.observation;
                        step.accrual = accrual;
                    }
                    const Real growthBefore = std::exchange(logGrowth, curves.logGrowth(end));
                    const Real discountBefore = std::exchange(logDiscount, curves.logDiscount(end));
                    step.drift = sign * (logGrowth - growthBefore) + dynamics.jumps.drift * length;
                    step.discount = std::exp(discountBefore - initialLogDiscount);
                    step.interest = discountBefore - logDiscount;
                    steps.push_back(step);
                }
            }
            return steps;
        }

        SpotTerms termsAt(const Scenario& scenario, Real spot) {
            const Contract& contract = scenario.contract;
            SpotTerms terms;
            // A range includes its ends, which matters when the price cannot move.
            const Real margin = contract.watched == Watched::Range ? 1e-12 : 0.0;
            for (const Direction direction : directions)
                if (const Real level = contract.levels[direction]; isLevel(level))
                    terms.levels.push_back(
                        {std::log(level / spot) + signOf(direction) * margin, direction});

            const TerminalPayoff& payoff = contract.redemption.payoff;
            const Real discount = scenario.discount(contract.settlement());
            terms.payoff = {payoff.side, payoff.strike / spot, discount * payoff.asset * spot,
                            discount * payoff.cash};
            if (scenario.numeraire == Numeraire::Share) {
                // E[(a S + c) 1] = E[S] E*[(a + c / S) 1], and 1 / S is what is simulated.
                const Market& market = scenario.market;
                const Real growth =
                    market.forward(contract.expiry()) / market.forward(scenario.elapsed);
                const TerminalPayoff& own = terms.payoff;
                terms.payoff = {opposite(own.side), 1.0 / own.strike, growth * own.cash,
                                growth * own.asset};
                for (LogLevel& level : terms.levels)
                    level = {-level.position, opposite(level.outwards)};
            }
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
        QL_REQUIRE(!contract.hasDividends() && !dynamics.normalJumps.hasJumps() &&
                       contract.rebate.asset == 0.0,
                   "dividends, lognormal jumps and asset rebates are not supported by Monte Carlo");
        Plan plan;
        plan.variance = dynamics.variance;
        plan.steps = stepsOf(scenario, dynamics, grid);
        for (const Real spot : scenario.spots)
            plan.spots.push_back(termsAt(scenario, spot));
        plan.watched = contract.watched;
        plan.knock = contract.redemption.knock;
        plan.rebate = contract.rebate.cash;
        plan.cashIfUntouched =
            contract.redemption.cashIfUntouched * scenario.discount(contract.settlement());

        if (dynamics.jumps.hasJumps()) {
            plan.expectedJumps = dynamics.jumps.intensity() * contract.expiry();
            tables.attachSamplers(plan.steps, dynamics.jumps);
            if (!plan.spots.front().levels.empty())
                tables.attachBridges(plan.steps, dynamics, contract.expiry(),
                                     functionalFor(contract), grid.resolution, threads);
        }
        return plan;
    }

}
