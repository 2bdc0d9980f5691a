#include <ql_mixexp/instruments/detail/autocallablecontract.hpp>
#include <ql/cashflows/simplecashflow.hpp>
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
                const Date& last = terms_.observations().back().date;
                if (!isPast(last)) {
                    market_.pinExpiry(last);
                    if (isContinuous())
                        lookAt(market_.spot);
                }
                for (const AutocallObservation& observation : terms_.observations()) {
                    const Observation atEnd = addKnockInDatesUpTo(observation.date);
                    if (!isDecided(observation.date))
                        addReview(observation, atEnd);
                    else if (settle(observation) == State::Ended)
                        return ended();
                }
                const Time payment =
                    market_.curves.paymentTime(terms_.observations().back().payment);
                contract_.redemption.delay = std::max(payment - contract_.expiry(), 0.0);
                if (knockedIn_ || !isLevel(terms_.knockInLevel()))
                    stopWatching();
                return contract_;
            }

          private:
            enum class State { Running, Ended };

            bool isContinuous() const { return terms_.knockInDates().empty(); }
            bool isPast(const Date& date) const { return date.serialNumber() < today_; }
            bool isDecided(const Date& date) const {
                return isPast(date) || fixings_.count(date.serialNumber()) > 0 ||
                       market_.curves.timeOf(date) == 0.0;
            }
            static bool isPaid(const Date& date) {
                return QuantLib::SimpleCashFlow(0.0, date).hasOccurred();
            }

            //! Of a date that is decided; empty if its fixing is missing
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
                if (isContinuous() && isDecided(date))
                    lookAt(priceOn(date));
                for (; nextKnockIn_ != terms_.knockInDates().end() &&
                       nextKnockIn_->serialNumber() <= date.serialNumber();
                     ++nextKnockIn_) {
                    if (isDecided(*nextKnockIn_)) {
                        lookAt(priceOn(*nextKnockIn_));
                    } else if (nextKnockIn_->serialNumber() < date.serialNumber()) {
                        contract_.extendTo(market_.curves.pin(*nextKnockIn_), Observation::AtEnd);
                    } else {
                        ++nextKnockIn_;
                        return Observation::AtEnd;
                    }
                }
                return isContinuous() ? Observation::Continuous : Observation::None;
            }

            void addReview(const AutocallObservation& observation, Observation knockIn) {
                contract_.extendTo(market_.curves.pin(observation.date), knockIn);
                contract_.stretches.back().review =
                    Review{observation.couponLevel, observation.coupon, observation.callLevel,
                           terms_.nominal(), market_.curves.paymentTime(observation.payment)};
            }

            State settle(const AutocallObservation& observation) {
                const bool isLast = &observation == &terms_.observations().back();
                const bool couponIsOpen = observation.couponLevel > 0.0 &&
                                          observation.couponLevel < infinity &&
                                          (terms_.hasMemory() || !isPaid(observation.payment));
                const std::optional<Real> known = priceOn(observation.date);
                QL_REQUIRE(known || !(isLast || couponIsOpen || observation.callLevel < infinity),
                           "the fixing of " << observation.date
                                            << " is missing; give it with addFixing()");
                const Real price = known.value_or(0.0);

                const Real owed = contract_.couponsOwed + observation.coupon;
                const bool earned = price >= observation.couponLevel,
                           called = price >= observation.callLevel;
                contract_.couponsOwed = earned || !terms_.hasMemory() ? 0.0 : owed;
                Real amount = earned ? owed : 0.0;
                if (called)
                    amount += terms_.nominal();
                else if (isLast)
                    amount += knockedIn_ ? contract_.redemption.touched(price)
                                         : contract_.redemption.untouched(price);
                if (!isPaid(observation.payment))
                    contract_.knownPayments.push_back(
                        {amount, market_.curves.paymentTime(observation.payment)});
                return called || isLast ? State::Ended : State::Running;
            }

            Contract ended() const {
                Contract rest;
                rest.knownPayments = contract_.knownPayments;
                return rest;
            }

            // The redemption is then a function of the last price alone.
            void stopWatching() {
                Redemption& redemption = contract_.redemption;
                redemption.knock = Knock::Out;
                if (!knockedIn_) {
                    redemption.payoff = {};
                    redemption.cash += redemption.cashIfUntouched;
                }
                redemption.cashIfUntouched = 0.0;
                contract_.levels = noLevels;
                for (const Stretch& stretch : std::exchange(contract_.stretches, {}))
                    if (stretch.review) {
                        contract_.extendTo(stretch.end, Observation::None);
                        contract_.stretches.back().review = stretch.review;
                    }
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
