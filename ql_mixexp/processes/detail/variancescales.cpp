#include <ql_mixexp/processes/detail/variancescales.hpp>
#include <algorithm>
#include <cmath>

namespace MixExp::detail {

    namespace {

        Real calmVariance(const VarianceModel& model, Real average, Time horizon) {
            const Real memory = decayIntegral(model.kappa, horizon);
            const Real spread = squared(model.sigma) * memory * std::sqrt(memory / horizon);
            constexpr Real leastShare = 0.05;
            return spread > 0.0 ? average * std::max(average / (average + spread), leastShare)
                                : average;
        }

    }

    Real highestVariance(const VarianceModel& model, Time horizon, Real surprise) {
        // The square root of the variance has a constant volatility, and so a normal tail.
        return squared(std::sqrt(1.1 * std::max(model.v0, model.mean(horizon))) +
                       model.sigma *
                           std::sqrt(0.5 * surprise * decayIntegral(model.kappa, horizon)));
    }

    VarianceScales::VarianceScales(const Dynamics& dynamics, Real level, Time horizon)
    : model_(dynamics.typicalVariance(horizon)), horizon_(horizon) {
        model_.v0 = level;
        model_.inflow = model_.kappa * level;
    }

    Real VarianceScales::calm(Time t) const {
        return calmVariance(model_, model_.v0, t);
    }

    Real VarianceScales::sharpness() const {
        return squared(model_.sigma) * decayIntegral(model_.kappa, horizon_) /
               (model_.v0 * (1.01 - squared(model_.rho)));
    }

    // A wave's decay grows like its number where the variance can vanish, and else like the square.
    Real harmlessDrift(const Dynamics& dynamics, Time t, Time horizon, Time step) {
        const VarianceModel& model = dynamics.varianceAt(t);
        // The scheme is stable while its explicit part is within a seventh of the implicit one.
        const Real share = 0.14 * dynamics.likelyLeverages(horizon).lower;
        const Real diffusing =
            std::sqrt(calmVariance(model, std::min(model.v0, model.mean(horizon)), horizon) / step);
        if (model.sigma == 0.0)
            return share * diffusing;
        return share * std::min(diffusing,
                                model.inflow * std::sqrt(1.0 - squared(model.rho)) / model.sigma);
    }

}
