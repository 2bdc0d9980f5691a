#include <ql_mixexp/montecarlo/detail/tolerance/tolerance.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! Single precision, relative to the size of the payoff
        constexpr Real roundingBias = 2e-7;
        //! The shares of the tolerance that the biases may take
        constexpr Real timeStepBudget = 0.62, tableBudget = 0.2;

        // StepBias starts with two corrections, so no coarser level is ever the finest.
        Size firstLevel(const ToleranceProblem& problem) {
            return problem.biases == Biases::All ? 2 : 0;
        }

        // With room for the bias
        Real samplesNeeded(const Estimator& pilot, const SampleBudget& budget) {
            return 1.5 * pilot.variancePerSample() / squared(*budget.options().tolerance);
        }

        //! As measured: a sample's variance falls like this power of the size of its cohort.
        constexpr Real cohortGain = 0.4;

        struct CohortChoice {
            Size blocks = 1;
            //! What it leaves of the variance
            Real varianceFactor = 1.0;
        };

        // The largest cohort whose first sample is still no more than the tolerance needs.
        CohortChoice chooseCohort(const Estimator& pilot, Size steps, const SampleBudget& budget) {
            constexpr Size mostBlocks = 32, mostBlockSteps = Size(1) << 17U; // between reports
            const Real needed = samplesNeeded(pilot, budget);
            CohortChoice choice;
            for (Size blocks = 2; pilot.sequence() == Sequence::Sorted && blocks <= mostBlocks;
                 blocks *= 2) {
                const Size first = SampleBudget::firstSample(blocks * blockSize);
                const Real factor = std::pow(Real(blocks), -cohortGain);
                if (Real(first) > needed * factor || blocks * steps > mostBlockSteps ||
                    !budget.canSpare(4 * first))
                    break;
                choice = {blocks, factor};
            }
            return choice;
        }

        /* The price is an estimate on one grid plus corrections up to the finest (M. Giles and
           B. Waterhouse, "Multilevel quasi-Monte Carlo path simulation", 2009). A barrier couples
           so poorly that the finest grid alone is often cheapest, so the split is measured. */
        class ToleranceSampling {
          public:
            ToleranceSampling(EstimatorFactory& factory, const ToleranceProblem& problem)
            : factory_(factory), budget_(factory.budget()), problem_(problem),
              tolerance_(*budget_.options().tolerance), resolution_(problem.coarsest.resolution),
              finest_(firstLevel(problem)) {
                for (Size quantity = 0; quantity < factory.quantities(); ++quantity)
                    reaches_.push_back(factory.reachOfOnePath(quantity));
            }

            //! Goes on from a first sample on the first level.
            Results value(Estimator pilot) {
                levels_.push_back(std::move(pilot));
                budget_.reportFrom([this] { return figure(0); });
                chooseStepsAndCohort();
                if (problem_.biases != Biases::None && factory_.usesTables())
                    checkTables();
                if (figure(0).bias() > 0.95 * tolerance_)
                    budget_.fail(std::to_string(limits::steps.upper) + " time steps");
                splitIntoLevels();
                while (figure(0).error() > tolerance_)
                    sampleMore();

                std::vector<Figure> figures;
                for (Size quantity = 0; quantity < factory_.quantities(); ++quantity)
                    figures.push_back(figure(quantity));
                return resultsOf(figures,
                                 {grid(finest_).steps(), budget_.samples(), levels_.size(),
                                  levels_.front().sequence()},
                                 budget_.options());
            }

          private:
            Grid grid(Size level) const {
                return {problem_.coarsest.refined(level).counts, resolution_};
            }

            Estimator begun(Estimator estimator) {
                budget_.begin(estimator);
                return estimator;
            }

            void restartAt(Size level) {
                Estimator estimator = begun(factory_.on(grid(level), cohort_));
                levels_.clear();
                levels_.push_back(std::move(estimator));
                finest_ = level;
            }

            void chooseStepsAndCohort() {
                const Estimator& pilot = levels_.front();
                std::optional<StepBias> bias;
                Size level = finest_;
                if (problem_.biases == Biases::All) {
                    const Size steps = grid(finest_).steps();
                    const Real samples =
                        std::max(Real(pilot.samples()),
                                 samplesNeeded(pilot, budget_) *
                                     chooseCohort(pilot, steps, budget_).varianceFactor);
                    level = bias.emplace(factory_, problem_.coarsest, problem_.convergence)
                                .levelFor(timeStepBudget * tolerance_,
                                          samples * pilot.cost() / Real(steps));
                }
                cohort_ = chooseCohort(pilot, grid(level).steps(), budget_).blocks;
                if (level != finest_ || cohort_ > 1)
                    restartAt(level);
                if (bias)
                    stepBias_.emplace(std::move(*bias));
            }

            // Reprices the same paths with tables that are several times worse, or better.
            bool tablesAreFineEnough(Size level, Real budget) {
                const auto [order, cells] = resolution_;
                const Size otherOrder = order < 8 ? order + 1 : order - 2; // high orders are dear
                Estimator probe =
                    factory_.sensitivityTo(grid(level), {{order, cells / 2}, {otherOrder, cells}});
                budget_.begin(probe);
                for (int doublings = 0;; ++doublings) {
                    tableBias_ = probe.estimate(0).distanceFrom(0.0) / 4.0;
                    recursionBias_ =
                        probe.estimate(1).distanceFrom(0.0) * (otherOrder > order ? 2.0 : 0.5);
                    if (tableBias_ + recursionBias_ <= budget * tolerance_)
                        return true;
                    const Real noise =
                        std::sqrt(probe.estimate(0).variance + probe.estimate(1).variance);
                    if (noise < 0.1 * tolerance_ || doublings == 6)
                        return false;
                    budget_.extend(probe);
                }
            }

            void checkTables() {
                // Tables matter less on shorter steps, so a coarse grid that passes easily will do.
                if (finest_ > 3 && tablesAreFineEnough(2, 0.25 * tableBudget))
                    return;
                while (!tablesAreFineEnough(finest_, tableBudget))
                    refineTables();
            }

            void refineTables() {
                if (++refinements_ > 8 || 2 * grid(finest_).steps() > limits::steps.upper)
                    budget_.fail("the tables' resolution");
                // Shorter steps help too, because fewer of them jump.
                Size level = finest_;
                if (tableBias_ > recursionBias_ && resolution_.cellsPerOctave < 8)
                    resolution_.cellsPerOctave *= 2;
                else if (tableBias_ <= recursionBias_ && resolution_.order < 11 &&
                         !budget_.options().order)
                    resolution_.order += 2;
                else
                    ++level;
                restartAt(level);
            }

            void splitIntoLevels() {
                if (!stepBias_ || stepBias_->lastCorrection().variancePerSample() >
                                      0.12 * levels_.front().variancePerSample())
                    return;
                for (Size level = finest_; level > 0; --level) {
                    const Estimator& direct = levels_.front();
                    if (direct.estimate(0).variance < 16.0 * squared(tolerance_) ||
                        !budget_.canSpare(direct.samples()))
                        return;
                    Estimator correction = begun(factory_.correctionTo(grid(level - 1)));
                    if (correction.effort() > 0.5 * direct.effort())
                        return;
                    Estimator coarser = begun(factory_.on(grid(level - 1), cohort_));
                    if (correction.effort() + coarser.effort() > 0.95 * direct.effort())
                        return;
                    levels_.front() = std::move(correction);
                    levels_.insert(levels_.begin(), std::move(coarser));
                }
            }

            void sampleMore() {
                const auto variance = [&](const Estimator& level) {
                    return level.estimate(0).variance +
                           (&level == &levels_.front() ? squared(unseenPayoff(0)) : 0.0);
                };
                Estimator& best = *std::max_element(
                    levels_.begin(), levels_.end(), [&](const Estimator& a, const Estimator& b) {
                        return variance(a) / a.work() < variance(b) / b.work();
                    });
                const Real excess =
                    (squared(figure(0).error()) - squared(tolerance_)) / variance(best);
                budget_.extend(best, excess < 0.5 ? excess / (1.0 - excess) : 1.0);
            }

            // What one more sample would add if it paid in full: a rare payoff must not look exact.
            Real unseenPayoff(Size quantity) const {
                return reaches_[quantity] / Real(levels_.front().samples());
            }

            Figure figure(Size quantity) const {
                Figure figure;
                Real variance = squared(unseenPayoff(quantity));
                for (const Estimator& level : levels_) {
                    figure.value += level.estimate(quantity).mean;
                    variance += level.estimate(quantity).variance;
                }
                figure.samplingError = std::sqrt(variance);
                if (problem_.biases == Biases::All) {
                    const auto remainder = stepBias_ ? stepBias_->at(finest_, quantity)
                                                     : StepBias::Remainder{0.0, infinity};
                    figure.value += remainder.expected;
                    figure.timeStepBias = remainder.uncertainty;
                }
                if (quantity == 0 && problem_.biases != Biases::None) {
                    figure.tableBias = tableBias_ + roundingBias * problem_.payoffScale;
                    figure.recursionBias = recursionBias_;
                }
                return figure;
            }

            EstimatorFactory& factory_;
            SampleBudget& budget_;
            const ToleranceProblem& problem_;
            Real tolerance_;
            //! What one path can add, by quantity
            std::vector<Real> reaches_;

            TableResolution resolution_;
            Size finest_, cohort_ = 1, refinements_ = 0;
            //! The estimate on the coarsest grid in use, then the corrections
            std::vector<Estimator> levels_;
            std::optional<StepBias> stepBias_;
            Real tableBias_ = 0.0, recursionBias_ = 0.0;
        };

    }

    Results sampleToTolerance(EstimatorFactory& standard,
                              EstimatorFactory* sorted,
                              const ToleranceProblem& problem) {
        SampleBudget& budget = standard.budget();
        const Real tolerance = *budget.options().tolerance,
                   least = 4.0 * roundingBias * problem.payoffScale;
        QL_REQUIRE(
            tolerance >= least,
            "tolerance (" << tolerance << ") must be at least " << least
                          << " for this contract, because paths are simulated in single precision");

        const Grid grid = problem.coarsest.refined(firstLevel(problem));
        const auto pilotOf = [&](EstimatorFactory& factory) {
            Estimator pilot = factory.on(grid);
            budget.begin(pilot);
            return pilot;
        };
        const auto finish = [&](EstimatorFactory& factory, Estimator& pilot) {
            return ToleranceSampling(factory, problem).value(std::move(pilot));
        };

        // Sorting wins unless the steps are few, or the control variates are nearly the contract.
        std::optional<Estimator> rival;
        if (sorted != nullptr && grid.steps() >= 4 && budget.limit() >= 1'000'000) {
            rival = pilotOf(*sorted);
            const bool secondTrialCouldPay = rival->estimate(0).variance > 4.0 * squared(tolerance);
            if (!secondTrialCouldPay)
                return finish(*sorted, *rival);
        }
        standard.fitControls(problem.coarsest);
        Estimator pilot = pilotOf(standard);
        const auto effort = [&](const Estimator& trial) {
            return trial.effort() *
                   std::sqrt(chooseCohort(trial, grid.steps(), budget).varianceFactor);
        };
        return rival && effort(*rival) < effort(pilot) ? finish(*sorted, *rival)
                                                       : finish(standard, pilot);
    }

}
