#include <ql_mixexp/calibration/detail/smile.hpp>
#include <ql_mixexp/math/detail/elementary.hpp>
#include <algorithm>
#include <cmath>

namespace MixExp::detail {

    namespace {

        //! Black's formula out of the money, in units of the most that the option can be worth
        class Black {
          public:
            explicit Black(const QuotedOption& option)
            : distance_(std::abs(std::log(option.strike / option.forward))),
              unit_(std::min(option.strike, option.forward)),
              noise_(std::min(1e-8 * option.forward / unit_, 1e-3)) {}

            Real unit() const { return unit_; }
            //! Below this the forward equation does not tell prices apart.
            Real noise() const { return noise_; }

            Real price(Real deviation) const {
                const auto tail = [](Real x) { return 0.5 * std::erfc(x / std::sqrt(2.0)); };
                const Real d = distance_ / deviation - 0.5 * deviation;
                return tail(d) - std::exp(distance_) * tail(d + deviation);
            }
            Real vega(Real deviation) const {
                return std::exp(-0.5 * squared(distance_ / deviation - 0.5 * deviation)) /
                       std::sqrt(2.0 * pi);
            }

            // The price's logarithm is concave, so Newton's method cannot cycle.
            Real deviation(Real wanted, Real guess) const {
                wanted = std::min(wanted, 1.0 - 1e-9);
                Real s = std::max(guess, 0.1 * distance_);
                for (int k = 0; k < 100; ++k) {
                    const Real found = price(s);
                    const Real step = found > 0.0 ? std::log(wanted / found) * found / vega(s) : s;
                    s = std::clamp(s + step, 0.5 * s, 2.0 * s);
                    if (std::abs(step) < 1e-8 * s)
                        break;
                }
                return s;
            }

            struct Implied {
                Real deviation, perPrice;
            };
            //! Of a price that is first lifted, smoothly, out of the noise
            Implied lifted(Real given, Real guess) const {
                const Real root = std::hypot(given, 2.0 * noise_);
                const Real raised =
                    given > 0.0 ? 0.5 * (root + given) : 2.0 * squared(noise_) / (root - given);
                const Real s = deviation(raised, guess);
                return {s, raised / root / vega(s)};
            }

          private:
            Real distance_, unit_, noise_;
        };

    }

    QuotedOption::Miss QuotedOption::missOf(Real price) const {
        const Black black(*this);
        const Real root = std::sqrt(time), quoted = black.price(volatility * root);
        const Black::Implied market = black.lifted(quoted, volatility * root);
        const Black::Implied model = black.lifted(price / black.unit(), market.deviation);
        const Real weight = quoted / (quoted + black.noise());
        return {weight * (model.deviation - market.deviation) / root,
                weight * model.perPrice / (root * black.unit()),
                -weight * market.perPrice * black.vega(volatility * root)};
    }

    Real QuotedOption::errorOf(Real price) const {
        const Black black(*this);
        const Real root = std::sqrt(time), seen = std::max(price / black.unit(), black.noise());
        const Real error = black.deviation(seen, volatility * root) / root - volatility;
        return seen > black.noise() ? error : std::min(error, 0.0);
    }

    Real Smile::volatility() const {
        Real sum = 0.0;
        for (const QuotedOption& option : options)
            sum += std::log(option.volatility * std::sqrt(option.time / time));
        return std::exp(sum / Real(options.size()));
    }

    std::vector<Real> denserNear(Real centre, Real scale, Bounds<Real> ends, Size count) {
        const Real first = std::asinh((ends.lower - centre) / scale),
                   last = std::asinh((ends.upper - centre) / scale);
        std::vector<Real> points(count);
        for (Size k = 0; k < count; ++k)
            points[k] =
                centre + scale * std::sinh(first + (last - first) * Real(k) / Real(count - 1));
        return points;
    }

}
