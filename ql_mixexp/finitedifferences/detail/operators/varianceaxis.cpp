
#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>
#include <ql_mixexp/finitedifferences/detail/algebra/polynomials.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/varianceaxis.hpp>
#include <ql_mixexp/processes/detail/variancescales.hpp>
#include <algorithm>

namespace MixExp::detail::fd {

    namespace {

        //! Near zero, the variance's density is its power fellerRatio - 1.
        Real fellerRatio(const VarianceModel& model) {
            return model.sigma > 0.0 ? 2.0 * model.inflow / squared(model.sigma) : infinity;
        }

        /* The variance as a function of s in [0, 1]. The nodes crowd towards zero, where a variance
           that lingers keeps the contract's corners sharp, and thin out in the unlikely tail. The
           constants gave the least error over the ranges of real calibrations. */
        class Stretching {
          public:
            struct Point {
                Real variance, slope;
                //! The second derivative over the first
                Real curvature;
            };

            //! For a typical model, and high enough for all those that hold at some time
            Stretching(const VarianceModel& model,
                       const std::vector<VarianceModel>& all,
                       const AxisChoice& choice) {
                const auto [horizon, nodes, emphasis] = choice;
                const Real average = model.average(horizon), n = Real(nodes);
                const Real typical =
                    std::pow(average, 0.4) * std::pow(model.v0 + 0.1 * average, 0.6);
                const Real spread = squared(model.sigma) * decayIntegral(model.kappa, horizon);
                scale_ = typical * (2.5 + typical / (typical + 2.0 * spread)) *
                             (1.0 + 1.5 * squared(model.rho)) +
                         0.015 * spread;
                if (emphasis == Emphasis::HighVariances)
                    scale_ *= evennessForHighVariances;
                // The axis grows with its nodes, so that the error estimate sees where it was cut.
                Real highest = highestVariance(model, horizon, 0.28 * n);
                for (const VarianceModel& each : all)
                    highest = std::max(highest, highestVariance(each, horizon, 0.28 * n));
                span_ = evened(highest);
                crowding_ = 1.0 - 1.0 / (1.0 + squared(n / 8.0) * spread / (spread + typical));
            }

            Point at(Real s) const {
                const Real z = span_ * s * (1.0 - crowding_ + crowding_ * s);
                const Real rise = 1.0 - crowding_ + 2.0 * crowding_ * s;
                const Real variance = scale_ * std::expm1(-std::log1p(-thinning * z) / thinning);
                const Real growth = span_ * rise / (1.0 - thinning * z);
                return {variance, growth * (variance + scale_),
                        growth * (1.0 + thinning) + 2.0 * crowding_ / rise};
            }

            Real coordinate(Real variance) const {
                const Real z = evened(variance) / span_, linear = 1.0 - crowding_;
                return 2.0 * z / (linear + std::sqrt(squared(linear) + 4.0 * crowding_ * z));
            }

          private:
            static constexpr Real thinning = 0.6, evennessForHighVariances = 3.0;

            //! Box and Cox's transform
            Real evened(Real variance) const {
                return -std::expm1(-thinning * std::log1p(variance / scale_)) / thinning;
            }

            Real scale_, span_, crowding_;
        };

        std::vector<VarianceModel> modelsUntil(const Dynamics& dynamics, Time horizon) {
            std::vector<VarianceModel> models{dynamics.variance};
            for (const VarianceChange& change : dynamics.varianceChanges)
                if (change.time < horizon)
                    models.push_back(change.parameters);
            return models;
        }

        std::vector<Real> fromNearest(const std::vector<Real>& nodes, Real s) {
            constexpr std::ptrdiff_t count = 6;
            const auto next =
                std::upper_bound(nodes.begin() + count / 2, nodes.end() - count / 2, s);
            std::vector<Real> weights(nodes.size());
            Lagrange({next - count / 2, next + count / 2})
                .at(s, &weights[next - nodes.begin() - count / 2]);
            return weights;
        }

