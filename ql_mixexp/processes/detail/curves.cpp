#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/processes/detail/curves.hpp>
#include <ql/settings.hpp>

namespace MixExp::detail {

    using QuantLib::Date;
    using QuantLib::Handle;
    using QuantLib::YieldTermStructure;

    namespace {

        // Only without extrapolation is the last date asked for, which some day counters refuse.
        bool reaches(const YieldTermStructure& curve, Time t) {
            return curve.allowsExtrapolation() || t <= curve.maxTime();
        }

        Real logOf(const char* name, Real discount) {
            return std::log(requireWithin(name, discount, {1e-15, 1e15}));
        }

    }

    Curves::Curves(Handle<YieldTermStructure> riskFreeRate,
                   Handle<YieldTermStructure> dividendYield)
    : riskFreeRate_(std::move(riskFreeRate)), dividendYield_(std::move(dividendYield)) {
        requireLinked("risk-free rate", riskFreeRate_);
        requireLinked("dividend yield", dividendYield_);
        sameClock_ = riskFreeRate_->referenceDate() == dividendYield_->referenceDate() &&
                     riskFreeRate_->dayCounter() == dividendYield_->dayCounter();
    }

    Time Curves::paymentTime(const Date& date) const {
        if (date <= referenceDate())
            return 0.0;
        return requireWithin("time to maturity in years", timeAfterReference(date),
                             limits::maturity);
    }

    Time Curves::timeOf(const Date& date) const {
        if (date <= referenceDate() || date <= QuantLib::Settings::instance().evaluationDate())
            return 0.0;
        return timeAfterReference(date);
    }

    Time Curves::timeAfterReference(const Date& date) const {
        const Time t = std::max(riskFreeRate_->timeFromReference(date), 0.0);
        return idle_ > 0.0 ? t + std::min(daysBetween(referenceDate(), date) / 365.0, idle_) : t;
    }

    Time Curves::pin(const Date& date) {
        const Time t = requireWithin("time to maturity in years", timeOf(date), limits::maturity);
        if (t == 0.0)
            return t;
        const Time own = dividendYield_->timeFromReference(date);
        // Day counters of one name may still differ in their schedules or holidays.
        sameClock_ = sameClock_ && own == t;
        if (!sameClock_) {
            if (pins_.empty())
                pins_[0.0] = dividendYield_->timeFromReference(referenceDate());
            pins_.emplace(t, own);
        }
        return t;
    }

    Time Curves::pinExpiry(const Date& date, Time volatilityTime) {
        expiry_ = pin(date);
        // 30/360 counts no time from the 30th to the 31st, and Business/252 none in a weekend.
        if (expiry_ == 0.0 && date > referenceDate() &&
            date > QuantLib::Settings::instance().evaluationDate() &&
            (volatilityTime > 0.0 || dividendTimeOn(date) > 0.0)) {
            idle_ = daysBetween(referenceDate(), date) / 365.0;
            sameClock_ = false;
            expiry_ = pin(date);
        }
        QL_REQUIRE(expiry_ == 0.0 || date >= dividendYield_->referenceDate(),
                   "expiry (" << date
                              << ") must not be before the dividend curve's reference date ("
                              << dividendYield_->referenceDate() << ")");
        return expiry_;
    }

    Real Curves::logDiscount(Time t) const {
        if (t < 0.0)
            return -logDiscount(-t);
        t = interestTime(t);
        return logOf("risk-free discount factor", riskFreeRate_->discount(t)) - rateShift_ * t;
    }

    Real Curves::logGrowth(Time t) const {
        if (t < 0.0)
            return -logGrowth(-t);
        return logDividendDiscount(t) - logDiscount(t);
    }

    Real Curves::carry(Time t) const {
        const bool curvesGoOn = reaches(*riskFreeRate_.currentLink(), t + instant) &&
                                reaches(*dividendYield_.currentLink(), dividendTime(t + instant));
        const Time from = curvesGoOn ? t : t - instant;
        return (logGrowth(from + instant) - logGrowth(from)) / instant;
    }

    Curves Curves::withRateShift(Real shift) const {
        Curves result = *this;
        result.rateShift_ += shift;
        return result;
    }

    Real Curves::logDividendDiscount(Time t) const {
        const auto at = [&](Time own) {
            const Time read = own < 0.0 ? instant : own;
            const Real value = logOf("dividend discount factor", dividendYield_->discount(read));
            return own < 0.0 ? value * own / instant : value;
        };
        if (pins_.empty() || t >= expiry_)
            return at(dividendTime(t));
        // The yield between the two reference dates counts in full by expiry, not at once.
        return at(dividendTime(t)) - at(pins_.begin()->second) * (1.0 - t / expiry_);
    }

    Time Curves::dividendTimeOn(const Date& date) const {
        if (date <= riskFreeRate_->referenceDate())
            return 0.0;
        return std::max(dividendYield_->timeFromReference(date), 0.0);
    }

    Time Curves::dividendTime(Time t) const {
        if (sameClock_)
            return t;
        if (t == 0.0)
            return pins_.empty() ? 0.0 : pins_.begin()->second;
        const auto after = pins_.lower_bound(t);
        if (after == pins_.end())
            return dividendTimeByDay(t);
        const auto before = std::prev(after);
        return after->second - (after->first - t) / (after->first - before->first) *
                                   (after->second - before->second);
    }

    Time Curves::dividendTimeByDay(Time t) const {
        const auto timeOn = [&](const Date& date) {
            return riskFreeRate_->timeFromReference(date);
        };
        t = interestTime(requireWithin("time in years", t, limits::maturity));
        if (t == 0.0)
            return pins_.rbegin()->second;
        // The first date that is not before t, give or take the rounding of a time grid
        const Time target = t * (1.0 - 1e-12);
        // From below, because a day counter with a schedule refuses dates beyond it
        Date date = riskFreeRate_->referenceDate() + Date::serial_type(360.0 * t);
        while (timeOn(date) < target)
            ++date;
        while (timeOn(date - 1) >= target)
            --date;
        const Real early = std::max(timeOn(date) - t, 0.0) / (timeOn(date) - timeOn(date - 1));
        return (1.0 - early) * dividendTimeOn(date) + early * dividendTimeOn(date - 1);
    }

}
