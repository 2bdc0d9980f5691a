#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/processes/detail/curves.hpp>
#include <ql/settings.hpp>
#include <algorithm>

namespace MixExp::detail {

    using QuantLib::Date;
    using QuantLib::Handle;
    using QuantLib::YieldTermStructure;

    namespace {

        constexpr Time instant = 1e-4;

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

    void Curves::requireOneToday(const Date& date) const {
        const Date today = QuantLib::Settings::instance().evaluationDate();
        const Date reference = referenceDate();
        QL_REQUIRE(date == reference || (date <= today) == (date < reference),
                   "the contract's date ("
                       << date << ") must not lie between the evaluation date (" << today
                       << ") and the risk-free curve's reference date (" << reference
                       << "); use curves that start on the evaluation date");
    }

    Time Curves::timeOf(const Date& date) const {
        return std::max(riskFreeRate_->timeFromReference(date), 0.0);
    }

    Time Curves::pin(const Date& date) {
        requireOneToday(date);
        const Time t = requireWithin("time to maturity in years", timeOf(date), limits::maturity);
        if (!sameClock_ && t > 0.0) {
            pins_[0.0] = dividendYield_->timeFromReference(referenceDate());
            pins_[t] = dividendYield_->timeFromReference(date);
        }
        return t;
    }

    Time Curves::pinExpiry(const Date& date) {
        const Time t = pin(date);
        QL_REQUIRE(t == 0.0 || date >= dividendYield_->referenceDate(),
                   "expiry (" << date
                              << ") must not be before the dividend curve's reference date ("
                              << dividendYield_->referenceDate() << ")");
        return t;
    }

    Real Curves::logDiscount(Time t) const {
        if (t < 0.0)
            return -logDiscount(-t);
        return logOf("risk-free discount factor", riskFreeRate_->discount(t)) - rateShift_ * t;
    }

    Real Curves::logGrowth(Time t) const {
        if (t < 0.0)
            return -logGrowth(-t);
        return logDividendDiscount(t) - logDiscount(t);
    }

    Real Curves::carry(Time t) const {
        const bool curvesGoOn = t + instant <= riskFreeRate_->maxTime() &&
                                dividendTime(t + instant) <= dividendYield_->maxTime();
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
        if (pins_.empty() || t >= pins_.rbegin()->first)
            return at(dividendTime(t));
        // The yield between the two reference dates counts in full by the last date, not at once.
        return at(dividendTime(t)) - at(pins_.begin()->second) * (1.0 - t / pins_.rbegin()->first);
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
        requireWithin("time in years", t, limits::maturity);
        // The first date that is not before t, give or take the rounding of a time grid
        const Time target = t * (1.0 - 1e-12);
        Date date = riskFreeRate_->referenceDate() + Date::serial_type(365.0 * t);
        while (timeOn(date) < target)
            ++date;
        while (timeOn(date - 1) >= target)
            --date;
        const Real early = std::max(timeOn(date) - t, 0.0) / (timeOn(date) - timeOn(date - 1));
        return (1.0 - early) * dividendTimeOn(date) + early * dividendTimeOn(date - 1);
    }

}
