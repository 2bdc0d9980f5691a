#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>
#include <ql_mixexp/finitedifferences/detail/algebra/polynomials.hpp>
#include <ql_mixexp/finitedifferences/detail/space/varianceaxis.hpp>
#include <algorithm>

namespace MixExp::detail::fd {

    namespace {

        //! variance = floor (exp(rate s) - 1) for s in [0, 1]: even below the floor, then geometric
        struct Stretching {
            Real floor, rate;

            Real variance(Real s) const { return floor * std::expm1(rate * s); }
            Real coordinate(Real variance) const { return std::log1p(variance / floor) / rate; }
        };

        //! Near zero, the variance's density is its power fellerRatio - 1.
        Real fellerRatio(const VarianceModel& model) {
            return model.sigma > 0.0 ? 2.0 * model.inflow / squared(model.sigma) : infinity;
        }

        Stretching stretchingFor(const VarianceModel& model, Time horizon, Size nodes) {
            // The axis grows with its nodes, so that the error estimate sees where it was cut.
            const Real highest = highestVariance(model, horizon, 4.0 + 0.3 * Real(nodes));
            // A variance that lingers at zero keeps the payoff's corners sharp there.
            const Real typical = model.average(horizon);
            const Real spread = squared(model.sigma) * decayIntegral(model.kappa, horizon);
            const Real floor = typical * (0.05 + 1.0 * typical / (typical + 2.0 * spread)) *
                               std::pow(Real(nodes) / 12.0, -0.0);
            return {floor, std::log1p(highest / floor)};
        }

        VarianceAxis constantAxis(Real variance) {
            return {{variance}, {-0.5 * variance}, Matrix(1, 1), Matrix(1, 1), Matrix(1, 1), {1.0}};
        }

        /* Galerkin's method with Radau's nodes for a weight like the variance's density. The
           second derivatives then make a sum of squares, so no correlation can make them unstable,
           and neither end needs a boundary condition. */
        VarianceAxis stochasticAxis(const VarianceModel& model, Time horizon, Size nodes) {
            const Stretching map = stretchingFor(model, horizon, nodes);
            const Real power = std::clamp(fellerRatio(model), 0.02, 1.0) - 1.0;
            const Rule rule = radauRule(nodes, power);
            const Lagrange basis(rule.nodes);
            const Matrix slope = basis.derivative();

            VarianceAxis axis;
            std::vector<Real> diffusion, drift, covariance;
            for (const Real s : rule.nodes) {
                const Real v = map.variance(s), stretch = map.rate * (v + map.floor);
                const Real a = 0.5 * squared(model.sigma / stretch) * v;
                axis.variances.push_back(v);
                diffusion.push_back(a);
                drift.push_back((model.inflow - model.kappa * v - 0.5 * squared(model.sigma)) /
                                    stretch +
                                a * (map.rate - power / s));
                covariance.push_back(0.5 * model.rho * model.sigma * v / stretch);
            }
            const Matrix divergence = tabulated(nodes, nodes, [&](Size j, Size k) {
                return -slope(k, j) * rule.weights[k] / rule.weights[j];
            });
            const auto timesSlope = [&](const std::vector<Real>& factors) {
                return tabulated(nodes, nodes,
                                 [&](Size j, Size k) { return factors[j] * slope(j, k); });
            };
            axis.own = timesSlope(drift);
            multiply(axis.own.view(), divergence.view(), timesSlope(diffusion).view(),
                     Product::IsAdded);
            axis.inFlux = timesSlope(covariance);
            axis.ofSlope = tabulated(
                nodes, nodes, [&](Size j, Size k) { return divergence(j, k) * covariance[k]; });
            for (Size j = 0; j < nodes; ++j) {
                axis.velocities.push_back(-0.5 * axis.variances[j]);
                for (Size k = 0; k < nodes; ++k)
                    axis.velocities[j] -= axis.ofSlope(j, k);
            }
            axis.today = basis.at(map.coordinate(model.v0));
            return axis;
        }

        void transpose(VarianceAxis& axis) {
            const auto transposed = [&](const Matrix& matrix, Real sign) {
                return tabulated(axis.size(), axis.size(),
                                 [&](Size j, Size k) { return sign * matrix(k, j); });
            };
            axis.own = transposed(axis.own, 1.0);
            axis.inFlux = transposed(axis.inFlux, -1.0);
            axis.ofSlope = transposed(axis.ofSlope, -1.0);
            std::swap(axis.inFlux, axis.ofSlope);
            for (Real& velocity : axis.velocities)
                velocity = -velocity;
        }

    }

    Real highestVariance(const VarianceModel& model, Time horizon, Real surprise) {
        // The square root of the variance has a constant volatility, and so a normal tail.
        return squared(std::sqrt(1.1 * std::max(model.v0, model.mean(horizon))) +
                       model.sigma *
                           std::sqrt(0.5 * surprise * decayIntegral(model.kappa, horizon)));
    }

    VarianceAxis
    varianceAxis(const VarianceModel& model, Time horizon, Size nodes, Equation equation) {
        VarianceAxis axis =
            model.isConstant() ? constantAxis(model.v0) : stochasticAxis(model, horizon, nodes);
        if (equation == Equation::Forward)
            transpose(axis);
        return axis;
    }

}
