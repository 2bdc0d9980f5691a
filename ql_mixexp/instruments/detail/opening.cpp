#include <ql_mixexp/instruments/detail/opening.hpp>
#include <utility>

namespace MixExp::detail {

    namespace {

        //! The methods work with logarithms, so this share of the spot stands for a price of zero.
        constexpr Real worthless = 1e-12;

        void lookAt(Real price, const Levels& levels, const Payment& accrual, Contract& contract) {
            if (contract.watched == Watched::Range) {
                if (isWithin(levels, price))
                    contract.knownPayments.push_back(accrual);
            } else if (contract.watched == Watched::Extreme) {
                if (const TerminalPayoff overshoot = contract.overshoot(); overshoot(price) > 0.0) {
                    contract.knownPayments.push_back({overshoot(price), contract.settlement()});
                    contract.levels[overshoot.side] = price;
                }
            } else if (price >= levels.up || price <= levels.down) {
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

        //! \pre a touch has been settled, which makes a knock-in a knock-out without barriers
        void offerExercise(const Contract& contract, Real spot, Opening& opening) {
            if (contract.redemption.knock == Knock::In || contract.stretches.empty() ||
                contract.redemption.payoff(spot) <= 0.0)
                return;
            Contract instead;
            instead.redemption.payoff = contract.redemption.payoff;
            opening.choices.push_back({Choice::Of::Holder, instead, spot, opening.slope});
        }

        void hold(const Review& review, Real spot, Contract& contract, Opening& opening) {
            contract.knownPayments.push_back({contract.settle(review, spot), review.payment});
            if (review.caller == Caller::Nobody || spot >= review.callLevel)
                return;
            Contract instead;
            instead.knownPayments = contract.knownPayments;
            instead.knownPayments.push_back({review.callAmount, review.payment});
            opening.choices.push_back({Choice::Of::Issuer, instead, spot, opening.slope});
        }

        //! Takes the first stretch, which has no length, out of the contract.
        void passInstant(Contract& contract, Market& market, Opening& opening) {
            const Stretch now = contract.stretches.front();
            const Levels levels = contract.levelsOn(now);
            if (now.dividend && now.exercise == Exercise::Continuous)
                offerExercise(contract, market.spot, opening);
            contract.stretches.erase(contract.stretches.begin());
            if (now.dividend) {
                const Real after = (*now.dividend)(market.spot);
                opening.slope *= after > 0.0 ? 1.0 - now.dividend->fraction : 0.0;
                market.spot = std::max({after, worthless * market.spot, 1e-100});
            }
            if (now.observation != Observation::None)
                lookAt(market.spot, levels, now.accrual, contract);
            if (now.exercise != Exercise::None)
                offerExercise(contract, market.spot, opening);
            if (now.review)
                hold(*now.review, market.spot, contract, opening);
        }

        //! Looks at the levels of an instant once more, straight after what has been kept
        void addLook(const Stretch& instant, const Contract& contract, std::vector<Stretch>& kept) {
            Stretch& before = kept.back();
            if (before.observation == Observation::None && before.exercise != Exercise::AtEnd) {
                before.observation = Observation::AtEnd;
                before.levels = instant.levels;
            } else if (before.observation == Observation::None ||
                       !areSame(contract.levelsOn(before), contract.levelsOn(instant))) {
                Stretch look{instant.start, instant.end, Observation::AtEnd};
                look.date = instant.date;
                look.levels = instant.levels;
                kept.push_back(look);
            }
        }

        // Dates that share a time matter only for the order of what happens on them.
        void mergeIdleInstants(Contract& contract) {
            std::vector<Stretch> kept;
            for (Stretch stretch : contract.stretches) {
                if (stretch.length() > 0.0) {
                    kept.push_back(stretch);
                    continue;
                }
                const bool idle = !stretch.dividend && !stretch.review &&
                                  stretch.accrual.amount == 0.0 &&
                                  stretch.exercise == Exercise::None;
                if (stretch.observation == Observation::Continuous ||
                    (idle && stretch.observation == Observation::AtEnd))
                    addLook(stretch, contract, kept);
                if (stretch.observation == Observation::Continuous)
                    stretch.observation = Observation::AtEnd;
                if (!idle)
                    kept.push_back(stretch);
            }
            contract.stretches = std::move(kept);
        }

        void startWithFirstLevels(Contract& contract) {
            const Levels usual = contract.levels;
            const auto isWatched = [](const Stretch& s) {
                return s.observation != Observation::None;
            };
            std::vector<Stretch>& stretches = contract.stretches;
            if (const auto first = std::find_if(stretches.begin(), stretches.end(), isWatched);
                first != stretches.end())
                contract.levels = contract.levelsOn(*first);
            for (Stretch& stretch : stretches) {
                const Levels own = stretch.levels.value_or(usual);
                stretch.levels = isWatched(stretch) && !areSame(own, contract.levels)
                                     ? std::optional(own)
                                     : std::nullopt;
            }
        }

    }

    Opening settleOpening(Contract& contract, Market& market) {
        Opening opening;
        const std::vector<Stretch>& stretches = contract.stretches;
        for (;;) {
            if (!stretches.empty() && stretches.front().observation == Observation::Continuous)
                lookAt(market.spot, contract.levelsOn(stretches.front()), {}, contract);
            if (stretches.empty() || stretches.front().end > 0.0)
                break;
            passInstant(contract, market, opening);
        }
        if (!stretches.empty() && stretches.front().exercise == Exercise::Continuous)
            offerExercise(contract, market.spot, opening);
        // With no call left, the redemption of a range note is sure.
        if (contract.watched == Watched::Range && contract.hasRedemption() &&
            !contract.hasReviews())
            contract.knownPayments.push_back(
                {std::exchange(contract.redemption.cash, 0.0), contract.settlement()});
        mergeIdleInstants(contract);
        startWithFirstLevels(contract);
        return opening;
    }

}
