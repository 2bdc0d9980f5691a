#include <ql_mixexp/processes/detail/sampling/dupire.hpp>
#include <algorithm>
#include <utility>

namespace MixExp::detail {

    namespace {

        constexpr Time timeStep = 1e-6;
        constexpr const char* advice =
            "; Dupire's formula needs a smooth surface without arbitrage, so fit a "
            "LeveragedModel to the quotes instead";

        //! J. Gatheral, "The Volatility Surface" (2006), in the total variance w and y = log(K / F)
        class Formula {
          public:
            Formula(TotalVariance variance, const Market& market)
            : variance_(std::move(variance)), curves_(market.curves), spot_(market.spot) {}

            Real operator()(Time t, Real price, Real stepFactor = 1.0) {
                moveTo(t);
                const Real w = variance_(t, price), y = std::log(price / forward_);
                if (w == 0.0)
                    return 0.0;
                const Real dy = stepFactor * 5e-5 * std::sqrt(w),
                           above = variance_(t, price * std::exp(dy)),
                           below = variance_(t, price * std::exp(-dy));
                const Real slope = 0.5 * (above - below) / dy;
                const Real gain =
                    0.5 * (variance_(t + timeStep, price) - variance_(t - timeStep, price)) /
                        timeStep +
                    carry_ * slope;
                const Real density = squared(1.0 - 0.5 * y * slope / w) -
                                     0.25 * (0.25 + 1.0 / w) * squared(slope) +
                                     0.5 * (above - 2.0 * w + below) / squared(dy);
                QL_REQUIRE(!(gain < -1e-9 * w), "the Black variance falls with time");
                QL_REQUIRE(!(density <= 0.0), "the surface implies a negative density");
                return std::sqrt(std::max(gain, 0.0) / density);
            }

          private:
            void moveTo(Time t) {
                if (t == time_)
                    return;
                const Real growth = curves_.logGrowth(t),
                           before = growth - curves_.logGrowth(t - timeStep),
                           after = curves_.logGrowth(t + timeStep) - growth;
                forward_ = spot_ * std::exp(growth);
                // One side may hold a jump of a curve.
                carry_ = (std::abs(before) < std::abs(after) ? before : after) / timeStep;
                time_ = t;
            }

            TotalVariance variance_;
            Curves curves_;
            Real spot_;
            Time time_ = -1.0;
            Real forward_ = 0.0, carry_ = 0.0;
        };

        // Tabulating noise would take all the knots there are, and such surfaces are slow to read.
        void requireEnoughDigits(
            Formula formula, Bounds<Real> strikes, Real spot, Time end, Real deviation) {
            constexpr int mostByChance = 1;
            int noisy = 0;
            for (const Real share : {0.02, 0.1, 0.4, 0.9})
                for (const Real place : {-3.1, -1.3, 0.3, 1.3, 3.1}) {
                    const Real price = std::clamp(spot * std::exp(place * deviation), strikes.lower,
                                                  strikes.upper);
                    try {
                        const Real value = formula(share * end, price);
                        noisy += std::abs(formula(share * end, price, 3.0) - value) > 1e-3 * value
                                     ? 1
                                     : 0;
                    } catch (const QuantLib::Error&) {
                        continue; // whether that matters is for the tabulation to say
                    }
                }
            QL_REQUIRE(noisy <= mostByChance,
                       "the surface has too few digits to be differentiated" << advice);
        }

        //! A difference must not reach over an edge.
        Bounds<Real> withinEdges(Bounds<Real> strikes) {
            const Real lower = strikes.lower * 1.001;
            return {lower, std::max(strikes.upper * 0.999, lower)};
        }

        RawLeverage ofASurface(RawLeverage raw) {
            // Whether a price falls on a kink of the surface is chance, and must decide nothing.
            raw.value = [given = std::move(raw.value)](Time t, Real price) {
                try {
                    return given(t, price);
                } catch (const QuantLib::Error&) {
                    return given(t, price * (1.0 + offRound));
                }
            };
            raw.advice = advice;
            return raw;
        }

    }

    RawLeverage
    dupire(const TotalVariance& variance, Bounds<Real> strikes, const Market& market, Time end) {
        // Surfaces that come from a model have no digits left in their first hours.
        const Time first = std::max(std::min(0.5 / 365.0, 0.25 * end), timeStep),
                   last = std::max(end - timeStep, first);
        const Bounds<Real> inner = withinEdges(strikes);
        Formula formula(variance, market);
        requireEnoughDigits(
            formula, inner, market.spot, end,
            std::sqrt(variance(end, std::clamp(market.spot, inner.lower, inner.upper))));
        const auto value = [=](Time t, Real price) mutable {
            return formula(std::clamp(t, first, last), std::clamp(price, inner.lower, inner.upper));
        };
        return ofASurface({value, "local volatility", {}, 1e-4, 2.0 * timeStep});
    }

    /* Its step in the strike is in proportion to the distance from the forward, so close to the
       forward its second difference is mostly rounding. That gap is bridged. */
    RawLeverage byQuantLibsDupire(RawLeverage raw, Bounds<Real> strikes, const Market& market) {
        raw = ofASurface(std::move(raw));
        raw.value = [value = std::move(raw.value), spot = market.spot, curves = market.curves,
                     inner = withinEdges(strikes), time = -1.0,
                     forward = 0.0](Time t, Real price) mutable {
            if (std::exchange(time, t) != t)
                forward = spot * std::exp(curves.logGrowth(t));
            price = std::clamp(price, inner.lower, inner.upper);
            const Real gap = 0.005 * std::sqrt(t), place = (price / forward - 1.0) / gap;
            if (!(std::abs(place) < 1.0))
                return value(t, price);
            return 0.5 * ((1.0 - place) * value(t, forward * (1.0 - gap)) +
                          (1.0 + place) * value(t, forward * (1.0 + gap)));
        };
        raw.tolerance = 2e-4;
        raw.blur = 1.1e-4;
        return raw;
    }

}
