#include <ql_mixexp/instruments/detail/days.hpp>
#include <ql_mixexp/instruments/detail/payments.hpp>
#include <ql_mixexp/instruments/rangeaccrualnote.hpp>
#include <ql_mixexp/math/detail/checks.hpp>
#include <ql/cashflows/fixedratecoupon.hpp>
#include <ql/settings.hpp>

namespace MixExp {

    using namespace QuantLib;
    using detail::dayOf;
    using detail::withTime;

    namespace {

        void requirePeriod(const Date& start, const Date& end) {
            QL_REQUIRE(start != Date() && start < end,
                       "start date (" << withTime(start) << ") must be given and before end date ("
                                      << withTime(end) << ")");
        }

        std::vector<Date>
        fixingDates(const Calendar& calendar, const Date& start, const Date& end) {
            // At the earlier of the two times of day, so that the last fixing is in the period
            const Date::serial_type days = dayOf(end) - dayOf(start);
            const Date last = std::min(start + days, end);
            std::vector<Date> dates;
            for (auto before = days; before-- > 0;)
                if (calendar.isBusinessDay(last - before))
                    dates.push_back(last - before);
            QL_REQUIRE(!dates.empty(), "the period from " << start << " to " << end
                                                          << " must contain a fixing day of "
                                                          << calendar.name());
            return dates;
        }

    }

    RangeAccrualCoupons::RangeAccrualCoupons(Schedule schedule, Rate rate, DayCounter dayCounter)
    : schedule_(std::move(schedule)), rate_(detail::requireFinite("coupon rate", rate)),
      dayCounter_(std::move(dayCounter)) {
        detail::requirePeriods(schedule_);
        QL_REQUIRE(!dayCounter_.empty(), "the coupon day counter is empty; it must be given");
    }

    RangeAccrualCoupons& RangeAccrualCoupons::withPaymentLag(Natural days) {
        paymentLag_ = detail::requireWithin("payment lag", days, detail::limits::paymentLag);
        return *this;
    }

    RangeAccrualCoupons& RangeAccrualCoupons::withRedemption(Real multiple) {
        redemption_ = detail::requireNonNegative("redemption", multiple);
        return *this;
    }

    RangeAccrualCoupons& RangeAccrualCoupons::withDailyFixings(Calendar calendar) {
        QL_REQUIRE(!calendar.empty(), "the fixing calendar is empty; it must be given");
        fixingCalendar_ = std::move(calendar);
        return *this;
    }

    RangeAccrualNote::RangeAccrualNote(Real lower, Real upper)
    : lower_(detail::requireNonNegative("lower bound", lower)), upper_(upper) {
        detail::requireRange(lower, upper);
    }

    RangeAccrualNote::RangeAccrualNote(
        Real nominal, Real lower, Real upper, const Date& start, const Date& end)
    : RangeAccrualNote(lower, upper) {
        requirePeriod(start, end);
        coupons_.push_back({start, end, end, detail::requireFinite("nominal", nominal), {}});
    }

    RangeAccrualNote::RangeAccrualNote(Real nominal,
                                       Real lower,
                                       Real upper,
                                       const RangeAccrualCoupons& coupons)
    : RangeAccrualNote(lower, upper) {
        redemption_ = detail::requireFinite("nominal", nominal) * coupons.redemption_;
        const Schedule& schedule = coupons.schedule_;
        const Calendar calendar = detail::calendarOf(schedule);
        for (Size i = 1; i < schedule.size(); ++i)
            requirePeriod(schedule[i - 1], schedule[i]);
        // It knows the reference periods of stubs, which some day counters need.
        const Leg inFull = FixedRateLeg(schedule)
                               .withNotionals(nominal)
                               .withCouponRates(coupons.rate_, coupons.dayCounter_)
                               .withPaymentCalendar(calendar);
        for (Size i = 1; i < schedule.size(); ++i) {
            const Date start = schedule[i - 1], end = schedule[i];
            coupons_.push_back(
                {start, end, calendar.advance(end, Integer(coupons.paymentLag_), Days),
                 inFull[i - 1]->amount(),
                 coupons.fixingCalendar_ ? fixingDates(*coupons.fixingCalendar_, start, end)
                                         : std::vector<Date>()});
        }
    }

