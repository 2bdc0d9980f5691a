#include <ql_mixexp/instruments/detail/days.hpp>
#include <ql_mixexp/instruments/detail/payments.hpp>
#include <ql_mixexp/instruments/rangeaccrualnote.hpp>
#include <ql_mixexp/math/detail/checks.hpp>
#include <ql/cashflows/fixedratecoupon.hpp>
#include <ql/settings.hpp>
#include <algorithm>
#include <limits>
#include <utility>

namespace MixExp {

    using namespace QuantLib;
    using detail::dayOf;
    using detail::findDay;
    using detail::withTime;

    namespace {

        constexpr Real noLevel = std::numeric_limits<Real>::infinity();

        void requireRange(Real lower, Real upper) {
            detail::requireRange(detail::requireNonNegative("lower bound", lower), upper);
        }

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

    RangeAccrualCoupons& RangeAccrualCoupons::withIssuerCalls(std::vector<Date> dates) {
        detail::requireWithin("number of issuer call dates", dates.size(),
                              detail::limits::observations);
        const std::vector<Date>& ends = schedule_.dates();
        for (Date& date : dates) {
            const auto end = findDay(ends, date);
            QL_REQUIRE(end != ends.end() && end != ends.begin(),
                       "issuer call date (" << date << ") must be the end of a period");
            date = *end;
        }
        issuerCalls_ = std::move(dates);
        return *this;
    }

    RangeAccrualCoupons& RangeAccrualCoupons::withKnockOut(Real level, std::vector<Date> dates) {
        if (dates.empty())
            dates.assign(schedule_.begin() + 1, schedule_.end());
        detail::requireWithin("number of knock-out dates", dates.size(),
                              detail::limits::observations);
        knockOutLevel_ = detail::requirePositive("knock-out level", level);
        knockOutDates_ = std::move(dates);
        return *this;
    }

    RangeAccrualNote::RangeAccrualNote(
        Real nominal, Real lower, Real upper, const Date& start, const Date& end) {
        requireRange(lower, upper);
        requirePeriod(start, end);
        coupons_.push_back(
            {start, end, end, detail::requireFinite("nominal", nominal), lower, upper, {}});
    }

    RangeAccrualNote::RangeAccrualNote(Real nominal,
                                       Real lower,
                                       Real upper,
                                       const RangeAccrualCoupons& coupons)
    : RangeAccrualNote(nominal,
                       std::vector<Real>(coupons.schedule_.size() - 1, lower),
                       std::vector<Real>(coupons.schedule_.size() - 1, upper),
                       coupons) {}

