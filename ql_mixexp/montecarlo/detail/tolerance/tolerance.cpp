#include <ql_mixexp/montecarlo/detail/tolerance/tolerance.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! Single precision, relative to the size of the payoff
        constexpr Real precision = 2e-7;

        /* The share of the tolerance that the time step may be known to take. It is below what is
           cheapest, because a bias does not average out over a book. */
        constexpr Real stepBudget = 0.6;
        //! Sampling on is likely to be wasted once the doubt is a standard error above this share.
        constexpr Real likelyExcess = 0.35;
        //! Below this share, to sample on costs less than twice the steps do.
        constexpr Real breakEven = 0.7;
        //! On the coarsest grid of a fixed plan
        constexpr Size fewestKeptSteps = 4;
        //! In octaves
        constexpr Size deepGrading = 5;

        //! The price and the Greeks that a set of levels gives
        class Valuation {
          public:
            Valuation(const Multilevel& levels, const ToleranceProblem& problem)
            : levels_(levels), problem_(problem) {
                const Size finest = levels.finest();
                if (problem.convergence && levels.has(finest - 1) && levels.has(finest - 2))
                    stepBias_.emplace(levels, *problem.convergence, problem.roughness,
                                      problem.payoffScale);
                sum_ = stepBias_ ? stepBias_->extrapolated() : LevelSum{{finest, 1.0}};
            }

            Figure figure(Size quantity) const {
                const Estimate estimate = levels_.estimate(sum_, quantity);
                Figure figure{estimate.mean, std::sqrt(estimate.variance)};
                if (problem_.convergence)
                    figure.timeStepBias = stepBias_ ? stepBias_->uncertainty(quantity) : infinity;
                else
                    figure.timeStepBias = boundOn(quantity);
                if (quantity > 0)
                    return figure;
                const TableBias tables =
                    problem_.tableBias.value_or(TableBias{}).at(levels_.finest());
                figure.tableBias = tables.interpolation + problem_.roundingBias;
                figure.recursionBias = tables.recursion;
                return figure;
            }

            bool needsFinerSteps(Real tolerance) const {
                const Figure price = figure(0);
                // Each bias may be within its share, and their sum leave no room for noise.
                if (price.bias() > 0.9 * tolerance && price.samplingError < 0.45 * tolerance)
                    return true;
                if (!stepBias_)
                    return price.timeStepBias > StepBound::budget * tolerance &&
                           price.samplingError < tolerance;
                const Estimate doubt = levels_.estimate(stepBias_->doubt(), 0);
                const Real noise = std::sqrt(doubt.variance);
                return stepBias_->leastUncertainty() > stepBudget * tolerance ||
                       (noise < stepBudget * tolerance &&
                        std::abs(doubt.mean) >
                            std::max(breakEven * tolerance, likelyExcess * tolerance + noise));
            }

            //! The sums whose noise counts towards the error
            std::vector<LevelSum> noisySums() const {
                return stepBias_ ? std::vector{sum_, stepBias_->doubt()} : std::vector{sum_};
            }

            Results results(EstimatorFactory& factory) const {
                std::vector<Figure> figures;
                for (Size quantity = 0; quantity < factory.quantities(); ++quantity)
                    figures.push_back(figure(quantity));
                return resultsOf(figures, levels_.effort(sum_), factory.budget().options());
            }

          private:
            // A Greek is taken to be wrong by the same share as the price.
            Real boundOn(Size quantity) const {
                const Real price = levels_.estimate(sum_, 0).distanceFrom(0.0);
                const Real bound = problem_.bound.at(levels_.finest(),
                                                     problem_.priceCoversRebate ? price : infinity,
                                                     problem_.payoffScale);
                return quantity == 0 || bound == 0.0
                           ? bound
                           : std::min(bound / price, 1.0) *
                                 std::abs(levels_.estimate(sum_, quantity).mean);
            }

            const Multilevel& levels_;
            const ToleranceProblem& problem_;
            std::optional<StepBias> stepBias_;
            LevelSum sum_;
        };

        void sampleMore(Multilevel& levels, const Valuation& valuation, Real tolerance) {
            const std::vector<LevelSum> sums = valuation.noisySums();
            Real noise = 0.0;
            for (const LevelSum& sum : sums)
                noise += levels.estimate(sum, 0).variance;
            // While the noise is large, so is the doubt that it causes; that will not stay.
            const Real rest = squared(valuation.figure(0).error()) - noise;
            const Real allowed =
                squared(tolerance) - std::min(rest, squared(stepBudget * tolerance));
            levels.sampleTowards(sums, noise > allowed ? allowed : 0.85 * noise);
        }

        ToleranceOutcome finish(EstimatorFactory& factory,
                                ToleranceProblem problem,
                                const RoughnessOn& roughnessOn,
                                Estimator pilot) {
            SampleBudget& budget = factory.budget();
            const Real tolerance = *budget.options().tolerance;
            Multilevel levels(factory, problem.coarsest, problem.firstLevel, std::move(pilot));
            budget.reportFrom([&] { return Valuation(levels, problem).figure(0); });
            if (!problem.tableBias)
                problem.tableBias =
                    factory.usesTables() ? refineTables(levels, factory) : TableBias{};
            for (Size below = 1; problem.convergence && below <= StepBias::span; ++below)
                levels.add(levels.finest() - below);
            problem.roughness = roughnessOn(levels.grid(levels.finest()));

            for (;;) {
                const Valuation valuation(levels, problem);
                const Figure price = valuation.figure(0);
                const bool tooCoarse = valuation.needsFinerSteps(tolerance);
                if (tooCoarse && levels.canRefine()) {
                    problem.roughness = roughnessOn(levels.grid(levels.finest() + 1));
                    levels.add(levels.finest() + 1);
                } else if (price.error() <= tolerance) {
                    return {valuation.results(factory), {problem, levels.recipe()}};
                } else if (tooCoarse &&
                           price.bias() > std::max(0.95 * tolerance, price.samplingError)) {
                    budget.fail(std::to_string(limits::steps.upper) + " time steps");
                } else {
                    sampleMore(levels, valuation, tolerance);
                }
            }
        }

    }

    ToleranceProblem::ToleranceProblem(const Market& market,
                                       const Contract& contract,
                                       Real payoffScale,
                                       const SimulationOptions& options)
    : payoffScale(payoffScale), roundingBias(precision * payoffScale),
      priceCoversRebate(contract.cannotBeNegative()) {
        const Real tolerance = *options.tolerance;
        QL_REQUIRE(tolerance >= 4.0 * roundingBias,
                   "tolerance (" << tolerance << ") must be at least " << 4.0 * roundingBias
                                 << " for this contract, because paths are simulated in single "
                                    "precision");
        const StepChoice choice = chooseSteps(market, contract, options);
        coarsest = choice.grid;
        if (!options.controlsBias()) {
            roundingBias = 0.0;
            tableBias.emplace();
            return;
        }

        // A kept plan must see a bump that bends a flat curve, and measure what it then misses.
        const bool mayBend = options.fixedPlans && contract.observes(Observation::Continuous);
        while (mayBend && coarsest.steps() < fewestKeptSteps)
            coarsest = coarsest.refined(1);

        // Measuring starts on a finer level, so a bound that is met by then is cheaper.
        bound = choice.bound.value_or(StepBound{});
        while (firstLevel <= StepBias::span &&
               bound.at(firstLevel, 0.0, payoffScale) > StepBound::budget * tolerance)
            ++firstLevel;
        if (!choice.bound || mayBend || firstLevel > StepBias::span) {
            bound = {};
            // A contract that is decided within the graded steps needs two of them to an octave
            // before the bias starts to fall, so its coarsest grid is no base.
            firstLevel = StepBias::span + (coarsest.octaves() >= deepGrading ? 1 : 0);
            convergence.emplace(market.dynamics, contract.expiry());
        }
        if (!contract.observes(Observation::Continuous))
            return;
        if (const auto tables = boundedTables(market.dynamics, contract.expiry(), firstLevel,
                                              payoffScale, options)) {
            coarsest.resolution = tables->resolution;
            tableBias = tables->bias;
        }
    }

    ToleranceOutcome sampleToTolerance(EstimatorFactory& standard,
                                       EstimatorFactory* sorted,
                                       const ToleranceProblem& problem,
                                       const RoughnessOn& roughnessOn) {
        SampleBudget& budget = standard.budget();
        const Real tolerance = *budget.options().tolerance;
        const Grid grid = problem.coarsest.refined(problem.firstLevel);
        const auto pilotOf = [&](EstimatorFactory& factory) {
            Estimator pilot = factory.on(grid);
            budget.begin(pilot);
            return pilot;
        };

        // Sorting wins unless the steps are few, or the control variates are nearly the contract.
        std::optional<Estimator> rival;
        if (sorted != nullptr && grid.steps() >= 4 && budget.limit() >= 1'000'000) {
            rival = pilotOf(*sorted);
            const bool secondTrialCouldPay = rival->estimate(0).variance > 4.0 * squared(tolerance);
            if (!secondTrialCouldPay)
                return finish(*sorted, problem, roughnessOn, std::move(*rival));
        }
        standard.fitControls(problem.coarsest);
        Estimator pilot = pilotOf(standard);
        const auto effort = [&](const Estimator& trial) {
            constexpr Real roomForBias = 1.5;
            return effortInCohorts(trial,
                                   roomForBias * trial.variancePerSample() / squared(tolerance));
        };
        return rival && effort(*rival) < effort(pilot)
                   ? finish(*sorted, problem, roughnessOn, std::move(*rival))
                   : finish(standard, problem, roughnessOn, std::move(pilot));
    }

    Results repeat(const TolerancePlan& plan, EstimatorFactory& standard) {
        standard.fitControls(plan.problem.coarsest);
        const Multilevel levels(standard, plan.recipe);
        return Valuation(levels, plan.problem).results(standard);
    }

}
