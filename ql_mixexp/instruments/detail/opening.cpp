#include <ql_mixexp/instruments/detail/opening.hpp>

namespace MixExp::detail {

    namespace {

        //! The methods work with logarithms, so this share of the spot stands for a price of zero.
        constexpr Real worthless = 1e-12;

        void lookAt(Real price, const Payment& accrual, Contract& contract) {
            if (contract.watched == Watched::Range) {
                if (contract.isWithinLevels(price))
                    contract.knownPayments.push_back(accrual);
            } else if (contract.watched == Watched::Extreme) {
                if (const TerminalPayoff overshoot = contract.overshoot(); overshoot(price) > 0.0) {
                    contract.knownPayments.push_back({overshoot(price), contract.settlement()});
                    contract.levels[overshoot.side] = price;
                }
            } else if (price >= contract.levels.up || price <= contract.levels.down) {
                const Rebate rebate = contract.rebate;
                const bool ends = contract.endsAtTouch();
                contract = contract.onceTouched();
                if (ends) {
                    contract.stretches.clear();
                    contract.redemption = {
                        {Direction::Up, 0.0, rebate.asset, 0.0}, Knock::Out, rebate.cash};
                }
            }
        }

        // Dates that share a time matter only for the order of what happens on them.
        void mergeIdleInstants(std::vector<Stretch>& stretches) {
            std::vector<Stretch> kept;
            for (Stretch stretch : stretches) {
                if (stretch.length() > 0.0) {
                    kept.push_back(stretch);
                    continue;
                }
                Observation& before = kept.back().observation;
                const bool idle =
                    !stretch.dividend && !stretch.review && stretch.accrual.amount == 0.0;
                if (before == Observation::None &&
                    (stretch.observation == Observation::Continuous ||
                     (idle && stretch.observation == Observation::AtEnd)))
                    before = Observation::AtEnd;
                if (stretch.observation == Observation::Continuous)
                    stretch.observation = Observation::AtEnd;
                if (!idle)
                    kept.push_back(stretch);
            }
            stretches = std::move(kept);
        }

    }

    Real settleOpening(Contract& contract, Market& market) {
        Real slope = 1.0;
        std::vector<Stretch>& stretches = contract.stretches;
        for (;;) {
            if (!stretches.empty() && stretches.front().observation == Observation::Continuous)
                lookAt(market.spot, {}, contract);
            if (stretches.empty() || stretches.front().end > 0.0)
                break;
            const Stretch now = stretches.front();
            stretches.erase(stretches.begin());
            if (now.dividend) {
                const Real after = (*now.dividend)(market.spot);
                slope *= after > 0.0 ? 1.0 - now.dividend->fraction : 0.0;
                market.spot = std::max({after, worthless * market.spot, 1e-100});
            }
            if (now.observation != Observation::None)
                lookAt(market.spot, now.accrual, contract);
            if (now.review)
                contract.knownPayments.push_back(
                    {contract.settle(*now.review, market.spot), now.review->payment});
        }
        mergeIdleInstants(stretches);
        return slope;
    }

}
