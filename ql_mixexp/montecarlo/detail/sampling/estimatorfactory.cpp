#include <ql_mixexp/montecarlo/detail/planning/schemes.hpp>
#include <ql_mixexp/montecarlo/detail/sampling/controlvariates.hpp>
#include <ql_mixexp/montecarlo/detail/sampling/estimatorfactory.hpp>

namespace MixExp::detail {

    EstimatorFactory::EstimatorFactory(ScenarioSums sums,
                                       Sequence sequence,
                                       SampleBudget& budget,
                                       TableCache& tables)
    : sums_(std::move(sums)), budget_(budget), options_(budget.options()), tables_(tables),
      quantities_(sums_.quantities()), sequence_(sequence) {}

    void EstimatorFactory::fitControls(const Grid& grid) {
        if (!options_.controlVariate.value_or(options_.tolerance.has_value()))
            return;
        const std::vector<Combination> controls = centredControls(
            sums_.scenarios().front(), options_.fixedPlans ? Controls::Continuous : Controls::All);
        if (controls.empty())
            return;
        outputs_ = Outputs::ValuesAndControls;
        quantities_.front() =
            withControls(quantities_.front(), controls, jobs(grid, sums_.priceScenarios()),
                         nextSampling(Sequence::PseudoRandom), budget_.threads());
    }

    Estimator EstimatorFactory::on(const Grid& grid, Size cohort) {
        Sampling sampling = nextSampling(sequence_);
        sampling.cohort = cohort;
        return {guided(jobs(grid, sums_.scenarios().size())), quantities_, sampling};
    }

    Estimator EstimatorFactory::correctionTo(const Grid& coarse) {
        const Size scenarios = sums_.scenarios().size();
        const std::vector<KernelJob> below = jobs(coarse, scenarios);
        std::vector<KernelJob> coupled = jobs(coarse.refined(1), scenarios);
        for (Size i = 0; i < scenarios; ++i)
            coupled[i].coarse = below[i].fine;
        return {guided(std::move(coupled)), quantities_, nextSampling(sequence_)};
    }

    Estimator EstimatorFactory::sensitivityTo(const Grid& grid,
                                              const std::vector<TableResolution>& others) {
        std::vector<KernelJob> all = jobs(grid, sums_.priceScenarios());
        std::vector<Combination> differences;
        for (const TableResolution& resolution : others) {
            Combination difference = quantities_.front();
            for (Combination::Part& part : difference.parts)
                part.job += all.size();
            differences.push_back(difference.add(quantities_.front(), -1.0));
            for (const KernelJob& job :
                 jobs(grid.withResolution(resolution), sums_.priceScenarios()))
                all.push_back(job);
        }
        return {std::move(all), std::move(differences), nextSampling(Sequence::PseudoRandom)};
    }

    bool EstimatorFactory::usesTables() const {
        const Scenario& scenario = sums_.scenarios().front();
        return bridgeTablesFor(scenario.market.dynamics) != BridgeTables::None &&
               scenario.contract.observes(Observation::Continuous);
    }

    Real EstimatorFactory::controlOnAJump() const {
        const Dynamics& dynamics = sums_.scenarios().front().market.dynamics;
        if (!dynamics.hasJumps())
            return 0.0;
        Real weight = 0.0;
        for (const Combination::Part& part : quantities_.front().parts)
            weight += part.slot == BlockValues::growth ? part.weight : 0.0;
        return std::abs(weight) *
               std::min(1.0, 3.0 * std::sqrt(dynamics.jumpVariance() / dynamics.jumpIntensity()));
    }

    std::vector<KernelJob> EstimatorFactory::jobs(const Grid& grid, Size scenarios) {
        std::vector<KernelJob> result;
        for (Size i = 0; i < scenarios; ++i) {
            Plan plan = makePlan(sums_.scenarios()[i], grid, tables_, budget_.threads());
            if (options_.biased)
                for (Step& step : plan.steps)
                    if (step.observation == Observation::Continuous)
                        step.observation = Observation::AtEnd;
            result.push_back({std::make_shared<const Plan>(std::move(plan)), nullptr,
                              i == 0 ? outputs_ : Outputs::Values});
        }
        return result;
    }

    std::vector<KernelJob> EstimatorFactory::guided(std::vector<KernelJob> jobs) const {
        // Gamma comes from paths that graze the barrier, which resampling would mostly drop.
        if (sequence_ != Sequence::Sorted || options_.greeks.count(Greek::Gamma) > 0)
            return jobs;
        for (Size i = 0; i < jobs.size(); ++i) {
            const Scenario& scenario = sums_.scenarios()[i];
            if (scenario.contract.endsAtTouch())
                jobs[i].checkpoints = checkpointsFor(
                    *jobs[i].fine,
                    scenario.market.dynamics.totalVariance(scenario.contract.expiry()));
        }
        return jobs;
    }

    Sampling EstimatorFactory::nextSampling(Sequence sequence) {
        return {options_.seed, streams_++, sequence, options_.antithetic};
    }

}
