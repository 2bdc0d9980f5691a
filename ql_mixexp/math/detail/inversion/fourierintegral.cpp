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

            Series operator()(const Series& values) const {
                Series series{};
                for (Size n = 0; n < order; ++n)
                    for (Size i = 0; i < order; ++i)
                        series[n] += weights[n][i] * values[i];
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

    }

    FourierIntegral::FourierIntegral(const std::function<Complex(Complex)>& logTransform) {
        // A law with an atom never decays; beyond this point it only matters within 1e-13 of it.
        constexpr Real farthest = 1e14;
        Real from = 0.0, to = 0.4;
        while (cover(logTransform, from, to) > 1e-14 && to < farthest)
            from = std::exchange(to, 2.0 * to + 0.2);
    }

    // Returns the modulus of the transform over the far half of the last panel.
    Real FourierIntegral::cover(const std::function<Complex(Complex)>& logTransform,
                                Real from,
                                Real to) {
        static const Projection projection;
        QL_REQUIRE(panels_.size() < 20'000,
                   "the Fourier integral does not converge for this model");

        Panel panel{0.5 * (from + to), 0.5 * (to - from), 0.0, {}, {}};
        Series logs;
        for (Size i = 0; i < order; ++i)
            logs[i] = logTransform({0.5, panel.centre + panel.halfWidth * projection.nodes[i]});
        panel.frequency =
            (logs.back() - logs.front()).imag() / (2.0 * panel.halfWidth * projection.nodes.back());

        Real farModulus = 0.0, noise = 0.0;
        for (Size i = 0; i < order; ++i) {
            const Real offset = panel.halfWidth * projection.nodes[i];
            const Real modulus = std::exp(logs[i].real());
            QL_ENSURE(std::isfinite(modulus), "the model's transform is not finite");
            const Complex value = std::polar(modulus, logs[i].imag() - panel.frequency * offset);
            const Complex inverse = reciprocal(Complex(0.5, panel.centre + offset));
            panel.cash[i] = value * inverse;
            panel.asset[i] = value * std::conj(inverse);
            noise = std::max(noise, 1e-14 * modulus * std::abs(logs[i].imag()));
            if (i >= order / 2)
                farModulus = std::max(farModulus, modulus);
        }
        panel.cash = projection(panel.cash);
        panel.asset = projection(panel.asset);

        const Real error = panel.halfWidth * (lastTerms(panel.cash) + lastTerms(panel.asset));
        if (error > 1e-10 + noise) {
            cover(logTransform, from, panel.centre);
            return cover(logTransform, panel.centre, to);
        }
        panels_.push_back(panel);
        return farModulus;
    }

    Digitals FourierIntegral::scaledDigitals(Real k) const {
        Digitals sum{0.0, 0.0};
        for (const Panel& panel : panels_) {
            // The integral of P_n(t) exp(i x t) over [-1, 1] is 2 i^n j_n(x).
            const Values j = sphericalBessel((panel.frequency - k) * panel.halfWidth);
            const Complex factor = std::polar(2.0 * panel.halfWidth / pi, -k * panel.centre);
            const auto integral = [&](const Series& series) {
                Complex even = 0.0, odd = 0.0;
                for (Size n = 0; n < order; n += 4) {
                    even += j[n] * series[n] - j[n + 2] * series[n + 2];
                    odd += j[n + 1] * series[n + 1] - j[n + 3] * series[n + 3];
                }
                return (factor * (even + Complex(-odd.imag(), odd.real()))).real();
            };
            sum.cash += integral(panel.cash);
            sum.asset += integral(panel.asset);
        }
        return sum;
    }

}
