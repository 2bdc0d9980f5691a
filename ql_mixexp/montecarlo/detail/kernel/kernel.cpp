#include <ql_mixexp/montecarlo/detail/kernel/kernel.hpp>

#include <ql_mixexp/math/detail/vectortargets.hpp>
#define HWY_TARGET_INCLUDE "ql_mixexp/montecarlo/detail/kernel/kernel.cpp"
#include <hwy/foreach_target.h>

#include <ql_mixexp/montecarlo/detail/kernel/block-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/dynamics-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/functionals/barrier-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/functionals/extreme-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/functionals/rangeaccrual-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/random/noise-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/ranking-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! Sorts the cohort after so many steps, and gives idle lanes to paths that matter.
    /*! A checkpoint fills them with copies. Without any, whole blocks of them are left behind. */
    template <class Cohort>
    void rearrange(Cohort& cohort,
                   Ranking& ranking,
                   Resampler& resampler,
                   Size steps,
                   const KernelJob& job,
                   const BlockDraws& draws) {
        ranking.sort(cohort);
        const Size blocks = ranking.ranks().size(),
                   needed = std::max<Size>(ranking.blocksNeeded(), 1);
        const auto checkpoint =
            std::find_if(job.checkpoints.begin(), job.checkpoints.end(),
                         [&](const Checkpoint& candidate) { return candidate.steps == steps; });
        // Halfway through a coarse step, its first shocks would have to move too.
        const bool packs = job.checkpoints.empty() && steps % 2 == 0 && 16 * needed <= 15 * blocks;
        if (!packs && checkpoint == job.checkpoints.end())
            return;

        std::vector<BlockState> states;
        states.reserve(blocks);
        for (Size k = 0; k < blocks; ++k)
            states.push_back(cohort[k].state());
        if (packs) {
            resampler.reorder(states, ranking.ranks());
            ranking.keepBlocks(needed);
        } else {
            std::vector<PerPath<float>>& merits = resampler.zeroedMerits(blocks);
            for (Size k = 0; k < blocks; ++k)
                cohort[k].addMerits(*checkpoint, merits[k]);
            resampler.resample(states, ranking.ranks(),
                               0x1p-32 * draws.words(Purpose::Resampling, steps)[0]);
        }
        ranking.takeLaneOrder();
    }

    template <class Dynamics, class Functional>
    void simulate(const KernelJob& job, const BlockDraws& draws, BlockValues& values) {
        const Plan& plan = *job.fine;
        Noise noise(plan, draws);
        Scratch scratch{};
        Shocks shocks{};
        std::vector<Block<Dynamics, Functional>> cohort;
        cohort.reserve(draws.cohort);
        const Words key = draws.words(Purpose::WithinSteps, 0);
        for (std::uint32_t place = 0; place < draws.cohort; ++place)
            cohort.emplace_back(job, key, place);
        const auto pieces = Pieces::roomFor(plan);
        std::optional<Ranking> ranking;
        Resampler resampler;
        if (draws.sequence == Sequence::Sorted)
            ranking.emplace(cohort.size());

        for (Size index = 0; index < plan.steps.size(); ++index) {
            if (ranking && index > 0)
                rearrange(cohort, *ranking, resampler, index, job, draws);
            for (Size k = 0; k < (ranking ? ranking->ranks().size() : 1); ++k) {
                if (ranking)
                    drawByRank(plan, index, draws, ranking->ranks()[k], shocks, scratch);
                else
                    noise.draw(plan.steps[index], shocks, scratch);
                cohort[k].advance(index, shocks, scratch, pieces.get());
            }
            if (job.outputs == Outputs::Values && index % 8 == 7 &&
                std::all_of(cohort.begin(), cohort.end(),
                            [](const auto& block) { return block.isDecided(); }))
                break;
        }

        values = {};
        for (const auto& block : cohort)
            block.addValues(1.0 / Real(cohort.size()), job.outputs, values);
    }

    template <class Functional>
    void simulateContract(const KernelJob& job, const BlockDraws& draws, BlockValues& values) {
        withDynamicsOf(*job.fine, [&](auto dynamics) HWY_ATTR {
            simulate<decltype(dynamics), Functional>(job, draws, values);
        });
    }

    void simulateBlock(const KernelJob& job, const BlockDraws& draws, BlockValues& values) {
        switch (job.fine->watched) {
            case Watched::Barriers:
                return simulateContract<Barrier>(job, draws, values);
            case Watched::Range:
                return simulateContract<RangeAccrual>(job, draws, values);
            case Watched::Extreme:
                return simulateContract<Extreme>(job, draws, values);
        }
    }

}
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace MixExp::detail {

    HWY_EXPORT(simulateBlock);

    void simulateBlock(const KernelJob& job, const BlockDraws& draws, BlockValues& values) {
        HWY_DYNAMIC_DISPATCH(simulateBlock)(job, draws, values);
    }

}
#endif
