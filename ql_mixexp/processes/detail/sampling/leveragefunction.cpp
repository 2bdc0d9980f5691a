#include <ql_mixexp/processes/detail/sampling/leveragefunction.hpp>
#include <algorithm>
#include <sstream>
#include <utility>

namespace MixExp::detail {

    namespace {

        //! The price is likely to stay within so many deviations, and a factor, of the spot.
        constexpr Real likelyDeviations = 4.0, likelyFactor = 10.0;

        Real nearestPowerOfTwo(Real x) {
            return std::exp2(std::round(std::log2(x)));
        }

        std::string place(Time t, Real price) {
            std::ostringstream text;
            text << "at time " << t << " and price " << price;
            return text.str();
        }

    }

    LeverageFunction::LeverageFunction(RawLeverage raw, const Market& market, Bounds<Time> period)
    : raw_(std::move(raw)), period_(period), logSpot_(std::log(market.spot)) {
        const Time end = period.upper;
        const Real variance = market.dynamics.averageVariance(end);
        largest_ = limits::volatility.upper / std::sqrt(std::max(variance, 1e-12));
        constexpr int samples = 8;
        Real meanSquare = 0.0;
        for (int i = 0; i < samples; ++i)
            meanSquare +=
                squared(checked(period.lower + (end - period.lower) * (i + 0.45) / samples,
                                logSpot_ + offRound)) /
                samples;
        deviation_ = std::sqrt((variance * meanSquare + market.dynamics.jumpVariance()) * end) +
                     std::abs(market.curves.logGrowth(end)) / likelyDeviations;
        typical_ = nearestPowerOfTwo(std::sqrt(std::max(meanSquare, 1e-12)));
    }

    Real LeverageFunction::checked(Time t, Real logPrice) const {
        const Real price = std::exp(logPrice);
        Real value = 0.0;
        try {
            value = raw_.value(t, price);
        } catch (const QuantLib::Error& error) {
            QL_FAIL("the " << raw_.name << " cannot be read " << place(t, price) << " ("
                           << error.what() << ")" << raw_.advice);
        }
        QL_REQUIRE(value >= 0.0 && value <= largest_,
                   raw_.name << " (" << value << ") " << place(t, price)
                             << " must be between 0 and " << largest_ << ", a volatility of "
                             << 100.0 * limits::volatility.upper << "%" << raw_.advice);
        return value;
    }

    // Formulas and extrapolated surfaces commonly fail in the far wings, which no price notices.
    Real LeverageFunction::operator()(Time t, Real logPrice) const {
        const Real likely = std::min(likelyDeviations * deviationAt(t), std::log(likelyFactor));
        const Real edge = std::clamp(logPrice, logSpot_ - likely, logSpot_ + likely);
        if (edge == logPrice)
            return checked(t, logPrice);
        try {
            const Real value = raw_.value(t, std::exp(logPrice));
            return isFinite(value) && value >= 0.0 ? std::min(value, largest_) : checked(t, edge);
        } catch (const QuantLib::Error&) {
            return checked(t, edge);
        }
    }

    LeverageFunction::Scale LeverageFunction::scaleAt(Time t) const {
        const Real deviation = nearestPowerOfTwo(std::clamp(deviationAt(t), 1e-3, 1.0));
        return {deviation * std::round(logSpot_ / deviation), deviation};
    }

    // It stays small in the wings, to which jumps and dividends can still take the price.
    Real LeverageFunction::allowance(const Scale& scale, Real logPrice, Real value) const {
        const Real remoteness =
            squared(squared((logPrice - scale.centre) / (3.0 * scale.deviation)));
        return raw_.tolerance * std::clamp(remoteness, 1.0, 100.0) *
               std::max(value, 0.25 * typical_);
    }

}
