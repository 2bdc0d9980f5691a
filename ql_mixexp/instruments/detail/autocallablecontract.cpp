#include <ql_mixexp/instruments/detail/autocallablecontract.hpp>
#include <ql_mixexp/instruments/detail/days.hpp>
#include <ql_mixexp/instruments/detail/payments.hpp>
#include <ql/settings.hpp>
#include <set>
#include <utility>

namespace MixExp::detail {

    using QuantLib::Date;

    namespace {

        //! Pays slope x (price - strike) on one side of the strike
        TerminalPayoff slopeFrom(Direction side, Real strike, Real slope) {
            return {side, strike, slope, -slope * strike};
        }

        Redemption redemptionOf(const AutocallableTerms& terms) {
            const Real nominal = terms.nominal(), strike = terms.strike();
            Redemption redemption{{}, Knock::In, nominal, terms.maturityBonus()};
            const Real rate = terms.downsideParticipation(), most = 1.0 - terms.floor();
            if (rate > 0.0 && most > 0.0) {
                const Real slope = rate * nominal / strike;
                redemption.payoff = {Direction::Down, strike, slope, -rate * nominal};
                if (most < rate)
                    redemption.legs.push_back(
                        {slopeFrom(Direction::Down, strike * (1.0 - most / rate), -slope),
                         Due::IfTouched});
            }
            if (const AutocallableTerms::Upside& upside = terms.upside(); upside.rate > 0.0) {
                const Real slope = upside.rate * nominal / upside.strike;
                redemption.legs.push_back(
                    {slopeFrom(Direction::Up, upside.strike, slope), Due::Always});
                if (isLevel(upside.cap))
                    redemption.legs.push_back(
                        {slopeFrom(Direction::Up, upside.cap, -slope), Due::Always});
            }
            return redemption;
        }

        //! On which the knock-in is looked at, or on which its continuous watch changes
        std::set<Date> knockInMarks(const AutocallableTerms& terms) {
            if (!terms.knockInDates().empty())
                return {terms.knockInDates().begin(), terms.knockInDates().end()};
            std::set<Date> marks{terms.knockInWindow().start, terms.knockInWindow().end};
            for (const auto& [date, level] : terms.knockInLevels())
                marks.insert(date);
            marks.erase(Date());
            return marks;
        }

        Contract neverTouched(Contract contract) {
            Redemption& redemption = contract.redemption;
            redemption.payoff = {};
            redemption.cash += redemption.cashIfUntouched;
            std::vector<Leg>& legs = redemption.legs;
            legs.erase(std::remove_if(legs.begin(), legs.end(),
                                      [](const Leg& leg) { return leg.due == Due::IfTouched; }),
                       legs.end());
            return contract.onceTouched();
        }

        //! Walks through a note's dates in order, and lays out those that are still open
        class Layout {
          public:
            Layout(const AutocallableNote::arguments& arguments, Market& market)
            : terms_(*arguments.terms), fixings_(arguments.fixings), market_(market),
              today_(dayOf(QuantLib::Settings::instance().evaluationDate())),
              called_(arguments.called), knockedIn_(arguments.knockedIn),
              marks_(knockInMarks(terms_)), nextMark_(marks_.begin()) {
                contract_.redemption = redemptionOf(terms_);
                if (terms_.hasMemory())
                    contract_.missedCoupons = MissedCoupons::PaidWithTheNext;
                for (const auto& [day, price] : fixings_)
                    if (!isContinuous() || Date(day) >= dayOf(terms_.startDate()))
                        lookAt(Date(day), price);
            }

            Contract contract() {
                const AutocallObservation& last = terms_.observations().back();
                market_.pinExpiry(last.date);
                for (const AutocallObservation& observation : terms_.observations()) {
                    watchUpTo(dayOf(observation.date));
                    if (!isDecided(observation.date) && !isPaid(observation.payment)) {
                        watchTo(observation.date);
                        contract_.stretches.back().review = reviewOf(observation);
                    } else if (settle(observation) == State::Ended) {
                        return ended();
                    }
                }
                contract_.redemption.delay =
                    std::max(market_.curves.paymentTime(last.payment) - contract_.expiry(), 0.0);
                if (knockedIn_)
                    return contract_.onceTouched();
                return isLevel(contract_.levels.down) ? contract_ : neverTouched(contract_);
            }

          private:
            enum class State { Running, Ended };

            bool isContinuous() const { return terms_.knockInDates().empty(); }
            bool isLast(const AutocallObservation& observation) const {
                return &observation == &terms_.observations().back();
            }
            bool isDecided(const Date& date) const {
                return date < today_ || dayOf(date) == called_ ||
                       fixings_.count(date.serialNumber()) > 0;
            }

            //! Of a date up to today; empty if its fixing is missing
            std::optional<Real> priceOn(const Date& date) const {
                if (const auto fixing = fixings_.find(date.serialNumber());
                    fixing != fixings_.end())
                    return fixing->second;
                return date < today_ ? std::nullopt : std::optional(market_.spot);
            }

            void lookAt(const Date& date, Real price) {
                const Real level = terms_.knockInLevelOn(date);
                knockedIn_ = knockedIn_ || (level > 0.0 && price <= level);
            }

