#include <ql_mixexp/instruments/detail/contract.hpp>

namespace MixExp::detail {

    namespace {

        template <class Predicate>
        bool anyStretch(const Contract& contract, Predicate predicate) {
            return std::any_of(contract.stretches.begin(), contract.stretches.end(), predicate);
        }

        //! The last prices on which the payoff can be due
        Levels payingPrices(const Contract& contract) {
            const bool confined = contract.watched == Watched::Barriers &&
                                  contract.redemption.knock == Knock::Out &&
                                  !contract.stretches.empty() &&
                                  contract.stretches.back().observation != Observation::None;
            return confined ? contract.levels : noLevels;
        }

        Real largestPayoff(const TerminalPayoff& payoff, const Levels& paying, Real forward) {
            const Real highest = std::min(2.0 * std::max(forward, payoff.strike), paying.up);
            const Real lowest = std::max(1e-300, paying.down);
            const Real atStrike = std::clamp(payoff.strike * (1.0 + 1e-9 * signOf(payoff.side)),
                                             lowest, std::max(highest, lowest));
            return std::max(
                {std::abs(payoff(highest)), std::abs(payoff(lowest)), std::abs(payoff(atStrike))});
        }

    }

    Time Contract::firstDate() const {
        for (const Stretch& stretch : stretches)
            if (stretch.end > 0.0)
                return stretch.end;
        return 0.0;
    }

    bool Contract::observes(Observation observation) const {
        return anyStretch(*this, [&](const Stretch& s) { return s.observation == observation; });
    }

    bool Contract::hasDividends() const {
        return anyStretch(*this, [](const Stretch& s) { return s.dividend.has_value(); });
    }

    bool Contract::hasReviews() const {
        return anyStretch(*this, [](const Stretch& s) { return s.review.has_value(); });
    }

    bool Contract::dependsOnPath() const {
        return anyStretch(*this, [&](const Stretch& s) {
            return s.observation == Observation::Continuous ||
                   ((s.observation == Observation::AtEnd || s.review) && s.end < expiry());
        });
    }

    bool Contract::hasTwoBarriers() const {
        return watched == Watched::Barriers && isLevel(levels.up) && isLevel(levels.down);
    }

    bool Contract::endsAtTouch() const {
        return watched == Watched::Barriers && redemption.knock == Knock::Out &&
               redemption.cash == 0.0 && !hasReviews();
    }

    bool Contract::cannotBeNegative() const {
        const TerminalPayoff& payoff = redemption.payoff;
        return watched == Watched::Barriers && !hasReviews() && knownPayments.empty() &&
               rebate.cash >= 0.0 && redemption.cash >= 0.0 && redemption.cashIfUntouched >= 0.0 &&
               (payoff.asset != 0.0 || payoff.cash >= 0.0);
    }

    bool Contract::isUnbounded() const {
        return redemption.payoff.growsWithPrice() && !isLevel(payingPrices(*this).up);
    }

    Real Contract::largestPayment(const Market& market) const {
        Real total =
            largestPayoff(redemption.payoff, payingPrices(*this), market.forward(expiry())) *
            market.discount(settlement());
        total += std::abs(rebate.cash) + std::abs(redemption.cashIfUntouched);
        for (const Stretch& stretch : stretches)
            total += std::abs(stretch.accrual.amount) * market.discount(stretch.accrual.time);
        return total;
    }

    Real Contract::largestDiscontinuity(const Market& market) const {
        if (watched == Watched::Barriers && observes(Observation::AtEnd))
            return largestPayment(market);
        const TerminalPayoff& payoff = redemption.payoff;
        Real largest =
            payoff.strike > 0.0 ? std::abs(payoff.asset * payoff.strike + payoff.cash) : 0.0;
        for (const Stretch& stretch : stretches)
            if (stretch.observation == Observation::AtEnd)
                largest = std::max(largest, std::abs(stretch.accrual.amount));
        return largest;
    }

    std::optional<Parity> Contract::parity() const {
        if (redemption.knock != Knock::In || hasReviews())
            return std::nullopt;
        const auto knockOutOn = [&](const TerminalPayoff& payoff) {
            Contract knockOut = *this;
            knockOut.redemption = {payoff, Knock::Out, 0.0, 0.0, redemption.delay};
            return knockOut;
        };
        Parity parity{redemption.payoff, {{-1.0, knockOutOn(redemption.payoff)}}};
        if (redemption.cashIfUntouched != 0.0)
            parity.knockOuts.push_back(
                {redemption.cashIfUntouched, knockOutOn({Direction::Up, 0.0, 0.0, 1.0})});
        return parity;
    }

    Contract Contract::withoutRebate() const {
        Contract rest = *this;
        rest.rebate = {};
        rest.redemption.cashIfUntouched = 0.0;
        return rest;
    }

    Contract Contract::rebateAlone() const {
        Contract alone = *this;
        alone.redemption.payoff = {};
        return alone;
    }

}
