#include <ql_mixexp/montecarlo/detail/planning/schemes.hpp>
#include <algorithm>

namespace MixExp::detail {

    Convergence::Convergence(const Dynamics& dynamics, Time expiry) {
        const VarianceModel variance = dynamics.typicalVariance(expiry);
        const Real feller =
            variance.sigma > 0.0 ? 2.0 * variance.inflow / squared(variance.sigma) : infinity;
        if (hasAccurateScheme(dynamics)) {
            /* As measured on real calibrations: between first and second order. It is slower where
               the variance keeps returning to zero and nearly alone moves the price. */
            const Real strain = variance.isConstant()
                                    ? 0.0
                                    : std::min(std::pow(variance.rho / 0.9, 6), 1.0) *
                                          std::max(1.0 - 2.0 * feller, 0.0);
            typical = 2.6 - 0.6 * strain;
            slowest = 2.0 - 0.45 * strain;
            // A step that jumps has the wrong leverage on both sides, which is of first order.
            if (dynamics.dependsOnPrice() && dynamics.hasJumps()) {
                typical = std::min(typical, 2.1);
                slowest = std::min(slowest, 1.7);
            }
            return;
        }
        // Reflection adds variance whenever it is near zero, and Feller's ratio says how often.
        const Real order = variance.scheme == Scheme::AbsoluteValue ? 0.2 + feller : 0.7 + feller;
        typical = std::exp2(std::min(order, 1.0));
        slowest = std::pow(typical, 0.75);
    }

    bool hasExactEnds(const Dynamics& dynamics) {
        return !dynamics.hasStochasticVariance() && !dynamics.dependsOnPrice();
    }

    bool hasAccurateScheme(const Dynamics& dynamics) {
        return !dynamics.hasStochasticVariance() ||
               dynamics.variance.scheme == Scheme::QuadraticExponential;
    }

    std::vector<Time> parameterChanges(const Dynamics& dynamics) {
        std::vector<Time> times;
        times.reserve(dynamics.varianceChanges.size());
        for (const VarianceChange& change : dynamics.varianceChanges)
            times.push_back(change.time);
        return times;
    }

    Size diffusionsOf(const Dynamics& dynamics) {
        return dynamics.hasStochasticVariance() ? 2 : 1;
    }

    // 1 / speed is beyond reach for the wildest models, so it tapers off from 32 a year or life.
    Time coarseStep(Real speed, Time expiry) {
        constexpr Real affordable = 32.0;
        const Real tapered = std::sqrt(affordable * speed / std::min(expiry, 1.0));
        return std::min({expiry / 4.0, 0.5, 1.0 / std::min(speed, tapered)});
    }

    // The variance should neither revert nor diffuse by its own size within a coarse step.
    Time varianceStep(const Dynamics& dynamics, Time expiry) {
        return dynamics.hasStochasticVariance() ? coarseStep(dynamics.varianceSpeed(expiry), expiry)
                                                : infinity;
    }

    // The kernel keeps each of a step's normal jumps, but only the sum of the others.
    Time jumpStep(const Dynamics& dynamics) {
        constexpr Real mostKept = 4.0, mostSummed = 1000.0; // on average
        const NormalJumps& normal = dynamics.normalJumps;
        const Real intensity = std::max(normal.intensity, normal.underShareMeasure().intensity);
        return std::min(mostSummed / std::max(dynamics.jumps.intensity(), 1.0),
                        mostKept / std::max(intensity, 1e-9));
    }

    BridgeTables bridgeTablesFor(const Dynamics& dynamics) {
        if (!dynamics.jumps.hasJumps())
            return BridgeTables::None;
        for (const Direction side : directions)
            for (const Term& term : dynamics.jumps.jumps[side])
                if (term.weight < 0.0)
                    return BridgeTables::OfMixedWeights;
        return BridgeTables::OfPositiveWeights;
    }

    bool hasTableBounds(const Dynamics& dynamics) {
        return dynamics.hasStochasticVariance() &&
               bridgeTablesFor(dynamics) != BridgeTables::OfMixedWeights;
    }

    RecursionSteps recursionSteps(const Market& market, const Stretch& stretch) {
        const JumpDiffusion& jumps = market.dynamics.jumps;
        if (!jumps.hasJumps())
            return {};
        const Real variance = market.dynamics.initialVariance();
        const auto drift = [&](Real extra) {
            return 1e-12 + steepestSlope(
                               [&](Time t) {
                                   return market.curves.logGrowth(t) + (extra - 0.5 * variance) * t;
                               },
                               stretch);
        };
        const Real betweenJumps = drift(jumps.drift), overall = drift(jumps.mean());
        const Time withJumps = (variance + jumps.totalVariance()) / squared(overall);
        const Real jumpSize = std::sqrt(jumps.totalVariance() / jumps.intensity());
        return {std::min(variance / squared(betweenJumps), withJumps),
                std::min(0.01 * jumpSize / betweenJumps, withJumps)};
    }

    Real steepestSlope(const std::function<Real(Time)>& curve, const Stretch& stretch) {
        constexpr int pieces = 8;
        const Time length = stretch.length() / pieces;
        Real slope = 0.0;
        for (int i = 0; i < pieces; ++i) {
            const Time end = stretch.end - i * length;
            slope = std::max(slope, std::abs(curve(end) - curve(end - length)) / length);
        }
        return slope;
    }

}
