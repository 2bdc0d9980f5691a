#include <ql_mixexp/montecarlo/detail/planning/plan.hpp>
#include <ql_mixexp/montecarlo/detail/planning/stepchoice.hpp>
#include <ql_mixexp/valuation/detail/curvebreaks.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! No rule of ours asks for more steps than this over a contract's life, or its window.
        constexpr Real mostChosenSteps = 4096.0;
        //! A jump in a curve, or two events on one date: nothing else happens in so short a time.
        constexpr Time instant = 1e-7;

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

        //! The curve that discounts the rebate; one in shares has the share as its numeraire.
        std::function<Real(Time)> rebateCurve(const Market& market, const Contract& contract) {
            return [&curves = market.curves, inShares = contract.rebate.asset != 0.0](Time t) {
                return curves.logDiscount(t) + (inShares ? curves.logGrowth(t) : 0.0);
            };
        }

        Real largestRebate(const Market& market, const Contract& contract) {
            Contract rebate = contract;
            rebate.redemption = {};
            return rebate.largestPayment(market);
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
            // In full that would be beyond reach for the wildest models, so the rule tapers off.
            return std::min({expiry / 4.0, 0.5, 1.0 / std::min(speed, std::sqrt(32.0 * speed))});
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

        /* A level that is soon in reach decides the contract soon. Steps in which the variance
           changes by its own size then all go wrong alike, so comparing them gives no warning.
           Halving the first step costs one step more, so it is made short enough not to matter. */
        Time firstStep(const Market& market, const Contract& contract) {
            const VarianceModel& variance = market.dynamics.variance;
            if (variance.isConstant() || !contract.observes(Observation::Continuous))
                return infinity;
            const Time usual = varianceStep(variance, contract.expiry());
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

        std::optional<Time> requestedStep(Time expiry, const SimulationOptions& options) {
            if (options.steps)
                return expiry / Real(*options.steps);
            if (options.stepsPerYear)
                return expiry /
                       std::max(1.0, std::floor(expiry * Real(*options.stepsPerYear) + 1e-9));
            return std::nullopt;
        }

        class StepChooser {
          public:
            StepChooser(const Market& market,
                        const Contract& contract,
                        const SimulationOptions& options)
            : market_(market), contract_(contract), options_(options),
              requested_(requestedStep(contract.expiry(), options)),
              fineness_(options.tolerance ? 1 : 16), forJumps_(jumpStep(market.dynamics)),
              forLevels_(std::min(corridorStep(market.dynamics, contract),
                                  recordStep(market.dynamics, contract))),
              first_(requested_ ? infinity : firstStep(market, contract)) {
                for (const Stretch& stretch : contract.stretches)
                    if (stretch.observation == Observation::Continuous)
                        watched_ += stretch.length();
                if (!requested_ && watched_ > 0.0)
                    breaks_ = curveBreaks(market.curves, contract.expiry());
                if (Real(breaks_.size()) > mostChosenSteps / 4.0)
                    breaks_.clear();
            }

            StepChoice choose() {
                Grid grid{};
                for (const Stretch& stretch : contract_.stretches) {
                    std::vector<Run>& runs = grid.counts.emplace_back().runs;
                    Stretch part{stretch.start, stretch.end, stretch.observation};
                    for (auto next = std::upper_bound(breaks_.begin(), breaks_.end(), part.start);
                         stretch.observation == Observation::Continuous && next != breaks_.end() &&
                         *next < stretch.end;
                         ++next) {
                        runs.push_back(runOver({part.start, *next, part.observation}));
                        part.start = *next;
                    }
                    runs.push_back(runOver(part));
                }
                const StepBound bound{rebateBias_, largestRebate(market_, contract_),
                                      varianceBound(market_, contract_, longestStep_)};
                return {grid, isBounded_ && bound.variance < infinity ? std::optional(bound)
                                                                      : std::nullopt};
            }

          private:
            Run runOver(const Stretch& part) {
                if (part.length() <= instant)
                    return {part.end, 1};
                const bool continuous = part.observation == Observation::Continuous;
                const Time shortest =
                    (continuous ? watched_ : contract_.expiry()) / mostChosenSteps;
                const VarianceModel& variance = market_.dynamics.variance;
                Time own = requested_ || variance.isConstant()
                               ? infinity
                               : varianceStep(variance, contract_.expiry()) / Real(fineness_);
                if (continuous && !options_.biased)
                    own = std::min(own, bridgeStep(part, shortest));

                // A coarse step is at most as long as the time that has passed, or the first.
                const Time graded = std::max(first_, part.start);
                const Time length =
                    std::min({std::max(own, shortest), forJumps_, requested_.value_or(infinity),
                              std::max(graded, part.length()) / Real(fineness_)});
                Run run{part.end, Size(std::max(1.0, std::ceil(part.length() / length - 1e-9))), 0,
                        fineness_};
                const Time step = part.length() / Real(run.equalSteps);
                while (std::ldexp(graded, int(run.octaves)) < 0.7 * Real(fineness_) * step)
                    ++run.octaves;

                longestStep_ = std::max(longestStep_, step);
                if (continuous && contract_.paysAtTouch())
                    addRebateBias(part, run.equalSteps);
                return run;
            }

            // What watching between the steps needs
            Time bridgeStep(const Stretch& part, Time shortest) {
                Time step = forLevels_;
                if (contract_.paysAtTouch()) // a step's interest is at most 2%
                    step =
                        std::min(step, 0.02 / steepestSlope(rebateCurve(market_, contract_), part));
                if (requested_)
                    return step;

                // Refining levels see the curves' bend for themselves.
                const Time forCurve = curveStep(market_, part) * (options_.tolerance ? 8.0 : 1.0);
                step = std::min(step, forCurve);
                isBounded_ = isBounded_ && forLevels_ == infinity && forCurve == infinity;
                // A dividend's day in the curve has a huge drift, but too few paths jump on it.
                const bool brief = !breaks_.empty() && part.length() < 0.01 * watched_;
                if (!market_.dynamics.variance.isConstant() || brief)
                    return step;
                const RecursionSteps recursion = recursionSteps(market_, part);
                step = std::min(step, std::max(recursion.converging, recursion.harmless));
                isBounded_ = isBounded_ && recursion.converging >=
                                               std::min(std::max(step, shortest), part.length());
                return step;
            }

            /* Within a step the rebate is discounted from the mean time of the hit, along the
               chord of the curve. That time's variance is at most a quarter of the step's square.
             */
            void addRebateBias(const Stretch& part, Size steps) {
                const auto curve = rebateCurve(market_, contract_);
                const Real interest = steepestSlope(curve, part) * part.length() / Real(steps);
                rebateBias_ =
                    std::max(rebateBias_, squared(interest) / 8.0 + meanBend(curve, part, steps));
            }

            const Market& market_;
            const Contract& contract_;
            const SimulationOptions& options_;
            std::optional<Time> requested_;
            //! How many steps a coarse one is cut into; a tolerance refines for itself.
            Size fineness_;
            Time forJumps_, forLevels_, first_, watched_ = 0.0;
            std::vector<Time> breaks_;

            Time longestStep_ = 0.0;
            Real rebateBias_ = 0.0;
            bool isBounded_ = true;
        };

    }

    Real StepBound::at(Size level, Real rebateValue, Real payoffScale) const {
        return rebate * std::min(rebateValue, largestRebate) * std::exp2(-2.0 * Real(level)) +
               variance * payoffScale * std::exp2(-1.5 * Real(level));
    }

    StepChoice
    chooseSteps(const Market& market, const Contract& contract, const SimulationOptions& options) {
        StepChoice choice = StepChooser(market, contract, options).choose();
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
