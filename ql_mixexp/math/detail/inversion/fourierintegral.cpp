#include <ql_mixexp/math/detail/inversion/fourierintegral.hpp>
#include <ql/errors.hpp>
#include <boost/math/quadrature/gauss.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        constexpr Size order = FourierIntegral::order;
        using Series = FourierIntegral::Series;
        using Values = std::array<Real, order>;

        //! Gauss-Legendre nodes, and the weights that turn values there into a Legendre series
        struct Projection {
            Values nodes{};
            std::array<Values, order> weights{};

            Projection() {
                using Rule = boost::math::quadrature::gauss<Real, order>;
                for (Size i = 0; i < order; ++i) {
                    const Size j = i < order / 2 ? order / 2 - 1 - i : i - order / 2;
                    nodes[i] = (i < order / 2 ? -1.0 : 1.0) * Rule::abscissa()[j];
                    for (Size n = 0; n < order; ++n)
                        weights[n][i] = (Real(n) + 0.5) * Rule::weights()[j] *
                                        boost::math::legendre_p(int(n), nodes[i]);
                }
            }

            // Even terms see only the even part of the values, and odd terms the odd part.
            Series operator()(const Series& values) const {
                Series series{};
                for (Size i = 0; i < order / 2; ++i) {
                    const Complex even = values[i] + values[order - 1 - i],
                                  odd = values[i] - values[order - 1 - i];
                    for (Size n = 0; n < order; n += 2) {
                        series[n] += weights[n][i] * even;
                        series[n + 1] += weights[n + 1][i] * odd;
                    }
                }
                return series;
            }
        };

        // j_0(x), j_1(x), ...; recurring upwards is stable only while the index is below |x|.
        Values sphericalBessel(Real x) {
            Values j{1.0};
            if (std::abs(x) < 1e-4) {
                for (Size n = 1; n < order; ++n)
                    j[n] = j[n - 1] * x / Real(2 * n + 1);
                for (Size n = 0; n < order; ++n)
                    j[n] *= 1.0 - x * x / Real(4 * n + 6);
                return j;
            }
            const Real inverse = 1.0 / x;
            const Real first = std::sin(x) * inverse, second = (first - std::cos(x)) * inverse;
            if (std::abs(x) > Real(order)) {
                j = {first, second};
                for (Size n = 2; n < order; ++n)
                    j[n] = Real(2 * n - 1) * inverse * j[n - 1] - j[n - 2];
                return j;
            }
            Real above = 0.0, current = 1e-200;
            for (Size n = order + 6 + Size(1.5 * std::abs(x)); n > 0; --n) {
                above = std::exchange(current, Real(2 * n + 1) * inverse * current - above);
                if (n <= order)
                    j[n - 1] = current;
            }
            const Real scale = std::abs(first) > std::abs(second) ? first / j[0] : second / j[1];
            for (Real& value : j)
                value *= scale;
            return j;
        }

        Real lastTerms(const Series& series) {
            return std::sqrt(std::norm(series[order - 1]) + std::norm(series[order - 2]));
        }

        // The series times 1 - s, where s = 1/2 + i (centre + halfWidth t); its degree is kept.
        Series timesOneMinusS(const Series& series, Real centre, Real halfWidth) {
            Series product;
            for (Size n = 0; n < order; ++n) {
                Complex timesT = n > 0 ? Real(n) / Real(2 * n - 1) * series[n - 1] : 0.0;
                if (n + 1 < order)
                    timesT += Real(n + 1) / Real(2 * n + 3) * series[n + 1];
                product[n] = Complex(0.5, -centre) * series[n] + Complex(0.0, -halfWidth) * timesT;
            }
            return product;
        }

        /* The Greeks' integrals diverge for a law with an atom, so they are faded out around here.
           That averages them over 1e-5 of the strike; fading later would magnify rounding. */
        constexpr Real fadingPoint = 3e5;

        Real fading(Real u) {
            const Real x = squared(u / fadingPoint);
            return x < 1e-4 ? 1.0 - 0.5 * x * x : (1.0 + x) * std::exp(-x);
        }

    }

    FourierIntegral::FourierIntegral(const Transform& transform, Wanted wanted, Real reach) {
        // A law with an atom never decays; beyond this point it only matters within 1e-13 of it.
        constexpr Real farthest = 1e14;
        constexpr Size usualPanels = 32;
        panels_.reserve(usualPanels);
        greekPanels_.reserve(wanted == Wanted::Digitals ? 0 : usualPanels);
        Real from = 0.0, to = 0.4;
        while ((cover(transform, wanted, from, to) > 1e-14 || to < reach) && to < farthest)
            from = std::exchange(to, 2.0 * to + 0.2);
    }

    // Returns the modulus of the transform over the far half of the last panel.
    Real FourierIntegral::cover(const Transform& transform, Wanted wanted, Real from, Real to) {
        static const Projection projection;
        QL_REQUIRE(panels_.size() < 20'000,
                   "the Fourier integral does not converge for this model");

        Panel panel{0.5 * (from + to), 0.5 * (to - from), 0.0, {}, {}};
        std::array<LogTransform, order> logs;
        for (Size i = 0; i < order; ++i)
            logs[i] = transform({0.5, panel.centre + panel.halfWidth * projection.nodes[i]});
        panel.frequency = (logs.back().value - logs.front().value).imag() /
                          (2.0 * panel.halfWidth * projection.nodes.back());

        Series values;
        Real farModulus = 0.0, noise = 0.0;
        for (Size i = 0; i < order; ++i) {
            const Real offset = panel.halfWidth * projection.nodes[i];
            const Real modulus = std::exp(logs[i].value.real()), phase = logs[i].value.imag();
            QL_ENSURE(std::isfinite(modulus), "the model's transform is not finite");
            values[i] = std::polar(modulus, phase - panel.frequency * offset);
            const Complex inverse = reciprocal(Complex(0.5, panel.centre + offset));
            panel.cash[i] = values[i] * inverse;
            panel.asset[i] = values[i] * std::conj(inverse);
            noise = std::max(noise, 1e-14 * modulus * std::abs(phase));
            if (i >= order / 2)
                farModulus = std::max(farModulus, modulus);
        }
        panel.cash = projection(panel.cash);
        panel.asset = projection(panel.asset);

        const Real error = panel.halfWidth * (lastTerms(panel.cash) + lastTerms(panel.asset));
        if (error > 1e-10 + noise) {
            cover(transform, wanted, from, panel.centre);
            return cover(transform, wanted, panel.centre, to);
        }
        panels_.push_back(panel);

        if (wanted != Wanted::Digitals && from < 7.0 * fadingPoint) {
            Series volatility, time;
            for (Size i = 0; i < order; ++i) {
                const Real u = panel.centre + panel.halfWidth * projection.nodes[i];
                values[i] *= fading(u);
                const Complex ofCall = values[i] * (-1.0 / (0.25 + u * u));
                volatility[i] = ofCall * logs[i].perVolatility;
                time[i] = ofCall * logs[i].perTime;
            }
            greekPanels_.push_back({projection(values), projection(volatility), projection(time)});
        }
        return farModulus;
    }

    AtStrike FourierIntegral::scaled(Real k, Wanted wanted) const {
        AtStrike sum;
        for (Size i = 0; i < panels_.size(); ++i) {
            const Panel& panel = panels_[i];
            // The integral of P_n(t) exp(i x t) over [-1, 1] is 2 i^n j_n(x).
            const Values j = sphericalBessel((panel.frequency - k) * panel.halfWidth);
            const Complex factor = std::polar(2.0 * panel.halfWidth / pi, -k * panel.centre);
            const auto integral = [&](const Series& series) {
                Complex even = 0.0, odd = 0.0;
                for (Size n = 0; n < order; n += 4) {
                    even += j[n] * series[n] - j[n + 2] * series[n + 2];
                    odd += j[n + 1] * series[n + 1] - j[n + 3] * series[n + 3];
                }
                return factor.real() * (even.real() - odd.imag()) -
                       factor.imag() * (even.imag() + odd.real());
            };
            sum.digitals.cash += integral(panel.cash);
            sum.digitals.asset += integral(panel.asset);
            if (wanted == Wanted::Digitals || i >= greekPanels_.size())
                continue;
            const auto& [curvature, volatility, time] = greekPanels_[i];
            sum.call.add({integral(curvature), integral(volatility), integral(time)}, 1.0);
            if (wanted == Wanted::Slopes) {
                const auto slope = [&](const Series& series) {
                    return integral(timesOneMinusS(series, panel.centre, panel.halfWidth));
                };
                sum.slopes.add({slope(curvature), slope(volatility), slope(time)}, 1.0);
            }
        }
        return sum;
    }

}
