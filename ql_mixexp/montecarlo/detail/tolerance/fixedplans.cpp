#include <ql_mixexp/montecarlo/detail/tolerance/fixedplans.hpp>

namespace MixExp::detail {

    namespace {

        //! Beyond these the engine starts afresh, so that its memory is bounded.
        constexpr Size mostPlans = 1000;

        // The terms that no move of the market changes
        std::vector<Real> keyOf(const Contract& contract) {
            const Redemption& redemption = contract.redemption;
            std::vector<Real> key{Real(contract.watched),       contract.rebate.cash,
                                  contract.rebate.asset,        Real(redemption.knock),
                                  Real(redemption.payoff.side), redemption.payoff.asset};
            // A new lookback's extreme is the spot.
            if (contract.watched != Watched::Extreme)
                key.insert(key.end(), {contract.levels.down, contract.levels.up,
                                       redemption.payoff.strike, redemption.payoff.cash});
            for (const auto& [payoff, due] : redemption.legs)
                key.insert(key.end(), {payoff.strike, payoff.asset, payoff.cash, Real(due)});
            for (const Stretch& stretch : contract.stretches) {
                if (stretch.levels)
                    key.insert(key.end(), {stretch.levels->down, stretch.levels->up});
                key.insert(key.end(),
                           {stretch.end, Real(stretch.observation), stretch.accrual.amount});
                if (const auto& review = stretch.review)
                    key.insert(key.end(), {review->couponLevel, review->coupon, review->callLevel,
                                           review->callAmount});
            }
            return key;
        }

        //! Those of the contract, of the model's changes and of the curves' steps
        std::vector<Time> datesOf(const Grid& grid) {
            std::vector<Time> dates;
            for (const StretchSteps& stretch : grid.counts)
                for (const Run& run : stretch.runs)
                    dates.push_back(run.end);
            return dates;
        }

    }

    std::optional<TolerancePlan> FixedPlans::find(const Contract& contract,
                                                  const ToleranceProblem& now) const {
        const auto found = plans_.find(keyOf(contract));
        if (found == plans_.end())
            return std::nullopt;
        // A small bump can cross the rounding of any rule, but not by this much.
        const ToleranceProblem& then = found->second.problem;
        const Grid &kept = then.coarsest, &needed = now.coarsest;
        const bool serves =
            needed.steps() <= 2 * kept.steps() && needed.octaves() <= kept.octaves() + 2 &&
            datesOf(needed) == datesOf(kept) && (then.convergence || !now.convergence);
        return serves ? std::optional(found->second) : std::nullopt;
    }

    void FixedPlans::keep(const Contract& contract, TolerancePlan plan) {
        if (plans_.size() == mostPlans)
            plans_.clear();
        plans_.insert_or_assign(keyOf(contract), std::move(plan));
    }

}
