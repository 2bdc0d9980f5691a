#include <ql_mixexp/instruments/detail/contract.hpp>
#include <utility>

namespace MixExp::detail {

    namespace {

        template <class Predicate>
        bool anyStretch(const Contract& contract, Predicate predicate) {
            return std::any_of(contract.stretches.begin(), contract.stretches.end(), predicate);
        }

        //! The prices at which the payoff can be due
        Levels payingPrices(const Contract& contract) {
            if (contract.watched != Watched::Barriers || contract.redemption.knock == Knock::In ||
                contract.stretches.empty())
                return noLevels;
            const Stretch& last = contract.stretches.back();
            const bool escapes = anyStretch(contract, [&](const Stretch& s) {
                return s.exercise != Exercise::None && s.observation != Observation::Continuous;
            });
            return last.observation == Observation::None || escapes ? noLevels
                                                                    : contract.levelsOn(last);
        }

        //! What the legs pay on this price, but for those that are not due
        Real sumOf(const std::vector<Leg>& legs, Real price, Due notDue) {
            Real sum = 0.0;
            for (const Leg& leg : legs)
                sum += leg.due == notDue ? 0.0 : leg.payoff(price);
            return sum;
        }

        //! A cap is a leg that cancels the growth of another.
        bool growTogether(const std::vector<Leg>& legs, Due notDue) {
            Real slope = 0.0;
            for (const Leg& leg : legs)
                slope += leg.due != notDue && leg.payoff.growsWithPrice() ? leg.payoff.asset : 0.0;
            return slope != 0.0;
        }

        bool legsGrow(const Redemption& redemption) {
            return growTogether(redemption.legs, Due::IfTouched) ||
                   growTogether(redemption.legs, Due::IfUntouched);
        }

        //! The legs that pay on a fall only soften the payoff's loss.
        Real largestRise(const std::vector<Leg>& legs, Real forward) {
            Real highest = 2.0 * forward;
            for (const Leg& leg : legs)
                highest = std::max(highest, 2.0 * leg.payoff.strike);
            return std::max(std::abs(sumOf(legs, highest, Due::IfTouched)),
                            std::abs(sumOf(legs, highest, Due::IfUntouched)));
        }

        template <class Predicate>
        void removeLegs(Redemption& redemption, Predicate predicate) {
            std::vector<Leg>& legs = redemption.legs;
            legs.erase(std::remove_if(legs.begin(), legs.end(), predicate), legs.end());
        }

        //! In shares, a put has no bound.
        bool hasPayoffInCash(const Redemption& redemption) {
            return !redemption.legs.empty() && !redemption.payoff.growsWithPrice();
        }

