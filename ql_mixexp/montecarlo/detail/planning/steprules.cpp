#include <ql_mixexp/montecarlo/detail/planning/plan.hpp>
#include <ql_mixexp/montecarlo/detail/planning/steprules.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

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

        //! The curve that discounts the rebate; one in shares has the share as its numeraire.
        std::function<Real(Time)> rebateCurve(const Market& market, const Contract& contract) {
            return [&curves = market.curves, inShares = contract.rebate.asset != 0.0](Time t) {
                return curves.logDiscount(t) + (inShares ? curves.logGrowth(t) : 0.0);
            };
        }

        //! The mean distance of a curve from its chords over equal steps
        Real meanBend(const std::function<Real(Time)>& curve, const Stretch& stretch, Size steps) {
            const Time length = stretch.length() / Real(steps);
            Real sum = 0.0;
            for (Size i = 0; i < steps; ++i) {
                const Time end = stretch.end - Real(i) * length;
                const Real last = curve(end), first = curve(end - length);
                for (const Real f : {0.21, 0.5, 0.79})
                    sum += std::abs(curve(end - f * length) - (1.0 - f) * last - f * first);
            }
            return sum / (3.0 * Real(steps));
        }

        // Whether the price may have come to a level by this time
        bool isWithinReach(const Market& market, const Contract& contract, Time t) {
            for (const Stretch& stretch : contract.stretches)
                if (stretch.dividend && stretch.end <= t)
                    return true;
            const Real reach =
                std::abs(market.curves.logGrowth(t) + market.dynamics.jumps.drift * t) +
                2.0 * std::sqrt(market.dynamics.variance.average(t) * t);
            return std::any_of(directions.begin(), directions.end(), [&](Direction side) {
                const Real level = contract.levels[side];
                return isLevel(level) && std::abs(std::log(level / market.spot)) < reach;
            });
        }

        // The time in which the variance changes by its own size at the start
        Time varianceTime(const VarianceModel& variance) {
            return variance.v0 / std::max(0.5 * squared(variance.sigma),
                                          std::abs(variance.inflow - variance.kappa * variance.v0));
        }

    }

    // Both barriers are touched within a step too rarely to matter.
    Time corridorStep(const Dynamics& dynamics, const Contract& contract) {
        if (!contract.hasTwoBarriers())
            return infinity;
        const VarianceModel& variance = dynamics.variance;
        const Real typical =
            std::max(variance.v0, variance.mean(contract.expiry())) + dynamics.jumpVariance();
        const Real extreme = variance.likelyRange(contract.expiry()).upper;
        return squared(std::log(contract.levels.up / contract.levels.down)) /
               std::max(25.0 * typical, 4.0 * extreme);
    }

    // A step's interest is at most 2%.
    Time rebateStep(const Market& market, const Contract& contract, const Stretch& stretch) {
        return contract.paysAtTouch() ? 0.02 / steepestSlope(rebateCurve(market, contract), stretch)
                                      : infinity;
    }

    /* Within a step the rebate is discounted from the mean time of the hit, along the chord of the
       curve. That time's variance is at most a quarter of the step's square. */
    Real rebateBound(const Market& market,
                     const Contract& contract,
                     const Stretch& stretch,
                     Size steps) {
        const auto curve = rebateCurve(market, contract);
        const Real interest = steepestSlope(curve, stretch) * stretch.length() / Real(steps);
        return squared(interest) / 8.0 + meanBend(curve, stretch, steps);
    }

    RecursionSteps recursionSteps(const Market& market, const Stretch& stretch) {
        const JumpDiffusion& jumps = market.dynamics.jumps;
        if (!jumps.hasJumps())
            return {};
        const Real variance = market.dynamics.variance.v0;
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

    // A step takes the log forward as a straight line; what is left acts as a barrier shift.
    Time curveStep(const Market& market, const Stretch& stretch) {
        const Real allowed =
            std::max(2e-5 * std::sqrt(market.dynamics.totalVariance(stretch.end)), 1e-7);
        const auto growth = [&](Time t) { return market.curves.logGrowth(t); };
        if (meanBend(growth, stretch, 1) <= 1e-3 * allowed)
            return infinity;
        Size steps = 2;
        while (steps < 1024 && meanBend(growth, stretch, steps) > allowed)
            steps *= 2;
        return stretch.length() / Real(steps);
    }

    // The variance should neither revert nor diffuse by its own size within a coarse step.
    Time varianceStep(const VarianceModel& variance, Time expiry) {
        const Real speed =
            std::max(variance.kappa, 0.5 * squared(variance.sigma) / variance.average(expiry));
        // In full that would be beyond reach for the wildest models, so the rule tapers off from
        // this many steps a year, or in a shorter life.
        constexpr Real affordable = 32.0;
        const Real tapered = std::sqrt(affordable * speed / std::min(expiry, 1.0));
        return std::min({expiry / 4.0, 0.5, 1.0 / std::min(speed, tapered)});
    }

    /* A level that is soon in reach decides the contract soon. Steps in which the variance
       changes by its own size then all go wrong alike, so comparing them gives no warning.
       Halving the first step costs one step more, so it is made short enough not to matter. */
    Time firstStep(const Market& market, const Contract& contract) {
        const VarianceModel& variance = market.dynamics.variance;
        if (variance.isConstant() || !contract.observes(Observation::Continuous))
            return infinity;
        const Time usual = varianceStep(variance, contract.expiry());
        // Uneven steps need more tables, which a variance that hardly changes does not repay.
        if (usual < 0.25 * varianceTime(variance))
            return infinity;
        const Time shortEnough = std::max(varianceTime(variance) / 16.0, usual / 2048.0);
        Time step = usual;
        while (step > shortEnough && isWithinReach(market, contract, step))
            step /= 2.0;
        return step < usual ? step : infinity;
    }

    /* Dates may keep the steps far below what the variance needs. With nothing to watch between
       them, the bias is then within this share of the payoff: the most that was measured on
       coarse steps, falling at the order 3/2. */
    Real varianceBound(const Market& market, const Contract& contract, Time longestStep) {
        const VarianceModel& variance = market.dynamics.variance;
        if (variance.isConstant())
            return 0.0;
        Time scale = varianceStep(variance, contract.expiry());
        if (const Time early = varianceTime(variance);
            early < scale && isWithinReach(market, contract, early))
            scale = early;
        return variance.scheme != Scheme::QuadraticExponential ||
                       contract.observes(Observation::Continuous) || 4.0 * longestStep > scale
                   ? infinity
                   : 0.004 * std::pow(longestStep / scale, 1.5);
    }

    // What the kernel's treatment of jumps allows
    Time jumpStep(const Dynamics& dynamics) {
        // It keeps each of a step's normal jumps, but only the sum of the others.
        const NormalJumps& normal = dynamics.normalJumps;
        const Real intensity = std::max(normal.intensity, normal.underShareMeasure().intensity);
        return std::min(1000.0 / std::max(dynamics.jumps.intensity(), 1.0),
                        mostNormalJumpsPerStep / std::max(intensity, 1e-9));
    }

    // With the share as numeraire, a new high is weighed by the share at the end of its step.
    Time recordStep(const Dynamics& dynamics, const Contract& contract) {
        const Time expiry = contract.expiry();
        return contract.paysHighestPrice() && dynamics.hasHeavyUpperTail(expiry)
                   ? 0.1 * expiry / dynamics.totalVariance(expiry)
                   : infinity;
    }

}