    void RangeAccrualNote::addFixing(const Date& date, Real price) {
        QL_REQUIRE(!coupons_.front().fixingDates.empty(),
                   "a fixing (" << date
                                << ") was given for a continuously observed note; give its "
                                   "accrued fraction instead");
        const auto isFixedIn = [&](const Coupon& coupon) {
            return std::binary_search(
                coupon.fixingDates.begin(), coupon.fixingDates.end(), date,
                [](const Date& a, const Date& b) { return dayOf(a) < dayOf(b); });
        };
        QL_REQUIRE(std::any_of(coupons_.begin(), coupons_.end(), isFixedIn),
                   "date of the fixing (" << date << ") must be a fixing day after "
                                          << coupons_.front().start << " and not after "
                                          << coupons_.back().end);
        detail::requirePositive("fixing", price);
        fixings_[dayOf(date)] = price;
        update();
    }

    void RangeAccrualNote::addAccruedFraction(const Date& date, Real fraction) {
        const bool daily = !coupons_.front().fixingDates.empty();
        const auto key = [daily](const Date& instant) { return daily ? dayOf(instant) : instant; };
        const Date &start = coupons_.front().start, &end = coupons_.back().end;
        QL_REQUIRE(key(date) > key(start) && key(date) <= key(end),
                   "date of the accrued fraction (" << withTime(date) << ") must be after "
                                                    << withTime(start) << " and not after "
                                                    << withTime(end));
        detail::requireWithin("accrued fraction", fraction, {0.0, 1.0});
        accruedFractions_[key(date)] = fraction;
        update();
    }

    bool RangeAccrualNote::isExpired() const {
        return detail::isPaid(coupons_.back().payment);
    }

    void RangeAccrualNote::describeContinuous(const Coupon& coupon, arguments& args) const {
        const Date today = Settings::instance().evaluationDate();
        const Date now = std::clamp(today, coupon.start, coupon.end);
        const Real elapsed = daysBetween(coupon.start, now) / daysBetween(coupon.start, coupon.end);
        if (now > coupon.start) {
            const auto fraction = accruedFractions_.find(now);
            QL_REQUIRE(fraction != accruedFractions_.end(),
                       "the note is already running: its accrued fraction from "
                           << withTime(coupon.start) << " to " << withTime(now)
                           << " is missing; give it with addAccruedFraction()");
            args.knownPayments.push_back(
                {coupon.payment, coupon.amount * elapsed * fraction->second});
        }
        if (now < coupon.end)
            args.accruals.push_back(
                {now, coupon.end, coupon.payment, coupon.amount * (1.0 - elapsed)});
    }

    void RangeAccrualNote::describeFixings(const Coupon& coupon, arguments& args) const {
        const Date today = Settings::instance().evaluationDate();
        const Real perFixing = coupon.amount / Real(coupon.fixingDates.size());
        const auto nextFraction = accruedFractions_.upper_bound(std::min(today, coupon.end));
        Real accrued = 0.0;
        for (const Date& date : coupon.fixingDates) {
            const Date day = dayOf(date);
            const auto fixing = fixings_.find(day);
            if (date <= today && nextFraction != accruedFractions_.begin() &&
                day <= std::prev(nextFraction)->first) {
                accrued += perFixing * std::prev(nextFraction)->second;
            } else if (date <= today && fixing != fixings_.end()) {
                accrued += fixing->second >= lower_ && fixing->second <= upper_ ? perFixing : 0.0;
            } else {
                QL_REQUIRE(day >= dayOf(today), "the fixing of "
                                                    << date
                                                    << " is missing; give it with addFixing() "
                                                       "or cover it with addAccruedFraction()");
                args.accruals.push_back({date, date, coupon.payment, perFixing});
            }
        }
        args.knownPayments.push_back({coupon.payment, accrued});
    }

    void RangeAccrualNote::setupArguments(PricingEngine::arguments* args) const {
        auto* note = dynamic_cast<arguments*>(args);
        QL_REQUIRE(note, "wrong engine: a RangeAccrualNote needs a range accrual engine");
        note->lower = lower_;
        note->upper = upper_;
        note->start = coupons_.front().start;
        note->accruals.clear();
        note->knownPayments = {{coupons_.back().payment, redemption_}};
        for (const Coupon& coupon : coupons_) {
            if (detail::isPaid(coupon.payment))
                continue;
            if (coupon.fixingDates.empty())
                describeContinuous(coupon, *note);
            else
                describeFixings(coupon, *note);
        }
    }

    void RangeAccrualNote::arguments::validate() const {
        detail::requireRange(lower, upper);
    }

}