            void extendTo(const Date& date, Observation observation, Real level) {
                contract_.extendTo(date, market_.curves,
                                   level > 0.0 ? observation : Observation::None);
                if (level > 0.0) {
                    contract_.stretches.back().levels = {infinity, level};
                    if (!isLevel(contract_.levels.down))
                        contract_.levels.down = level;
                }
            }

            //! \pre no mark lies between the timeline's end and the date
            void watchTo(const Date& date) {
                const Date& end = terms_.knockInWindow().end;
                const Date from =
                    contract_.stretches.empty() ? today_ : contract_.stretches.back().date;
                const Real between = isContinuous() && (end == Date() || dayOf(date) <= end)
                                         ? terms_.knockInLevelOn(from)
                                         : 0.0;
                const Real atClose = terms_.knockInLevelOn(date);
                if (between > 0.0)
                    extendTo(date, Observation::Continuous, between);
                // A level that falls has ended before that day's dividend.
                if (atClose < between)
                    contract_.stretches.back().date = dayOf(date) - 1;
                if (between == 0.0 || atClose != between)
                    extendTo(date, Observation::AtEnd, atClose);
            }

            //! A mark on the day itself goes with that day's observation.
            void watchUpTo(const Date& day) {
                for (; nextMark_ != marks_.end() && dayOf(*nextMark_) <= day; ++nextMark_)
                    if (*nextMark_ < day && !isDecided(*nextMark_))
                        watchTo(*nextMark_);
            }

            Review reviewOf(const AutocallObservation& observation) const {
                Review review{observation.couponLevel, observation.coupon, observation.callLevel,
                              terms_.nominal(), market_.curves.paymentTime(observation.payment)};
                if (terms_.isSnowball()) {
                    review.couponLevel = infinity;
                    review.callAmount += std::exchange(review.coupon, 0.0);
                }
                // At the end there is a choice only if the redemption can exceed the call amount.
                const bool matters =
                    !isLast(observation) || terms_.upside().rate > 0.0 ||
                    terms_.nominal() + std::max(terms_.maturityBonus(), 0.0) > review.callAmount;
                if (matters && issuerMayCall(observation))
                    review.caller = Caller::Issuer;
                return review;
            }

            bool issuerMayCall(const AutocallObservation& observation) const {
                return findDay(terms_.issuerCalls(), observation.date) !=
                       terms_.issuerCalls().end();
            }

            //! The price on a date that is decided, or any that leads to the same payments
            Real decidingPrice(const AutocallObservation& observation, const Review& review) const {
                const std::optional<Real> known = priceOn(observation.date);
                const Date day = dayOf(observation.date);
                const Real least =
                    day == called_ && !issuerMayCall(observation) ? review.callLevel : 0.0;
                const bool couponIsOpen = review.couponLevel > least &&
                                          review.couponLevel < infinity &&
                                          (terms_.hasMemory() || !isPaid(observation.payment));
                const bool endIsOpen =
                    day > called_ && (isLast(observation) || review.callLevel < infinity);
                QL_REQUIRE(known || !(couponIsOpen || endIsOpen),
                           "the fixing of " << observation.date
                                            << " is missing; give it with addFixing()");
                return std::max(known.value_or(0.0), least);
            }

            State settle(const AutocallObservation& observation) {
                Review review = reviewOf(observation);
                const Real price = decidingPrice(observation, review);
                const bool isToday = dayOf(observation.date) == today_;
                if (isToday)
                    lookAt(today_, price);
                if (dayOf(observation.date) == called_)
                    review.callLevel = 0.0;

                const bool called = price >= review.callLevel,
                           unpaid = !isPaid(observation.payment);
                // Today's fixing leaves the issuer's choice open.
                const bool mayCall =
                    review.caller == Caller::Issuer && isToday && unpaid && !called;
                Real amount = contract_.settle(review, price);
                if (isLast(observation)) {
                    const Redemption& redemption = contract_.redemption;
                    const Real due =
                        knockedIn_ ? redemption.touched(price) : redemption.untouched(price);
                    amount += mayCall ? std::min(due, review.callAmount) : due;
                } else if (mayCall) {
                    contract_.extendTo(observation.date, market_.curves, Observation::None);
                    contract_.stretches.back().review = {
                        infinity, 0.0, infinity, review.callAmount, review.payment, Caller::Issuer};
                }
                if (unpaid)
                    contract_.knownPayments.push_back({amount, review.payment});
                return called || isLast(observation) ? State::Ended : State::Running;
            }

            Contract ended() const {
                Contract rest;
                rest.knownPayments = contract_.knownPayments;
                return rest;
            }

            const AutocallableTerms& terms_;
            const std::map<Date::serial_type, Real>& fixings_;
            Market& market_;
            Date today_, called_;
            bool knockedIn_;
            std::set<Date> marks_;
            std::set<Date>::const_iterator nextMark_;
            Contract contract_;
        };

    }

    Contract autocallableContract(const AutocallableNote::arguments& arguments, Market& market) {
        return Layout(arguments, market).contract();
    }

}