        VarianceAxis constantAxis(Real variance) {
            return {{variance},   {0.0}, Matrix(1, 1), Matrix(1, 1),
                    Matrix(1, 1), {1.0}, {1.0},        [](Real) { return std::vector{1.0}; }};
        }

        /* A variance that is reflected at the top would leave a boundary layer there. One that
           sticks until its drift pulls it back keeps its mean, and leaves almost none. */
        void stickAtTop(VarianceAxis& axis, Real pull, Real diffusion) {
            const Real moving = diffusion > 0.0 ? pull / (pull + diffusion) : 1.0;
            for (Matrix* matrix : {&axis.own, &axis.inFlux, &axis.ofSlope})
                for (Size k = 0; k < axis.size(); ++k)
                    (*matrix)(axis.size() - 1, k) *= moving;
        }

        /* Galerkin's method with Radau's nodes for a weight like the variance's density. The second
           derivatives then make a sum of squares, so no correlation can make them unstable, and
           zero needs no boundary condition. */
        VarianceAxis stochasticAxis(const VarianceModel& model,
                                    const Stretching& map,
                                    Size nodes,
                                    Real leastFellerRatio) {
            constexpr Real leastRatio = 1e-6; // at zero the weight has no integral
            const Real power = std::clamp(leastFellerRatio, leastRatio, 1.0) - 1.0;
            const Rule rule = radauRule(nodes, power);
            const Lagrange basis(rule.nodes);
            const Matrix slope = basis.derivative();

            VarianceAxis axis;
            std::vector<Real> diffusion, drift, covariance;
            for (const Real s : rule.nodes) {
                const auto [v, stretch, curvature] = map.at(s);
                axis.variances.push_back(v);
                diffusion.push_back(0.5 * squared(model.sigma / stretch) * v);
                drift.push_back((model.inflow - model.kappa * v - 0.5 * squared(model.sigma)) /
                                    stretch +
                                diffusion.back() * (curvature - power / s));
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
            const Stretching::Point top = map.at(1.0);
            stickAtTop(axis,
                       rule.weights.back() / (power + 1.0) *
                           std::max(model.kappa * top.variance - model.inflow, 0.0) / top.slope,
                       diffusion.back());
            for (Size j = 0; j < nodes; ++j) {
                axis.velocities.push_back(0.0);
                for (Size k = 0; k < nodes; ++k)
                    axis.velocities[j] -= axis.ofSlope(j, k);
            }
            axis.weightsAt = [basis, map](Real variance) {
                return basis.at(std::min(map.coordinate(variance), 1.0));
            };
            axis.today = axis.weightsAt(model.v0);
            axis.nearToday = fromNearest(rule.nodes, map.coordinate(model.v0));
            return axis;
        }

    }

    VarianceAxis varianceAxis(const Dynamics& dynamics, const AxisChoice& choice, Time t) {
        if (!dynamics.hasStochasticVariance())
            return constantAxis(dynamics.variance.v0);
        const std::vector<VarianceModel> models = modelsUntil(dynamics, choice.horizon);
        Real ratio = infinity;
        for (const VarianceModel& model : models)
            ratio = std::min(ratio, fellerRatio(model));
        Dynamics unleveraged = dynamics;
        unleveraged.leverage = nullptr;
        VarianceModel typical = unleveraged.typicalVariance(choice.horizon);
        // The variance may be zero until a change that comes after the horizon.
        typical.v0 = typical.v0 + typical.inflow > 0.0 ? typical.v0 : 1e-12;
        VarianceAxis axis = stochasticAxis(
            dynamics.varianceAt(t), Stretching(typical, models, choice), choice.nodes, ratio);
        for (const VarianceChange& change : dynamics.varianceChanges)
            if (change.time <= t)
                axis.during.lower = change.time;
            else
                axis.during.upper = std::min(axis.during.upper, change.time);
        return axis;
    }

}
