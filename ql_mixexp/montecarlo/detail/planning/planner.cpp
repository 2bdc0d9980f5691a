#include <ql_mixexp/montecarlo/detail/planning/planner.hpp>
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

        std::vector<Step>
        stepsOf(const Scenario& scenario, const Dynamics& dynamics, const Grid& grid) {
            CurveReader curves(scenario);
            std::vector<Step> steps;
            for (Size i = 0; i < scenario.contract.stretches.size(); ++i) {
                const Stretch& stretch = scenario.contract.stretches[i];
                const Real accrual =
                    stretch.accrual.amount * scenario.discount(stretch.accrual.time);
                for (const auto& [end, length] :
                     grid.intervals(i, i == 0 ? scenario.elapsed : stretch.start, stretch.end)) {
                    Step& step = steps.emplace_back(Step{VarianceStep(dynamics.variance, length)});
                    if (stretch.observation == Observation::Continuous) {
                        step.observation = stretch.observation;
                        step.accrual = accrual * (length > 0.0 ? length / stretch.length() : 1.0);
                    }
                    curves.moveTo(end, step);
                    step.drift += dynamics.jumps.drift * length;
                }
                addEnd(scenario, stretch, steps.back());
            }
            return steps;
        }

        void attachNormalJumps(std::vector<Step>& steps, const NormalJumps& jumps) {
            const Step* previous = nullptr;
            for (Step& step : steps) {
                const Time length = step.diffusion.length;
                step.normalJumps = previous != nullptr && previous->diffusion.length == length
                                       ? previous->normalJumps
                                       : std::make_shared<const NormalJumpSampler>(jumps, length);
                previous = &step;
            }
        }

        SpotTerms termsAt(const Scenario& scenario, const Contract& contract, Real spot) {
            SpotTerms terms{spot};
            // A range includes its ends, which matters when the price cannot move.
            const Real margin = contract.watched == Watched::Range ? 1e-12 : 0.0;
            for (const Direction direction : directions)
                if (const Real level = contract.levels[direction]; isLevel(level))
                    terms.levels.push_back(
                        {std::log(level / spot) + signOf(direction) * margin, direction});

            const Real discount = scenario.discount(contract.settlement());
            const auto relative = [&](const TerminalPayoff& payoff) -> TerminalPayoff {
                return {payoff.side, payoff.strike / spot, discount * payoff.asset * spot,
                        discount * payoff.cash};
            };
            terms.payoff = relative(contract.redemption.payoff);
            terms.overshoot = relative(contract.overshoot());
            terms.rebate = contract.rebate.cash;
            if (scenario.numeraire == Numeraire::Share) {
                // E[(a S + c) 1] = E[S] E*[(a + c / S) 1], and 1 / S is what is simulated.
                const Market& market = scenario.market;
                const Real growth =
                    market.forward(contract.expiry()) / market.forward(scenario.elapsed);
                const TerminalPayoff& own = terms.payoff;
                terms.payoff = {opposite(own.side), 1.0 / own.strike, growth * own.cash,
                                growth * own.asset};
                terms.rebate = contract.rebate.asset * spot;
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
        Plan plan;
        plan.numeraire = scenario.numeraire;
        plan.variance = dynamics.variance;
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

        if (dynamics.normalJumps.hasJumps())
            attachNormalJumps(plan.steps, dynamics.normalJumps);
        if (dynamics.jumps.hasJumps()) {
            tables.attachSamplers(plan.steps, dynamics.jumps);
            if (!plan.spots.front().levels.empty())
                tables.attachBridges(plan.steps, dynamics, contract.expiry(),
                                     functionalFor(contract), grid.resolution, threads);
        }
        return plan;
    }

}
