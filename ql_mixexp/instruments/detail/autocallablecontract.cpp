#include <ql_mixexp/instruments/detail/autocallablecontract.hpp>
#include <ql_mixexp/instruments/detail/payments.hpp>
#include <ql/settings.hpp>

namespace MixExp::detail {

    using QuantLib::Date;

    namespace {

        //! Walks through a note's dates in order, and lays out those that are still open
        class Layout {
          public:
            Layout(const AutocallableNote::arguments& arguments, Market& market)
            : terms_(*arguments.terms), fixings_(arguments.fixings), market_(market),
              today_(Date(QuantLib::Settings::instance().evaluationDate()).serialNumber()),
              knockedIn_(arguments.knockedIn), nextKnockIn_(terms_.knockInDates().begin()) {
                const Real nominal = terms_.nominal(), strike = terms_.strike();
                contract_.levels.down = terms_.knockInLevel();
                contract_.redemption = {{Direction::Down, strike, nominal / strike, -nominal},
                                        Knock::In,
                                        nominal,
                                        terms_.maturityBonus()};
                if (terms_.hasMemory())
                    contract_.missedCoupons = MissedCoupons::PaidWithTheNext;
            }

            Contract contract() {
                const AutocallObservation& last = terms_.observations().back();
                market_.pinExpiry(last.date);
                for (const AutocallObservation& observation : terms_.observations()) {
                    const Observation knockIn = addKnockInDatesUpTo(observation.date);
                    if (!isDecided(observation.date) && !isPaid(observation.payment))
                        addReview(observation, knockIn);
                    else if (settle(observation, knockIn) == State::Ended)
                        return ended();
                }
                contract_.redemption.delay =
                    std::max(market_.curves.paymentTime(last.payment) - contract_.expiry(), 0.0);
                if (!knockedIn_ && !isLevel(terms_.knockInLevel())) {
                    // Nothing can knock in, so the redemption is sure.
                    contract_.redemption.payoff = {};
                    contract_.redemption.cash += contract_.redemption.cashIfUntouched;
                    return contract_.onceTouched();
                }
                return knockedIn_ ? contract_.onceTouched() : contract_;
            }

          private:
            enum class State { Running, Ended };

            bool isContinuous() const { return terms_.knockInDates().empty(); }
            bool isPast(const Date& date) const { return date.serialNumber() < today_; }
            bool isDecided(const Date& date) const {
                return isPast(date) || fixings_.count(date.serialNumber()) > 0;
            }

            //! Of a date up to today; empty if its fixing is missing
            std::optional<Real> priceOn(const Date& date) const {
                if (const auto fixing = fixings_.find(date.serialNumber());
                    fixing != fixings_.end())
                    return fixing->second;
                return isPast(date) ? std::nullopt : std::optional(market_.spot);
            }

            void lookAt(std::optional<Real> price) {
                knockedIn_ = knockedIn_ || (price && *price <= terms_.knockInLevel());
            }

            // Returns how the knock-in is watched from the last of them to the date itself.
            Observation addKnockInDatesUpTo(const Date& date) {

                for (; nextKnockIn_ != terms_.knockInDates().end() &&
                       nextKnockIn_->serialNumber() <= date.serialNumber();
                     ++nextKnockIn_) {
                    if (isDecided(*nextKnockIn_)) {
                        lookAt(priceOn(*nextKnockIn_));
                    } else if (nextKnockIn_->serialNumber() < date.serialNumber()) {
                        contract_.extendTo(*nextKnockIn_, market_.curves, Observation::AtEnd);
                    } else {
                        ++nextKnockIn_;
                        return Observation::AtEnd;
                    }
                }
                return isContinuous() ? Observation::Continuous : Observation::None;
            }

            Review reviewOf(const AutocallObservation& observation) const {
                return {observation.couponLevel, observation.coupon, observation.callLevel,
                        terms_.nominal(), market_.curves.paymentTime(observation.payment)};
            }

            void addReview(const AutocallObservation& observation, Observation knockIn) {
                contract_.extendTo(observation.date, market_.curves, knockIn);
                contract_.stretches.back().review = reviewOf(observation);
            }

            State settle(const AutocallObservation& observation, Observation knockIn) {
                const bool isLast = &observation == &terms_.observations().back();
                const bool couponIsOpen = observation.couponLevel > 0.0 &&
                                          observation.couponLevel < infinity &&
                                          (terms_.hasMemory() || !isPaid(observation.payment));
                const std::optional<Real> known = priceOn(observation.date);
                QL_REQUIRE(known || !(isLast || couponIsOpen || observation.callLevel < infinity),
                           "the fixing of " << observation.date
                                            << " is missing; give it with addFixing()");
                const Real price = known.value_or(0.0);
                if (knockIn != Observation::None)
                    lookAt(known);

                const Review review = reviewOf(observation);
                Real amount = contract_.settle(review, price);
                if (isLast)
                    amount += knockedIn_ ? contract_.redemption.touched(price)
                                         : contract_.redemption.untouched(price);
                if (!isPaid(observation.payment))
                    contract_.knownPayments.push_back({amount, review.payment});
                return isLast || price >= review.callLevel ? State::Ended : State::Running;
            }

            Contract ended() const {
                Contract rest;
                rest.knownPayments = contract_.knownPayments;
                return rest;
            }

            const AutocallableTerms& terms_;
            const std::map<Date::serial_type, Real>& fixings_;
            Market& market_;
            Date::serial_type today_;
            bool knockedIn_;
            std::vector<Date>::const_iterator nextKnockIn_;
            Contract contract_;
        };

    }

    Contract autocallableContract(const AutocallableNote::arguments& arguments, Market& market) {
        return Layout(arguments, market).contract();
    }

}
