#include <ql_mixexp/math/detail/parallel.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/kernel.hpp>
#include <ql_mixexp/montecarlo/detail/outcomes.hpp>
#include <ql_mixexp/montecarlo/detail/planning/planner.hpp>
#include <ql_mixexp/montecarlo/detail/planning/stepchoice.hpp>
#include <ql_mixexp/valuation/detail/outcomes.hpp>

namespace MixExp::detail {

    namespace {

        //! Sorted, these give a probability to about 0.002; more come with a larger price sample.
        constexpr Size fewestBlocks = 64, priceSamplesPerPath = 16;
        //! No estimator of the price gets this far.
        constexpr std::uint32_t stream = 0xFFFFFFFF;

        //! Between progress reports: some tens of milliseconds
        constexpr Size blockStepsPerRound = 32768;

        struct Tally {
            //! By the number of reviews survived
            std::vector<Real> paths;
            Real losses = 0.0;

            void add(const BlockValues& block) {
                for (Size i = 0; i < blockSize; ++i) {
                    paths[Size(block.slots[BlockValues::reviewsSurvived][i])] += 1.0;
                    losses += block.slots[BlockValues::payoffDue][i];
                }
            }
        };

    }

    void addOutcomes(const Market& market,
                     const Contract& contract,
                     const SimulationOptions& options,
                     TableCache& tables,
                     Results& results) {
        const auto reviews =
            Size(std::count_if(contract.stretches.begin(), contract.stretches.end(),
                               [](const Stretch& stretch) { return stretch.review.has_value(); }));
        SimulationOptions plain = options;
        plain.tolerance.reset();
        const Size threads = options.threads.value_or(defaultThreads());
        const KernelJob job{std::make_shared<const Plan>(makePlan(
                                {market, contract, {market.spot}},
                                chooseSteps(market, contract, plain).grid, tables, threads)),
                            nullptr, Outputs::Outcomes};

        const Size samples = std::get<Size>(results.additional.at("samples"));
        const Size blocks = std::max(fewestBlocks, samples / priceSamplesPerPath / blockSize);
        Tally tally{std::vector<Real>(reviews + 1)};
        std::vector<BlockValues> round(
            std::min(blocks, threads * std::clamp<Size>(blockStepsPerRound / job.fine->steps.size(),
                                                        1, 16)));
        for (Size done = 0; done < blocks; done += round.size()) {
            round.resize(std::min(round.size(), blocks - done));
            parallelFor(round.size(), threads, [&](Size i) {
                simulateBlock(job,
                              {options.seed, stream, 0, std::uint32_t(done + i), false,
                               Sequence::Sorted, 1, nullptr},
                              round[i]);
            });
            for (const BlockValues& block : round)
                tally.add(block);
            options.report({samples, results.price.value, results.price.error});
        }

        const auto paths = Real(blocks * blockSize);
        Outcomes outcomes{{}, tally.losses / paths};
        for (Size k = 0; k < reviews; ++k)
            outcomes.calls.push_back(tally.paths[k] / paths);
        outcomes.addTo(results, contract);
    }

}
