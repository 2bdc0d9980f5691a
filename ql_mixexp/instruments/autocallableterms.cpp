#include <ql_mixexp/instruments/autocallableterms.hpp>
#include <ql_mixexp/instruments/detail/payments.hpp>
#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/math/detail/elementary.hpp>

namespace MixExp {

    using namespace QuantLib;
    using namespace MixExp::detail;

    namespace {

        Real requireLevel(const char* name, Real level) {
            return level == infinity ? level : requireNonNegative(name, level);
        }

        bool isInMonths(const Period& period) {
            return period.units() == Months || period.units() == Years;
        }

        //! Or rarer. A list of dates has no tenor, so its gaps decide.
        bool isMonthlyAround(const Schedule& schedule, Size i) {
            constexpr Date::serial_type threeWeeks = 21;
            if (schedule.hasTenor())
                return isInMonths(schedule.tenor());
            return schedule[i] - schedule[i - 1] > threeWeeks &&
                   (i + 1 == schedule.size() || schedule[i + 1] - schedule[i] > threeWeeks);
        }

        void requireNextDay(const char* name, const Date& date, const Date& previous) {
            QL_REQUIRE(date != Date(), name << " is null; it must be given");
            QL_REQUIRE(previous == Date() || date.serialNumber() > previous.serialNumber(),
                       name << " (" << date << ") must be after the one before it (" << previous
                            << ")");
        }

    }

    MakeAutocallObservations::MakeAutocallObservations(Schedule schedule)
    : schedule_(std::move(schedule)), callLevel_(infinity) {
        requirePeriods(schedule_);
    }

    MakeAutocallObservations& MakeAutocallObservations::withCallLevel(Real level, Real stepDown) {
        requireFinite("step-down", stepDown);
        callLevel_ = requireLevel("call level", level);
        stepDown_ = stepDown;
        return *this;
    }

    MakeAutocallObservations& MakeAutocallObservations::withNoCallPeriod(const Period& period) {
        QL_REQUIRE(period.length() >= 0, "no-call period (" << period << ") must not be negative");
        noCall_ = period;
        return *this;
    }

    MakeAutocallObservations& MakeAutocallObservations::withCoupon(Real amount, Real level) {
        requireLevel("coupon level", level);
        coupon_ = requireFinite("coupon", amount);
        couponLevel_ = level;
        return *this;
    }

    MakeAutocallObservations& MakeAutocallObservations::withPaymentLag(Natural days) {
        paymentLag_ = requireWithin("payment lag", days, limits::paymentLag);
        return *this;
    }

    MakeAutocallObservations::operator std::vector<AutocallObservation>() const {
        const Calendar calendar = calendarOf(schedule_);

        std::vector<AutocallObservation> observations;
        Real calls = 0.0;
        for (Size i = 1; i < schedule_.size(); ++i) {
            const Date& date = schedule_[i];
            // Holidays and month ends move monthly or rarer dates by a few days, either way.
            const int slack = isInMonths(noCall_) && isMonthlyAround(schedule_, i) ? 7 : 0;
            const bool mayCall = date + slack >= schedule_[0] + noCall_;
            observations.push_back({date, calendar.advance(date, Integer(paymentLag_), Days),
                                    mayCall ? callLevel_ - stepDown_ * calls++ : infinity,
                                    couponLevel_, coupon_});
        }
        return observations;
    }

    AutocallableTerms::AutocallableTerms(Real nominal,
                                         Real strike,
                                         Real knockInLevel,
                                         std::vector<AutocallObservation> observations)
    : nominal_(requireFinite("nominal", nominal)), strike_(requirePositive("strike", strike)),
      knockInLevel_(requireNonNegative("knock-in level", knockInLevel)),
      observations_(std::move(observations)) {
        requireWithin("number of observations", observations_.size(), limits::observations);
        Date previous;
        for (const AutocallObservation& observation : observations_) {
            requireNextDay("observation date", observation.date, previous);
            QL_REQUIRE(observation.payment != Date() &&
                           observation.payment.serialNumber() >= observation.date.serialNumber(),
                       "payment date (" << observation.payment
                                        << ") must not be before its observation date ("
                                        << observation.date << ")");
            requireLevel("call level", observation.callLevel);
            requireLevel("coupon level", observation.couponLevel);
            requireFinite("coupon", observation.coupon);
            previous = observation.date;
        }
    }

    AutocallableTerms AutocallableTerms::snowball(Real nominal,
                                                  Real strike,
                                                  Real knockInLevel,
                                                  std::vector<AutocallObservation> observations) {
        AutocallableTerms terms(nominal, strike, knockInLevel, std::move(observations));
        for (AutocallObservation& observation : terms.observations_) {
            QL_REQUIRE(observation.couponLevel == 0.0 ||
                           observation.couponLevel == observation.callLevel,
                       "coupon level (" << observation.couponLevel
                                        << ") of a snowball must be 0 or the call level ("
                                        << observation.callLevel << ")");
            terms.maturityBonus_ += observation.coupon;
            observation.coupon = terms.maturityBonus_;
            observation.couponLevel = observation.callLevel;
        }
        return terms;
    }

    AutocallableTerms& AutocallableTerms::withMemory(bool b) {
        QL_REQUIRE(!b || maturityBonus_ == 0.0,
                   "memory must not be added to a snowball, whose coupons accrue already");
        memory_ = b;
        return *this;
    }

    AutocallableTerms& AutocallableTerms::withKnockInDates(std::vector<Date> dates) {
        requireWithin("number of knock-in dates", dates.size(), limits::steps);
        for (Size i = 0; i < dates.size(); ++i)
            requireNextDay("knock-in date", dates[i], i > 0 ? dates[i - 1] : Date());
        QL_REQUIRE(dates.front().serialNumber() <= observations_.back().date.serialNumber(),
                   "the first knock-in date (" << dates.front()
                                               << ") must not be after the last observation ("
                                               << observations_.back().date << ")");
        knockInDates_ = std::move(dates);
        return *this;
    }

}
