#include <ql_mixexp/finitedifferences/detail/choice/claims.hpp>

namespace MixExp::detail::fd {

    namespace {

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

        void addClaim(Claims& claims, Contract contract, Real spot) {
            const Redemption& redemption = contract.redemption;
            const TerminalPayoff& payoff = redemption.payoff;
            const Real cash = redemption.cash + redemption.cashIfUntouched;
            if (contract.stretches.empty()) {
                const bool pays =
                    payoff(spot) != 0.0 || (payoff.side == Direction::Up && payoff.strike == 0.0);
                const Affine amount =
                    Affine{cash} + (pays ? Affine{payoff.cash, payoff.asset} : Affine());
                if (contract.settlement() > 0.0)
                    claims.known.push_back({amount, contract.settlement()});
                else
                    claims.now = claims.now + amount;
            } else if (!payoff.isZero() || contract.hasReviews() ||
                       contract.watched == Watched::Range || isLevel(contract.levels.down) ||
                       isLevel(contract.levels.up)) {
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
        Claims claims;
        Contract rest = contract;
        for (const Payment& payment : std::exchange(rest.knownPayments, {}))
            claims.known.push_back({{payment.amount}, payment.time});
        const bool hasLevels = isLevel(rest.levels.down) || isLevel(rest.levels.up);
        if (rest.watched == Watched::Range || (rest.redemption.knock == Knock::Out && !hasLevels)) {
            addClaim(claims, rest, spot);
        } else {
            addClaim(claims, rest.onceTouched(), spot);
            addClaim(claims, lostAtTouch(rest), spot);
        }
        return claims;
    }

}
