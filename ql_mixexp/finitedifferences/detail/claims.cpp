#include <ql_mixexp/finitedifferences/detail/claims.hpp>

namespace MixExp::detail::fd {

    namespace {

        Contract onceTouched(Contract contract) {
            Redemption& redemption = contract.redemption;
            if (redemption.knock == Knock::Out)
                redemption.payoff = {};
            redemption.knock = Knock::Out;
            redemption.cashIfUntouched = 0.0;
            contract.levels = noLevels;
            contract.rebate = {};
            std::vector<Stretch> merged;
            for (Stretch stretch : contract.stretches) {
                stretch.observation = Observation::None;
                if (!merged.empty() && !merged.back().dividend && !merged.back().review) {
                    stretch.start = merged.back().start;
                    merged.pop_back();
                }
                merged.push_back(stretch);
            }
            contract.stretches = std::move(merged);
            return contract;
        }

        // Reviews pay the same either way, but a call ends the difference too.
        Contract lostAtTouch(Contract contract) {
            Redemption& redemption = contract.redemption;
            if (redemption.knock == Knock::In) {
                redemption.payoff.asset = -redemption.payoff.asset;
                redemption.payoff.cash = -redemption.payoff.cash;
            }
            redemption.knock = Knock::Out;
            redemption.cash = 0.0;
            return withoutReviewPayments(std::move(contract));
        }

        bool isBeyondBarrier(const Contract& contract, Real price) {
            const Levels& levels = contract.levels;
            return contract.watched == Watched::Barriers &&
                   (price >= levels.up || (isLevel(levels.down) && price <= levels.down));
        }

        void look(Claims& claims, Contract& rest, const Payment& accrual) {
            if (isBeyondBarrier(rest, claims.spot)) {
                claims.now = {rest.rebate.cash, rest.rebate.asset};
                rest = onceTouched(rest);
            } else if (rest.watched == Watched::Range && rest.isWithinLevels(claims.spot)) {
                claims.known.push_back({{accrual.amount}, accrual.time});
            }
        }

        void review(Claims& claims, Contract& rest, const Review& review) {
            const Real owed = rest.couponsOwed + review.coupon;
            const bool earned = claims.spot >= review.couponLevel,
                       called = claims.spot >= review.callLevel;
            rest.couponsOwed = earned || rest.missedCoupons == MissedCoupons::Lost ? 0.0 : owed;
            claims.known.push_back(
                {{(earned ? owed : 0.0) + (called ? review.callAmount : 0.0)}, review.payment});
            claims.callsAtOnce.push_back(called ? 1.0 : 0.0);
            if (called)
                rest = {};
        }

        //! Takes the stretches without a length off the front, as the spot decides them.
        void open(Claims& claims, Contract& rest) {
            while (!rest.stretches.empty() && rest.stretches.front().end == 0.0) {
                const Stretch stretch = rest.stretches.front();
                rest.stretches.erase(rest.stretches.begin());
                if (stretch.dividend) {
                    claims.spot = (*stretch.dividend)(claims.spot);
                    claims.slope *= claims.spot > 0.0 ? 1.0 - stretch.dividend->fraction : 0.0;
                }
                if (stretch.observation != Observation::None)
                    look(claims, rest, stretch.accrual);
                if (stretch.review)
                    review(claims, rest, *stretch.review);
            }
            if (!rest.stretches.empty() &&
                rest.stretches.front().observation == Observation::Continuous)
                look(claims, rest, {});
        }

        void add(Claims& claims, Contract contract) {
            const Redemption& redemption = contract.redemption;
            const TerminalPayoff& payoff = redemption.payoff;
            const bool hasPayoff = payoff.asset != 0.0 || payoff.cash != 0.0;
            const Real cash = redemption.cash + redemption.cashIfUntouched;
            if (contract.stretches.empty()) {
                const bool pays = payoff(claims.spot) != 0.0 ||
                                  (payoff.side == Direction::Up && payoff.strike == 0.0);
                const Affine amount =
                    Affine{cash} + (pays ? Affine{payoff.cash, payoff.asset} : Affine());
                if (contract.settlement() > 0.0)
                    claims.known.push_back({amount, contract.settlement()});
                else
                    claims.now = claims.now + amount;
            } else if (hasPayoff || contract.hasReviews() || contract.watched == Watched::Range ||
                       isLevel(contract.levels.down) || isLevel(contract.levels.up)) {
                claims.open.push_back(std::move(contract));
            } else {
                claims.known.push_back({{cash}, contract.settlement()});
            }
        }

    }

    Contract withoutReviewPayments(Contract contract) {
        contract.missedCoupons = MissedCoupons::Lost;
        contract.couponsOwed = 0.0;
        for (Stretch& stretch : contract.stretches)
            if (std::optional<Review>& review = stretch.review)
                review = {infinity, 0.0, review->callLevel, 0.0, review->payment};
        return contract;
    }

    Claims claimsOf(const Contract& contract, Real spot) {
        QL_REQUIRE(contract.watched != Watched::Extreme,
                   "finite differences cannot price a lookback; use a Monte Carlo engine");
        Claims claims{spot};
        Contract rest = contract;
        for (const Payment& payment : std::exchange(rest.knownPayments, {}))
            claims.known.push_back({{payment.amount}, payment.time});
        open(claims, rest);
        const bool hasLevels = isLevel(rest.levels.down) || isLevel(rest.levels.up);
        if (rest.watched == Watched::Range || (rest.redemption.knock == Knock::Out && !hasLevels)) {
            add(claims, rest);
        } else {
            add(claims, onceTouched(rest));
            add(claims, lostAtTouch(rest));
        }
        return claims;
    }

}
