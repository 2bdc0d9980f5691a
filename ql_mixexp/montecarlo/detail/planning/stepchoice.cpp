#include <ql_mixexp/montecarlo/detail/planning/schemes.hpp>
#include <ql_mixexp/montecarlo/detail/planning/stepchoice.hpp>
#include <ql_mixexp/montecarlo/detail/planning/steprules.hpp>
#include <ql_mixexp/valuation/detail/curvebreaks.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! No rule of ours asks for more steps than this over a contract's life, or its window.
        constexpr Real mostChosenSteps = 4096.0;
        //! A jump in a curve, or two events on one date: nothing else happens in so short a time.
        constexpr Time instant = 1e-7;

        Real largestRebate(const Market& market, const Contract& contract) {
            Contract rebate = contract;
            rebate.redemption = {};
            return rebate.largestPayment(market);
        }

        std::optional<Time> requestedStep(Time expiry, const SimulationOptions& options) {
            if (options.steps)
                return expiry / Real(*options.steps);
            if (options.stepsPerYear)
                return expiry /
                       std::max(1.0, std::floor(expiry * Real(*options.stepsPerYear) + 1e-9));
            return std::nullopt;
        }

        // A step takes the leverage's mean square, but grids compare better if none straddles a
        // jump.
        std::vector<Time> changesOnGrid(const Dynamics& dynamics, Time expiry, bool stepsAreGiven) {
            constexpr std::ptrdiff_t mostWorthAStep = 64;
            std::vector<Time> all = dynamics.changes();
            const auto count = std::lower_bound(all.begin(), all.end(), expiry) - all.begin();
            return stepsAreGiven || count > mostWorthAStep ? parameterChanges(dynamics) : all;
        }

        class StepChooser {
          public:
            StepChooser(const Market& market,
                        const Contract& contract,
                        const SimulationOptions& options,
                        Time longest)
            : market_(market), contract_(contract), options_(options),
              path_(market.curves, contract, market.dynamics.logSpot),
              requested_(requestedStep(contract.expiry(), options)),
              fineness_(options.tolerance ? 1 : 16),
              longest_(std::min(longest, jumpStep(market.dynamics))),
              forVariance_(varianceStep(market.dynamics, contract.expiry())),
              forLevels_(std::min(corridorStep(market.dynamics, contract),
                                  recordStep(market.dynamics, contract))),
              first_(requested_ ? infinity : firstStep(market, contract)),
              changes_(changesOnGrid(market.dynamics, contract.expiry(), requested_.has_value())) {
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
                    Stretch part = stretch;
                    for (const Time end : datesWithin(stretch)) {
                        part.end = end;
                        runs.push_back(runOver(part));
                        part.start = end;
                    }
                    part.end = stretch.end;
                    runs.push_back(runOver(part));
                }
                const StepBound bound{rebateBias_, largestRebate(market_, contract_),
                                      DiffusionBound(market_, contract_).share(longestStep_)};
                return {grid, isBounded_ && bound.variance < infinity ? std::optional(bound)
                                                                      : std::nullopt};
            }

          private:
            std::vector<Time> datesWithin(const Stretch& stretch) const {
                std::vector<Time> dates;
                const auto add = [&](const std::vector<Time>& times, Time margin) {
                    for (auto next =
                             std::upper_bound(times.begin(), times.end(), stretch.start + margin);
                         next != times.end() && *next < stretch.end - margin; ++next)
                        dates.push_back(*next);
                };
                if (stretch.observation == Observation::Continuous)
                    add(breaks_, 0.0);
                add(changes_, instant);
                std::sort(dates.begin(), dates.end());
                dates.erase(std::unique(dates.begin(), dates.end()), dates.end());
                return dates;
            }

            Run runOver(const Stretch& part) {
                if (part.length() <= instant)
                    return {part.end, 1};
                const bool continuous = part.observation == Observation::Continuous;
                const Time shortest =
                    (continuous ? watched_ : contract_.expiry()) / mostChosenSteps;
                Time own = requested_
                               ? infinity
                               : std::min(forVariance_,
                                          leverageStep(market_.dynamics, contract_, path_, part)) /
                                     Real(fineness_);
                if (continuous && !options_.biased)
                    own = std::min(own, bridgeStep(part, shortest));

                // A coarse step is at most as long as the time that has passed, or the first.
                const Time graded = std::max(first_, part.start);
                const Time length =
                    std::min({std::max(own, shortest), longest_, requested_.value_or(infinity),
                              std::max(graded, part.length()) / Real(fineness_)});
                Run run{part.end, Size(std::max(1.0, std::ceil(part.length() / length - 1e-9))), 0,
                        fineness_};
                const Time step = part.length() / Real(run.equalSteps);
                while (std::ldexp(graded, int(run.octaves)) < 0.7 * Real(fineness_) * step)
                    ++run.octaves;

                longestStep_ = std::max(longestStep_, step);
                if (continuous && contract_.paysAtTouch())
                    rebateBias_ = std::max(rebateBias_,
                                           rebateBound(market_, contract_, part, run.equalSteps));
                return run;
            }

            // What watching between the steps needs
            Time bridgeStep(const Stretch& part, Time shortest) {
                Time step = std::min(forLevels_, rebateStep(market_, contract_, part));
                if (requested_)
                    return step;

                // Refining levels see the curves' bend for themselves.
                const Time forCurve = curveStep(market_, part) * (options_.tolerance ? 8.0 : 1.0);
                step = std::min(step, forCurve);
                isBounded_ = isBounded_ && forLevels_ == infinity && forCurve == infinity;
                if (options_.greeks.count(Greek::Gamma) > 0)
                    step = std::min(step, rangeGammaStep(market_.dynamics, contract_));
                // A dividend's day in the curve has a huge drift, but too few paths jump on it.
                const bool brief = !breaks_.empty() && part.length() < 0.01 * watched_;
                if (!market_.dynamics.isLevy() || brief)
                    return step;
                const RecursionSteps recursion = recursionSteps(market_, part);
                step = std::min(step, std::max(recursion.converging, recursion.harmless));
                isBounded_ = isBounded_ && recursion.converging >=
                                               std::min(std::max(step, shortest), part.length());
                return step;
            }

            const Market& market_;
            const Contract& contract_;
            const SimulationOptions& options_;
            CentralPath path_;
            std::optional<Time> requested_;
            //! How many steps a coarse one is cut into; a tolerance refines for itself.
            Size fineness_;
            Time longest_, forVariance_, forLevels_, first_, watched_ = 0.0;
            //! Of the model, and of the curves
            std::vector<Time> changes_, breaks_;

            Time longestStep_ = 0.0;
            Real rebateBias_ = 0.0;
            bool isBounded_ = true;
        };

    }

    Real StepBound::at(Size level, Real rebateValue, Real payoffScale) const {
        return rebate * std::min(rebateValue, largestRebate) * std::exp2(-2.0 * Real(level)) +
               variance * payoffScale * std::exp2(-DiffusionBound::order * Real(level));
    }

    StepChoice
    chooseSteps(const Market& market, const Contract& contract, const SimulationOptions& options) {
        StepChoice choice = StepChooser(market, contract, options, infinity).choose();
        // Dates leave uneven steps, and to cut only the longest is cheaper than to halve them all.
        if (options.controlsBias()) {
            // A little within the budget, for the rebate's bound and for rounding
            const Time longest = 0.9 * DiffusionBound(market, contract)
                                           .stepFor(StepBound::budget * *options.tolerance /
                                                    contract.largestPayment(market));
            const Size most = std::min(4 * choice.grid.steps(), limits::steps.upper);
            if (longest < contract.expiry() && contract.expiry() <= longest * Real(most))
                if (StepChoice finer = StepChooser(market, contract, options, longest).choose();
                    finer.grid.steps() <= most)
                    choice = std::move(finer);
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
        if (dynamics.isLevy())
            resolution = steps < 16 ? TableResolution{11, 16} : TableResolution{9, 8};
        // Gamma reads the cubics' second derivatives, which have two orders less.
        if (options.greeks.count(Greek::Gamma) > 0)
            resolution =
                dynamics.isLevy() ? TableResolution{11, 32} : TableResolution{resolution.order, 8};
        resolution.order = options.order.value_or(resolution.order);
        return resolution;
    }

}
