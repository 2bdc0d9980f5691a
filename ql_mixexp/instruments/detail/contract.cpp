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

    void Contract::extendTo(const QuantLib::Date& date,
                            Curves& curves,
                            Observation observation,
                            Payment accrual) {
        extendTo(std::max(curves.pin(date), expiry()), observation, accrual);
        stretches.back().date = date;
    }

    Real Contract::settle(const Review& review, Real price) {
        const Real owed = couponsOwed + review.coupon;
        const bool earned = price >= review.couponLevel, called = price >= review.callLevel;
        couponsOwed = earned || missedCoupons == MissedCoupons::Lost ? 0.0 : owed;
        if (called) {
            stretches.clear();
            levels = noLevels;
            redemption = {};
        }
        return (earned ? owed : 0.0) + (called ? review.callAmount : 0.0);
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
        const auto isDebt = [](const Payment& payment) { return payment.amount < 0.0; };
        // The payoff is linear, so its ends decide.
        const Real farEnd = payoff.side == Direction::Up ? payoff.asset : payoff.cash;
        return std::min({farEnd, payoff.atStrike(), rebate.cash, rebate.asset, redemption.cash,
                         redemption.cashIfUntouched}) >= 0.0 &&
               std::none_of(knownPayments.begin(), knownPayments.end(), isDebt) &&
               !anyStretch(*this, [&](const Stretch& s) { return s.review || isDebt(s.accrual); });
    }

    TerminalPayoff Contract::overshoot() const {
        if (watched != Watched::Extreme)
            return {};
        const Direction side = isLevel(levels.up) ? Direction::Up : Direction::Down;
        return {side, levels[side], signOf(side), -signOf(side) * levels[side]};
    }

    bool Contract::isUnbounded() const {
        return paysHighestPrice() ||
               (redemption.payoff.growsWithPrice() && !isLevel(payingPrices(*this).up));
    }

    Real Contract::largestPayment(const Market& market) const {
        const Real forward = market.forward(expiry());
        Real total = (largestPayoff(redemption.payoff, payingPrices(*this), forward) +
                      largestPayoff(overshoot(), noLevels, std::max(forward, market.spot))) *
                     market.discount(settlement());
        total += std::abs(rebate.cash) + std::abs(redemption.cashIfUntouched);
        if (rebate.asset != 0.0)
            total += std::abs(rebate.asset) * (isLevel(levels.up) ? levels.up : levels.down);
        // A loss on the payoff comes out of the redemption's cash, and a call takes its place.
        total = std::max(total, std::abs(redemption.cash)) + std::abs(couponsOwed);
        for (const Stretch& stretch : stretches) {
            total += std::abs(stretch.accrual.amount) * market.discount(stretch.accrual.time);
            if (stretch.review)
                total += std::abs(stretch.review->coupon);
        }
        return total;
    }

    Real Contract::largestDiscontinuity(const Market& market) const {
        const auto mayCall = [](const Stretch& s) {
            return s.review && isLevel(s.review->callLevel);
        };
        if (anyStretch(*this, mayCall) ||
            (watched == Watched::Barriers && observes(Observation::AtEnd)))
            return largestPayment(market);
        const TerminalPayoff& payoff = redemption.payoff;
        Real largest = payoff.strike > 0.0 ? std::abs(payoff.atStrike()) : 0.0;
        Real coupons = std::abs(couponsOwed);
        for (const Stretch& stretch : stretches) {
            if (stretch.observation == Observation::AtEnd)
                largest = std::max(largest, std::abs(stretch.accrual.amount));
            if (!stretch.review)
                continue;
            coupons = std::abs(stretch.review->coupon) +
                      (missedCoupons == MissedCoupons::Lost ? 0.0 : coupons);
            if (isLevel(stretch.review->couponLevel))
                largest = std::max(largest, coupons);
        }
        return largest;
    }

    Contract Contract::onceTouched() const {
        Contract rest = *this;
        if (redemption.knock == Knock::Out)
            rest.redemption.payoff = {};
        rest.redemption.knock = Knock::Out;
        rest.redemption.cashIfUntouched = 0.0;
        rest.levels = noLevels;
        rest.rebate = {};
        rest.stretches.clear();
        for (const Stretch& stretch : stretches)
            if (stretch.dividend || stretch.review || &stretch == &stretches.back())
                rest.stretches.push_back({rest.expiry(),
                                          stretch.end,
                                          Observation::None,
                                          {},
                                          stretch.dividend,
                                          stretch.review,
                                          stretch.date});
        return rest;
    }

    std::optional<Parity> Contract::parity() const {
        if (redemption.knock != Knock::In || hasReviews() || hasDividends())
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

    Contract Contract::partInShares() const {
        Contract part = *this;
        part.rebate.cash = part.redemption.cash = part.redemption.cashIfUntouched = 0.0;
        if (watched == Watched::Extreme && !paysHighestPrice()) {
            part.watched = Watched::Barriers;
            part.levels = noLevels;
        }
        return part;
    }

    std::optional<Contract> Contract::partInCash() const {
        const bool paysLowestPrice = watched == Watched::Extreme && !paysHighestPrice();
        if (!paysLowestPrice && rebate.cash == 0.0 && redemption.cash == 0.0 &&
            redemption.cashIfUntouched == 0.0)
            return std::nullopt;
        Contract part = *this;
        part.rebate.asset = 0.0;
        part.redemption.payoff = {};
        if (paysHighestPrice()) {
            part.watched = Watched::Barriers;
            part.levels = noLevels;
        }
        return part;
    }

    Contract Contract::europeanProxy(const Market& market) const {
        // With dividends, the last price is about kept * S - paid.
        Real kept = 1.0, paid = 0.0;
        for (const Stretch& stretch : stretches)
            if (stretch.dividend) {
                const Real left = std::max(1.0 - stretch.dividend->fraction, 0.0);
                kept = std::max(kept * left, 1e-6);
                paid = paid * left + stretch.dividend->cash * market.forward(expiry()) /
                                         market.forward(stretch.end);
            }
        const auto without = [&](Real price) {
            return isLevel(price) ? (price + paid) / kept : price;
        };

        const TerminalPayoff payoff = watched == Watched::Extreme ? overshoot() : redemption.payoff;
        Contract proxy;
        proxy.redemption.payoff = {payoff.side, without(payoff.strike), payoff.asset * kept,
                                   payoff.cash - payoff.asset * paid};
        proxy.redemption.delay = redemption.delay;
        if (watched == Watched::Barriers)
            proxy.levels = {without(levels.up), without(levels.down)};
        proxy.extendTo(expiry(), Observation::AtEnd);
        return proxy;
    }

}