        //! Whether anything but a look happens at its end
        bool endsInEvent(const Stretch& stretch, const Stretch& next) {
            return stretch.dividend || stretch.review || stretch.exercise == Exercise::AtEnd ||
                   (stretch.exercise == Exercise::Continuous) !=
                       (next.exercise == Exercise::Continuous);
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

    std::vector<Leg> Redemption::allLegs() const {
        std::vector<Leg> all;
        if (!payoff.isZero())
            all.push_back({payoff, knock == Knock::In ? Due::IfTouched : Due::IfUntouched});
        all.insert(all.end(), legs.begin(), legs.end());
        return all;
    }

    Real Redemption::untouched(Real price) const {
        return cash + cashIfUntouched + (knock == Knock::Out ? payoff(price) : 0.0) +
               sumOf(legs, price, Due::IfTouched);
    }

    Real Redemption::touched(Real price) const {
        return cash + (knock == Knock::In ? payoff(price) : 0.0) +
               sumOf(legs, price, Due::IfUntouched);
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

    bool Contract::hasExercise() const {
        return anyStretch(*this, [](const Stretch& s) { return s.exercise != Exercise::None; });
    }

    bool Contract::hasIssuerCalls() const {
        return anyStretch(
            *this, [](const Stretch& s) { return s.review && s.review->caller == Caller::Issuer; });
    }

    bool Contract::dependsOnPath() const {
        return hasExercise() || anyStretch(*this, [&](const Stretch& s) {
                   return s.observation == Observation::Continuous ||
                          ((s.observation == Observation::AtEnd || s.review) && s.end < expiry());
               });
    }

    bool Contract::levelsVary() const {
        return anyStretch(*this, [&](const Stretch& s) {
            return s.observation != Observation::None && !areSame(levelsOn(s), levels);
        });
    }

    std::vector<Real> Contract::allLevels(Direction side) const {
        std::vector<Real> all;
        for (const Stretch& stretch : stretches)
            if (stretch.observation != Observation::None && isLevel(levelsOn(stretch)[side]))
                all.push_back(levelsOn(stretch)[side]);
        std::sort(all.begin(), all.end());
        all.erase(std::unique(all.begin(), all.end()), all.end());
        return all;
    }

    bool Contract::hasTwoBarriers() const {
        return watched == Watched::Barriers && isLevel(levels.up) && isLevel(levels.down);
    }

    bool Contract::endsAtTouch() const {
        return watched == Watched::Barriers && redemption.knock == Knock::Out &&
               redemption.cash == 0.0 && !hasReviews() &&
               std::all_of(redemption.legs.begin(), redemption.legs.end(),
                           [](const Leg& leg) { return leg.due == Due::IfUntouched; });
    }

    bool Contract::cannotBeNegative() const {
        const TerminalPayoff& payoff = redemption.payoff;
        const auto isDebt = [](const Payment& payment) { return payment.amount < 0.0; };
        // The payoff is linear, so its ends decide.
        const Real farEnd = payoff.side == Direction::Up ? payoff.asset : payoff.cash;
        return std::min({farEnd, payoff.atStrike(), rebate.cash, rebate.asset, redemption.cash,
                         redemption.cashIfUntouched}) >= 0.0 &&
               redemption.legs.empty() &&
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
        return paysHighestPrice() || legsGrow(redemption) ||
               (redemption.payoff.growsWithPrice() && !isLevel(payingPrices(*this).up));
    }

    Real Contract::largestPayment(const Market& market) const {
        const Real forward = market.forward(expiry());
        Real total = (largestPayoff(redemption.payoff, payingPrices(*this), forward) +
                      largestPayoff(overshoot(), noLevels, std::max(forward, market.spot))) *
                     std::max(market.discount(settlement()), hasExercise() ? 1.0 : 0.0);
        total += std::abs(rebate.cash) + std::abs(redemption.cashIfUntouched);
        if (rebate.asset != 0.0)
            total += std::abs(rebate.asset) * (isLevel(levels.up) ? levels.up : levels.down);
        // A loss on the payoff comes out of the redemption's cash.
        total = std::max(total, std::abs(redemption.cash) + std::abs(redemption.cashIfUntouched) +
                                    largestRise(redemption.legs, forward));
        // A call takes the redemption's place, and a coupon that only comes with one is paid once.
        Real earned = std::abs(couponsOwed), onCall = 0.0;
        for (const Stretch& stretch : stretches) {
            earned += std::abs(stretch.accrual.amount) * market.discount(stretch.accrual.time);
            const std::optional<Review>& review = stretch.review;
            if (!review)
                continue;
            const Real coupon = std::abs(review->coupon);
            if (review->callLevel < infinity || review->caller == Caller::Issuer)
                onCall = std::max(onCall, earned + coupon + std::abs(review->callAmount));
            if (review->couponLevel < review->callLevel || missedCoupons != MissedCoupons::Lost)
                earned += coupon;
        }
        return std::max(total + earned, onCall);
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
        for (const Leg& leg : redemption.legs)
            largest = std::max(largest, std::abs(leg.payoff.atStrike()));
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
        removeLegs(rest.redemption, [](const Leg& leg) { return leg.due == Due::IfUntouched; });
        for (Leg& leg : rest.redemption.legs)
            leg.due = Due::Always;
        rest.levels = noLevels;
        rest.rebate = {};

        std::vector<Stretch> all = std::exchange(rest.stretches, {});
        if (redemption.knock == Knock::Out)
            for (Stretch& stretch : all)
                stretch.exercise = Exercise::None;
        for (auto stretch = all.begin(); stretch != all.end(); ++stretch)
            if (stretch + 1 == all.end() || endsInEvent(*stretch, stretch[1]))
                rest.stretches.push_back({rest.expiry(),
                                          stretch->end,
                                          Observation::None,
                                          {},
                                          stretch->dividend,
                                          stretch->review,
                                          stretch->date,
                                          stretch->exercise});
        return rest;
    }

    Contract Contract::withoutReviewPayments() const {
        Contract rest = *this;
        rest.missedCoupons = MissedCoupons::Lost;
        rest.couponsOwed = 0.0;
        for (Stretch& stretch : rest.stretches)
            if (std::optional<Review>& review = stretch.review)
                review = {infinity, 0.0, review->callLevel, 0.0, review->payment};
        return rest;
    }

    std::optional<Parity> Contract::parity() const {
        if (redemption.knock != Knock::In || !redemption.legs.empty() || hasReviews() ||
            hasDividends() || hasExercise())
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
        Contract part = withoutReviewPayments();
        part.rebate.cash = part.redemption.cash = part.redemption.cashIfUntouched = 0.0;
        if (hasPayoffInCash(redemption))
            part.redemption.payoff = {};
        removeLegs(part.redemption, [](const Leg& leg) { return !leg.payoff.growsWithPrice(); });
        if (watched == Watched::Extreme && !paysHighestPrice()) {
            part.watched = Watched::Barriers;
            part.levels = noLevels;
        }
        return part;
    }

    std::optional<Contract> Contract::partInCash() const {
        const bool paysLowestPrice = watched == Watched::Extreme && !paysHighestPrice();
        if (!paysLowestPrice && rebate.cash == 0.0 && redemption.cash == 0.0 &&
            redemption.cashIfUntouched == 0.0 && redemption.legs.empty() && !hasReviews())
            return std::nullopt;
        Contract part = *this;
        part.rebate.asset = 0.0;
        if (!hasPayoffInCash(redemption))
            part.redemption.payoff = {};
        removeLegs(part.redemption, [](const Leg& leg) { return leg.payoff.growsWithPrice(); });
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
        if (watched == Watched::Barriers) {
            const Levels last = stretches.empty() ? levels : levelsOn(stretches.back());
            proxy.levels = {without(last.up), without(last.down)};
        }
        proxy.extendTo(expiry(), Observation::AtEnd);
        return proxy;
    }

}
