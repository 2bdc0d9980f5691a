#include <ql_mixexp/finitedifferences/detail/choice/claims.hpp>

namespace MixExp::detail::fd {

    namespace {

        TerminalPayoff negated(const TerminalPayoff& payoff) {
            return {payoff.side, payoff.strike, -payoff.asset, -payoff.cash};
        }

        Contract lostAtTouch(Contract contract) {
            Redemption& redemption = contract.redemption;
            if (redemption.knock == Knock::In)
                redemption.payoff = negated(redemption.payoff);
            redemption.knock = Knock::Out;
            redemption.cash = 0.0;
            for (Leg leg : std::exchange(redemption.legs, {}))
                if (leg.due != Due::Always)
                    redemption.legs.push_back(
                        {leg.due == Due::IfTouched ? negated(leg.payoff) : leg.payoff,
                         Due::IfUntouched});
            return contract;
        }

        //! With all the contract's dates, so that the two can take each step together
        Contract touchedOnSameDates(const Contract& contract) {
            Contract touched = contract.onceTouched();
            touched.stretches = contract.stretches;
            for (Stretch& stretch : touched.stretches)
                stretch.levels.reset();
            return touched;
        }

        Affine amountAt(Real spot, const Redemption& redemption) {
            Affine amount{redemption.cash + redemption.cashIfUntouched};
            for (const auto& [payoff, due] : redemption.allLegs())
                if (payoff(spot) != 0.0 || (payoff.side == Direction::Up && payoff.strike == 0.0))
                    amount = amount + Affine{payoff.cash, payoff.asset};
            return amount;
        }

        void addClaim(Claims& claims, Contract contract, Real spot) {
            const Redemption& redemption = contract.redemption;
            if (contract.stretches.empty()) {
                const Affine amount = amountAt(spot, redemption);
                if (contract.settlement() > 0.0)
                    claims.known.push_back({amount, contract.settlement()});
                else
                    claims.now = claims.now + amount;
            } else if (!redemption.allLegs().empty() || contract.hasReviews() ||
                       contract.watched == Watched::Range || isLevel(contract.levels.down) ||
                       isLevel(contract.levels.up)) {
                claims.open.push_back(std::move(contract));
            } else {
                claims.known.push_back({amountAt(spot, redemption), contract.settlement()});
            }
        }

    }

    Claims claimsOf(const Contract& contract, Real spot) {
        QL_REQUIRE(contract.watched != Watched::Extreme,
                   "the grid prices a lookback only as a sum of touches");
        Claims claims;
        Contract rest = contract;
        for (const Payment& payment : std::exchange(rest.knownPayments, {}))
            claims.known.push_back({{payment.amount}, payment.time});
        const bool hasLevels = isLevel(rest.levels.down) || isLevel(rest.levels.up);
        if (rest.watched == Watched::Range || (rest.redemption.knock == Knock::Out && !hasLevels)) {
            addClaim(claims, rest, spot);
        } else if (rest.hasChoice() && !rest.endsAtTouch()) {
            claims.open = {rest.hasExercise() ? touchedOnSameDates(rest) : rest.onceTouched(),
                           lostAtTouch(rest)};
            claims.joined = std::move(rest);
        } else {
            addClaim(claims, rest.onceTouched(), spot);
            // Reviews pay the same either way, but a call ends the difference too.
            addClaim(claims, lostAtTouch(rest).withoutReviewPayments(), spot);
        }
        return claims;
    }

}
