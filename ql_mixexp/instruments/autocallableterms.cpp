#include <ql_mixexp/instruments/autocallableterms.hpp>
#include <ql_mixexp/instruments/detail/days.hpp>
#include <ql_mixexp/instruments/detail/payments.hpp>
#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/math/detail/elementary.hpp>
#include <algorithm>
#include <set>
#include <utility>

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

        Integer monthsIn(const Period& period) {
            return period.length() * (period.units() == Years ? 12 : 1);
        }

        //! How many of the first periods are whole months
        Size periodsInMonths(const Schedule& schedule) {
            if (!schedule.hasTenor() || !isInMonths(schedule.tenor()) ||
                schedule.tenor().length() == 0 || !schedule.hasIsRegular())
                return 0;
            const std::vector<bool>& regular = schedule.isRegular();
            return Size(std::find(regular.begin(), regular.end(), false) - regular.begin());
        }

        //! The first of a schedule's dates by which the period has passed, had no holiday moved it
        Size firstAfter(const Period& period, const Schedule& schedule) {
            const Size counted = isInMonths(period) ? periodsInMonths(schedule) : 0;
            for (Size i = 1; i <= counted; ++i)
                if (Integer(i) * monthsIn(schedule.tenor()) >= monthsIn(period))
                    return i;
            const Date end = schedule[0] + period;
            const Date moved = calendarOf(schedule).adjust(end, schedule.businessDayConvention());
            for (Size i = counted + 1; i < schedule.size(); ++i) {
                // With no periods to count, the first date may itself have been moved.
                const int slack = isInMonths(period) && isMonthlyAround(schedule, i) ? 7 : 0;
                if (schedule[i] + slack >= end || schedule[i] >= moved)
                    return i;
            }
            return schedule.size();
        }

        void requireNextDay(const char* name, const Date& date, const Date& previous) {
            QL_REQUIRE(date != Date(), name << " is null; it must be given");
            QL_REQUIRE(previous == Date() || date.serialNumber() > previous.serialNumber(),
                       name << " (" << date << ") must be after the one before it (" << previous
                            << ")");
        }

        std::vector<AutocallObservation> listOf(const MakeAutocallObservations& observations) {
            return observations;
        }

        //! Wide enough for any gearing, but not for a rate in per cent
        constexpr Bounds<Real> participationRates{0.0, 20.0};

        constexpr const char* watchedTwice =
            "knock-in dates and a knock-in window are both given; only one is allowed";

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

    MakeAutocallObservations& MakeAutocallObservations::withoutFinalCall() {
        finalCall_ = false;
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
        const Size firstCall = firstAfter(noCall_, schedule_);

        std::vector<AutocallObservation> observations;
        Real calls = 0.0;
        for (Size i = 1; i < schedule_.size(); ++i) {
            const Date& date = schedule_[i];
            const bool mayCall = i >= firstCall && (finalCall_ || i + 1 < schedule_.size());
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
      observations_(std::move(observations)), upside_{0.0, strike, infinity} {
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

    AutocallableTerms::AutocallableTerms(Real nominal,
                                         Real strike,
                                         Real knockInLevel,
                                         const MakeAutocallObservations& observations)
    : AutocallableTerms(nominal, strike, knockInLevel, listOf(observations)) {
        start_ = observations.schedule_[0];
    }

    AutocallableTerms AutocallableTerms::snowball(Real nominal,
                                                  Real strike,
                                                  Real knockInLevel,
                                                  const MakeAutocallObservations& observations) {
        AutocallableTerms terms = snowball(nominal, strike, knockInLevel, listOf(observations));
        terms.start_ = observations.schedule_[0];
        return terms;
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
        terms.snowball_ = true;
        return terms;
    }

    AutocallableTerms& AutocallableTerms::withMemory(bool b) {
        QL_REQUIRE(!b || !snowball_ || observations_.back().coupon == 0.0,
                   "memory must not be added to a snowball, whose coupons accrue already");
        memory_ = b;
        return *this;
    }

    AutocallableTerms& AutocallableTerms::withIssuerCalls(const std::vector<Date>& dates) {
        requireWithin("number of issuer call dates", dates.size(), limits::observations);
        requireIssuerPays(nominal_);
        std::set<Date> own;
        for (const Date& date : dates) {
            const auto found = findDay(observations_, date, &AutocallObservation::date);
            QL_REQUIRE(found != observations_.end(),
                       "issuer call date (" << date << ") must be an observation date");
            own.insert(found->date);
        }
        issuerCalls_.assign(own.begin(), own.end());
        return *this;
    }

    AutocallableTerms& AutocallableTerms::withStartDate(const Date& date) {
        const Date& first = observations_.front().date;
        QL_REQUIRE(date != Date() && dayOf(date) <= first,
                   "start date (" << date << ") must be given and not after the first observation ("
                                  << first << ")");
        start_ = date;
        return *this;
    }

    void AutocallableTerms::requireNotAfterEnd(const char* name, const Date& date) const {
        const Date& last = observations_.back().date;
        QL_REQUIRE(dayOf(date) <= last, name << " (" << date
                                             << ") must not be after the last observation (" << last
                                             << ")");
    }

    AutocallableTerms& AutocallableTerms::withKnockInDates(std::vector<Date> dates) {
        requireWithin("number of knock-in dates", dates.size(), limits::steps);
        for (Size i = 0; i < dates.size(); ++i)
            requireNextDay("knock-in date", dates[i], i > 0 ? dates[i - 1] : Date());
        requireNotAfterEnd("the first knock-in date", dates.front());
        QL_REQUIRE(knockInWindow_.start == Date() && knockInWindow_.end == Date(), watchedTwice);
        knockInDates_ = std::move(dates);
        return *this;
    }

    AutocallableTerms& AutocallableTerms::withKnockInWindow(const Date& start, const Date& end) {
        QL_REQUIRE(end == Date() || start <= end, "the start of the knock-in window ("
                                                      << start << ") must not be after its end ("
                                                      << end << ")");
        requireNotAfterEnd("the start of the knock-in window", start);
        QL_REQUIRE(knockInDates_.empty(), watchedTwice);
        knockInWindow_ = {dayOf(start), dayOf(end)};
        return *this;
    }

    AutocallableTerms& AutocallableTerms::withKnockInLevels(const std::map<Date, Real>& from) {
        requireWithin("number of knock-in levels", from.size(), limits::observations);
        std::map<Date, Real> byDay;
        Date previous;
        for (const auto& [date, level] : from) {
            requireNextDay("date of a knock-in level", date, std::exchange(previous, date));
            requireNotAfterEnd("date of a knock-in level", date);
            byDay[dayOf(date)] = requireNonNegative("knock-in level", level);
        }
        knockInLevels_ = std::move(byDay);
        return *this;
    }

    Real AutocallableTerms::knockInLevelOn(const Date& date) const {
        const Date day = dayOf(date);
        const auto& [start, end] = knockInWindow_;
        const bool watched = knockInDates_.empty()
                                 ? day >= start && (end == Date() || day <= end)
                                 : findDay(knockInDates_, day) != knockInDates_.end();
        if (!watched || day > observations_.back().date)
            return 0.0;
        const auto next = knockInLevels_.upper_bound(day);
        return next == knockInLevels_.begin() ? knockInLevel_ : std::prev(next)->second;
    }

    AutocallableTerms& AutocallableTerms::withDownsideParticipation(Real rate) {
        downside_ = requireWithin("downside participation", rate, participationRates);
        return *this;
    }

    AutocallableTerms& AutocallableTerms::withFloor(Real multiple) {
        floor_ = requireWithin("floor", multiple, {0.0, 1.0});
        return *this;
    }

    AutocallableTerms& AutocallableTerms::withUpsideParticipation(Real rate) {
        return withUpsideParticipation(rate, strike_);
    }

    AutocallableTerms&
    AutocallableTerms::withUpsideParticipation(Real rate, Real strike, Real cap) {
        requireWithin("upside participation", rate, participationRates);
        requirePositive("strike of the upside", strike);
        QL_REQUIRE(cap > strike, "cap (" << cap
                                         << ") must be a price above the strike of the upside ("
                                         << strike << ")");
        const Real lastCall = observations_.back().callLevel;
        QL_REQUIRE(rate == 0.0 || lastCall > strike,
                   "the last call level (" << lastCall
                                           << ") must be above the strike of the upside (" << strike
                                           << "), or no rise is ever paid; see withoutFinalCall()");
        upside_ = {rate, strike, cap};
        return *this;
    }

    AutocallableTerms& AutocallableTerms::withMaturityBonus(Real amount) {
        maturityBonus_ = requireFinite("maturity bonus", amount);
        return *this;
    }

}
