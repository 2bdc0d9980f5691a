#include <ql_mixexp/montecarlo/detail/planning/plan.hpp>
#include <ql_mixexp/montecarlo/detail/planning/stepchoice.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! No rule of ours asks for more steps than this over a contract's life, or its window.
        constexpr Real mostChosenSteps = 4096.0;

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

        // Within a step, a rebate is discounted from the mean time of the hit.
        Time rebateStep(const Market& market, const Contract& contract, const Stretch& stretch) {
            if (!contract.paysAtTouch())
                return infinity;
            return 0.02 /
                   steepestSlope([&](Time t) { return market.curves.logDiscount(t); }, stretch);
        }

        struct RecursionSteps {
            //! Richardson extrapolation converges slowly once a step's drift outruns its diffusion.
            Time converging = infinity;
            //! Without diffusion it never converges, but matters little if the drift is this small.
            Time harmless = 0.0;
        };

        RecursionSteps recursionSteps(const Market& market, const Stretch& stretch) {
            const JumpDiffusion& jumps = market.dynamics.jumps;
            if (!jumps.hasJumps())
                return {};
            const Real variance = market.dynamics.variance.v0;
            const auto drift = [&](Real extra) {
                return 1e-12 + steepestSlope(
                                   [&](Time t) {
                                       return market.curves.logGrowth(t) +
                                              (extra - 0.5 * variance) * t;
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
            const auto meanBend = [&](int steps) {
                const Time length = stretch.length() / steps;
                Real sum = 0.0;
                for (int i = 0; i < steps; ++i) {
                    const auto at = [&](Real before) {
                        return market.curves.logGrowth(stretch.end - (i + before) * length);
                    };
                    for (const Real f : {0.21, 0.5, 0.79})
                        sum += std::abs(at(f) - (1.0 - f) * at(0.0) - f * at(1.0));
                }
                return sum / (3.0 * steps);
            };
            if (meanBend(1) <= 1e-3 * allowed)
                return infinity;
            int steps = 2;
            while (steps < 1024 && meanBend(steps) > allowed)
                steps *= 2;
            return stretch.length() / steps;
        }

        // The variance should neither revert nor diffuse by its own size within a coarse step.
        Time varianceStep(const VarianceModel& variance, Time expiry) {
            const Real speed =
                std::max(variance.kappa, 0.5 * squared(variance.sigma) / variance.average(expiry));
            // In full that would be beyond reach for the wildest models, so the rule tapers off.
            return std::min({expiry / 4.0, 0.5, 1.0 / std::min(speed, std::sqrt(32.0 * speed))});
        }

        Time automaticStep(const Market& market,
                           const Contract& contract,
                           const Stretch& stretch,
                           const SimulationOptions& options) {
            const VarianceModel& variance = market.dynamics.variance;
            Time step = infinity;
            if (!variance.isConstant())
                step = varianceStep(variance, contract.expiry()) / (options.tolerance ? 1.0 : 16.0);
            if (stretch.observation != Observation::Continuous)
                return step;
            if (variance.isConstant()) {
                const RecursionSteps recursion = recursionSteps(market, stretch);
                step = std::max(recursion.converging, recursion.harmless);
            }
            // Refining levels see the curves' bend for themselves.
            return std::min(step, curveStep(market, stretch) * (options.tolerance ? 8.0 : 1.0));
        }

        std::optional<Time> requestedStep(Time expiry, const SimulationOptions& options) {
            if (options.steps)
                return expiry / Real(*options.steps);
            if (options.stepsPerYear)
                return expiry /
                       std::max(1.0, std::floor(expiry * Real(*options.stepsPerYear) + 1e-9));
            return std::nullopt;
        }

    }

    StepChoice
    chooseSteps(const Market& market, const Contract& contract, const SimulationOptions& options) {
        const std::optional<Time> requested = requestedStep(contract.expiry(), options);
        // The kernel keeps each of a step's normal jumps, but only the sum of the others.
        const Time forSampler = std::min(1000.0 / std::max(market.dynamics.jumps.intensity(), 1.0),
                                         mostNormalJumpsPerStep /
                                             std::max(market.dynamics.normalJumps.intensity, 1e-9));
        const Time forCorridor = corridorStep(market.dynamics, contract);
        Time watched = 0.0;
        for (const Stretch& stretch : contract.stretches)
            watched += stretch.observation == Observation::Continuous ? stretch.length() : 0.0;

        StepChoice choice{{}, market.dynamics.variance.isConstant()};
        for (const Stretch& stretch : contract.stretches) {
            if (stretch.length() <= 0.0) {
                choice.grid.counts.push_back(1);
                continue;
            }
            const Time shortest =
                (stretch.observation == Observation::Continuous ? watched : contract.expiry()) /
                mostChosenSteps;
            Time own = requested ? infinity : automaticStep(market, contract, stretch, options);
            if (stretch.observation == Observation::Continuous && !options.biased) {
                own = std::min({own, forCorridor, rebateStep(market, contract, stretch)});
                choice.exact = choice.exact &&
                               recursionSteps(market, stretch).converging >=
                                   std::min(std::max(own, shortest), stretch.length()) &&
                               forCorridor == infinity &&
                               rebateStep(market, contract, stretch) == infinity &&
                               curveStep(market, stretch) == infinity;
            }
            const Time length =
                std::min({std::max(own, shortest), forSampler, requested.value_or(infinity)});
            choice.grid.counts.push_back(
                Size(std::max(1.0, std::ceil(stretch.length() / length - 1e-9))));
        }
        requireWithin("number of time steps", choice.grid.steps(), limits::steps);
        choice.grid.resolution = chooseResolution(market.dynamics, choice.grid.steps(), options);
        return choice;
    }

    TableResolution
    chooseResolution(const Dynamics& dynamics, Size steps, const SimulationOptions& options) {
        // The fewer the steps, the more each look-up matters, and the fewer tables are needed.
        // A tolerance starts lower, because it measures the tables' error and can refine them.
        TableResolution resolution{options.controlsBias() ? 4U : 5U, 4};
        if (dynamics.variance.isConstant())
            resolution = steps < 16 ? TableResolution{11, 16} : TableResolution{9, 8};
        // Gamma reads the cubics' second derivatives, which have two orders less.
        if (options.greeks.count(Greek::Gamma) > 0)
            resolution = dynamics.variance.isConstant() ? TableResolution{11, 32}
                                                        : TableResolution{resolution.order, 8};
        resolution.order = options.order.value_or(resolution.order);
        return resolution;
    }

}
