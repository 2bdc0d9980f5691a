#include <ql_mixexp/montecarlo/detail/planning/schemes.hpp>
#include <ql_mixexp/montecarlo/detail/planning/steprules.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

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
            const Dynamics& dynamics = market.dynamics;
            const Real reach = std::abs(market.curves.logGrowth(t) + dynamics.jumpDrift() * t) +
                               2.0 * std::sqrt(dynamics.averageVariance(t) * t);
            const auto isNear = [&](const Levels& levels) {
                return std::any_of(directions.begin(), directions.end(), [&](Direction side) {
                    return isLevel(levels[side]) &&
                           std::abs(std::log(levels[side] / market.spot)) < reach;
                });
            };
            return isNear(contract.levels) ||
                   std::any_of(contract.stretches.begin(), contract.stretches.end(),
                               [&](const Stretch& stretch) {
                                   return stretch.start < t && isNear(contract.levelsOn(stretch));
                               });
        }

        // The variance in a year of the leverage's logarithm, where the price may be by then
        Real leverageVariance(const Dynamics& dynamics, Time t, Real centre) {
            constexpr int cells = 48;
            const Real deviation = std::max(std::sqrt(dynamics.totalVariance(t)), 1e-4),
                       spacing = 6.0 / cells;
            const auto at = [&](int node) {
                return (*dynamics.leverage)(t, centre + deviation * (spacing * node - 3.0));
            };
            Real slopes = 0.0, squares = 0.0, below = at(0);
            for (int i = 1; i <= cells; ++i) {
                const Real above = at(i), weight = normalDensity(spacing * (i - 0.5) - 3.0);
                slopes += weight * squared((above - below) / (spacing * deviation));
                squares += weight * squared(above);
                below = above;
            }
            return squares > 0.0 ? slopes / squares * dynamics.meanVariance(t) : 0.0;
        }

        /* The same from jumps that start at a level. A step has one leverage, so a path that comes
           close and then jumps away is watched under the wrong one. */
        Real leverageJumpVariance(const Dynamics& dynamics, Time t, Real level, Direction away) {
            if (!dynamics.hasJumps())
                return 0.0;
            const Real size = std::sqrt(dynamics.jumpVariance() / dynamics.jumpIntensity());
            const Real before = (*dynamics.leverage)(t, std::log(level)),
                       after = (*dynamics.leverage)(t, std::log(level) + signOf(away) * size);
            return before == after ? 0.0
                                   : dynamics.jumpIntensity() *
                                         squared(2.0 * (after - before) / (after + before));
        }

    }

    // Both barriers are touched within a step too rarely to matter.
    Time corridorStep(const Dynamics& dynamics, const Contract& contract) {
        if (!contract.hasTwoBarriers())
            return infinity;
        Levels narrowest = contract.levels;
        for (const Stretch& stretch : contract.stretches)
            if (const Levels own = contract.levelsOn(stretch);
                own.up * narrowest.down < narrowest.up * own.down)
                narrowest = own;
        const Real typical =
            std::max(dynamics.initialVariance(), dynamics.meanVariance(contract.expiry())) +
            dynamics.jumpVariance();
        const Real extreme = dynamics.likelyVariances(contract.expiry()).upper;
        return squared(std::log(narrowest.up / narrowest.down)) /
               std::max(25.0 * typical, 4.0 * extreme);
    }

    /* A range's table is linear in the distance to a step's far end. From the spot that is the same
       on every path, so on one step the kinks would not average out of gamma. */
    Time rangeGammaStep(const Dynamics& dynamics, const Contract& contract) {
        return contract.watched == Watched::Range && bridgeTablesFor(dynamics) != BridgeTables::None
                   ? contract.expiry() / 4.0
                   : infinity;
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

    /* The leverage's square should change by under half its size within a coarse step. One that
       ignores the price gives a step the right variance, but spreads it evenly over the bridge. */
    Time leverageStep(const Dynamics& dynamics,
                      const Contract& contract,
                      const CentralPath& path,
                      const Stretch& part) {
        const Time expiry = contract.expiry();
        if (!dynamics.dependsOnPrice())
            return dynamics.leverage && part.observation == Observation::Continuous
                       ? coarseStep(0.0, expiry)
                       : infinity;
        const Levels levels = contract.levelsOn(part);
        const Time early = part.start + 0.2 * part.length(),
                   late = part.start + 0.8 * part.length();
        const auto varianceAt = [&](Time t) { return leverageVariance(dynamics, t, path(t)); };
        Real variance = std::max(varianceAt(early), varianceAt(late));
        for (const Direction side : directions) {
            if (part.observation != Observation::Continuous || !isLevel(levels[side]))
                continue;
            for (const Time t : {early, late})
                variance = std::max(
                    variance, leverageJumpVariance(dynamics, t, levels[side], opposite(side)));
            // A level near the spot is decided soon, when the price meets only the skew around it.
            const Time reached =
                std::max(0.01 * expiry, squared(std::log(levels[side]) - dynamics.logSpot) /
                                            dynamics.averageVariance(part.end));
            if (reached > part.start && reached < early)
                variance = std::max(variance, varianceAt(reached));
        }
        return coarseStep(16.0 * variance, expiry);
    }

    /* A level that is soon in reach decides the contract soon. Steps in which the variance
       changes by its own size then all go wrong alike, so comparing them gives no warning.
       Halving the first step costs one step more, so it is made short enough not to matter. */
    Time firstStep(const Market& market, const Contract& contract) {
        const Dynamics& dynamics = market.dynamics;
        if (dynamics.varianceTime() == infinity || !contract.observes(Observation::Continuous))
            return infinity;
        const Time usual = varianceStep(dynamics, contract.expiry());
        // Uneven steps need more tables, which a variance that hardly changes does not repay.
        if (usual < 0.25 * dynamics.varianceTime())
            return infinity;
        const Time shortEnough = std::max(dynamics.varianceTime() / 16.0, usual / 2048.0);
        Time step = usual;
        while (step > shortEnough && isWithinReach(market, contract, step))
            step /= 2.0;
        return step < usual ? step : infinity;
    }

    /* Dates may keep the steps far below what the variance needs. With nothing to watch between
       them, the bias is then within a share of the payoff: the most that was measured on coarse
       steps, falling at the order 3/2. */
    DiffusionBound::DiffusionBound(const Market& market, const Contract& contract) {
        const Dynamics& dynamics = market.dynamics;
        if (dynamics.dependsOnPrice() || !hasAccurateScheme(dynamics) ||
            (!dynamics.isLevy() && contract.observes(Observation::Continuous)))
            return;
        scale_ = varianceStep(dynamics, contract.expiry());
        if (const Time early = dynamics.varianceTime();
            early < scale_ && isWithinReach(market, contract, early))
            scale_ = early;
    }

    Real DiffusionBound::share(Time longestStep) const {
        return longestStep > validShare * scale_ || scale_ == 0.0
                   ? infinity
                   : atScale * std::pow(longestStep / scale_, order);
    }

    Time DiffusionBound::stepFor(Real share) const {
        return scale_ * std::min(validShare, std::pow(share / atScale, 1.0 / order));
    }

    // With the share as numeraire, a new high is weighed by the share at the end of its step.
    Time recordStep(const Dynamics& dynamics, const Contract& contract) {
        const Time expiry = contract.expiry();
        return contract.paysHighestPrice() && dynamics.hasHeavyUpperTail(expiry)
                   ? 0.1 * expiry / dynamics.totalVariance(expiry)
                   : infinity;
    }

}