    RangeAccrualNote::RangeAccrualNote(Real nominal,
                                       const std::vector<Real>& lowers,
                                       const std::vector<Real>& uppers,
                                       const RangeAccrualCoupons& coupons)
    : redemption_(detail::requireFinite("nominal", nominal) * coupons.redemption_),
      callAmount_(coupons.redemption_ > 0.0 ? nominal : 0.0) {
        const Schedule& schedule = coupons.schedule_;
        const Size periods = schedule.size() - 1;
        QL_REQUIRE(lowers.size() == periods && uppers.size() == periods,
                   "the numbers of lower bounds ("
                       << lowers.size() << ") and upper bounds (" << uppers.size()
                       << ") must be that of the periods (" << periods << ")");
        for (Size i = 0; i < periods; ++i)
            requireRange(lowers[i], uppers[i]);
        if (!coupons.issuerCalls_.empty()) {
            QL_REQUIRE(coupons.redemption_ > 0.0,
                       "issuer calls repay the nominal, so the note must "
                       "have a redemption; give it withRedemption()");
            detail::requireIssuerPays(nominal);
        }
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
                 inFull[i - 1]->amount(), lowers[i - 1], uppers[i - 1],
                 coupons.fixingCalendar_ ? fixingDates(*coupons.fixingCalendar_, start, end)
                                         : std::vector<Date>()});
        }
        addCalls(coupons);
    }

    void RangeAccrualNote::addCalls(const RangeAccrualCoupons& coupons) {
        const Calendar calendar = detail::calendarOf(coupons.schedule_);
        std::map<Date, Call> calls;
        const auto callOn = [&](const Date& date) -> Call& {
            const Date payment = calendar.advance(date, Integer(coupons.paymentLag_), Days);
            return calls.try_emplace(date, Call{date, payment, noLevel, false}).first->second;
        };
        const auto ownDate = [&](const Date& date) {
            const auto coupon =
                std::partition_point(coupons_.begin(), coupons_.end() - 1,
                                     [&](const Coupon& c) { return c.end < dayOf(date); });
            if (dayOf(coupon->end) == dayOf(date))
                return coupon->end;
            const auto fixing = findDay(coupon->fixingDates, date);
            QL_REQUIRE(fixing != coupon->fixingDates.end(),
                       "knock-out date ("
                           << date << ") must be the end of a period, or a daily fixing day");
            return *fixing;
        };
        for (const Date& date : coupons.issuerCalls_)
            callOn(date).byIssuer = true;
        for (const Date& date : coupons.knockOutDates_)
            callOn(ownDate(date)).level = coupons.knockOutLevel_;
        for (const auto& [date, call] : calls)
            calls_.push_back(call);
    }

    void RangeAccrualNote::requireAgreement(const Date& call, const Date& day, Real price) const {
        const auto found = findDay(calls_, day, &Call::date);
        if (found == calls_.end() || day > call)
            return;
        const bool ends = price >= found->level;
        QL_REQUIRE(day < call ? !ends : ends || found->byIssuer,
                   "the fixing of " << day << " (" << price << "), with a knock-out level of "
                                    << found->level << ", contradicts a call on " << call);
    }

    void RangeAccrualNote::addFixing(const Date& date, Real price) {
        QL_REQUIRE(date != Date(), "date of the fixing is null; it must be given");
        requireAgreement(called_, dayOf(date), detail::requirePositive("fixing", price));
        fixings_[dayOf(date)] = price;
        update();
    }

    void RangeAccrualNote::setCalled(const Date& date) {
        QL_REQUIRE(findDay(calls_, date, &Call::date) != calls_.end(),
                   "date of the call (" << date << ") must be one on which the note can be called");
        for (const auto& [day, price] : fixings_)
            requireAgreement(dayOf(date), day, price);
        called_ = dayOf(date);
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

    bool RangeAccrualNote::hasEndedOn(const Call& call) const {
        const auto fixing = fixings_.find(dayOf(call.date));
        return call.date <= Settings::instance().evaluationDate() &&
               (dayOf(call.date) == called_ ||
                (fixing != fixings_.end() && fixing->second >= call.level));
    }

    Date RangeAccrualNote::end() const {
        const auto call = std::find_if(calls_.begin(), calls_.end(),
                                       [&](const Call& c) { return hasEndedOn(c); });
        return call == calls_.end() ? coupons_.back().end : call->date;
    }

    bool RangeAccrualNote::isExpired() const {
        const Date last = end();
        return detail::isPaid(
            std::partition_point(coupons_.begin(), coupons_.end(), [&](const Coupon& c) {
                return c.end < last;
            })->payment);
    }

    void RangeAccrualNote::describeCalls(arguments& args) const {
        const Date now = Settings::instance().evaluationDate();
        const bool calledLater = called_ != Date() && called_ <= now;
        args.redemption = {coupons_.back().payment, redemption_};
        for (const Call& call : calls_) {
            const bool paid = detail::isPaid(call.payment);
            const arguments::Payment payment{call.payment, paid ? 0.0 : callAmount_};
            if (hasEndedOn(call)) {
                args.redemption = payment;
                break;
            }
            const bool fixed = call.date <= now && fixings_.count(dayOf(call.date)) > 0;
            if (call.date < dayOf(now)) {
                QL_REQUIRE(fixed || calledLater || call.level == noLevel,
                           "the fixing of " << call.date
                                            << " is missing; give it with addFixing()");
                continue;
            }
            // At the end there is a choice only if the redemption exceeds the nominal.
            const bool matters = call.date < coupons_.back().end || redemption_ > callAmount_;
            args.calls.push_back({call.date, payment, fixed ? noLevel : call.level,
                                  call.byIssuer && matters && !paid});
        }
        if (args.calls.empty())
            args.knownPayments.push_back(std::exchange(args.redemption, {}));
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

    void RangeAccrualNote::describeFixings(const Coupon& coupon,
                                           const Date& end,
                                           arguments& args) const {
        const Date today = Settings::instance().evaluationDate();
        const Real perFixing = coupon.amount / Real(coupon.fixingDates.size());
        const auto nextFraction = accruedFractions_.upper_bound(std::min({today, coupon.end, end}));
        Real accrued = 0.0;
        for (const Date& date : coupon.fixingDates) {
            if (date > end)
                break;
            const Date day = dayOf(date);
            const auto fixing = fixings_.find(day);
            if (date <= today && nextFraction != accruedFractions_.begin() &&
                day <= std::prev(nextFraction)->first) {
                accrued += perFixing * std::prev(nextFraction)->second;
            } else if (date <= today && fixing != fixings_.end()) {
                accrued += fixing->second >= coupon.lower && fixing->second <= coupon.upper
                               ? perFixing
                               : 0.0;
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
        QL_REQUIRE(note, "wrong engine: a RangeAccrualNote needs MakeFdRangeAccrualEngine, "
                         "MakeMCBridgeRangeAccrualEngine or FourierRangeAccrualEngine");
        const Coupon& first = coupons_.front();
        *note = {};
        note->lower = first.lower;
        note->upper = first.upper;
        note->start = first.start;
        describeCalls(*note);
        const bool rangeChanges =
            std::any_of(coupons_.begin(), coupons_.end(), [&](const Coupon& c) {
                return c.lower != first.lower || c.upper != first.upper;
            });
        const Date last = end();
        for (const Coupon& coupon : coupons_) {
            if (coupon.start >= last || detail::isPaid(coupon.payment))
                continue;
            if (coupon.fixingDates.empty())
                describeContinuous(coupon, *note);
            else
                describeFixings(coupon, last, *note);
            if (rangeChanges)
                note->ranges.resize(note->accruals.size(), {coupon.lower, coupon.upper});
        }
    }

    void RangeAccrualNote::arguments::validate() const {
        detail::requireRange(lower, upper);
    }

}
