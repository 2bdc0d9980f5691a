#include <ql_mixexp/montecarlo/detail/tolerance/multilevel.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! As measured: a sample's variance falls like this power of the size of its cohort.
        constexpr Real cohortGain = 0.45;
        constexpr Size mostBlocks = 64;

        Size firstSampleOf(Size blocks) {
            return SampleBudget::firstSample(blocks * blockSize);
        }

        //! How many samples in cohorts of \p blocks do as well as \p samples of the estimator's own
        Real samplesInCohorts(const Estimator& estimator, Real samples, Size blocks) {
            const Real gain =
                std::pow(Real(blocks) / Real(estimator.sampling().cohort), cohortGain);
            return std::max(Real(firstSampleOf(blocks)), samples / gain);
        }

        //! The cohort that leaves the fewest samples to draw; a new one starts from none.
        Size bestCohort(const Estimator& estimator, Real samples, Size most) {
            Size best = estimator.sampling().cohort;
            if (estimator.sequence() != Sequence::Sorted || estimator.isCorrection())
                return best;
            Real fewest = samples - Real(estimator.samples());
            for (Size blocks = 2 * best; blocks <= most; blocks *= 2)
                if (const Real count = samplesInCohorts(estimator, samples, blocks);
                    count < fewest) {
                    fewest = count;
                    best = blocks;
                }
            return best;
        }

    }

    Real effortInCohorts(const Estimator& pilot, Real samples) {
        const Real growth =
            Real(bestCohort(pilot, samples, mostBlocks)) / Real(pilot.sampling().cohort);
        return pilot.effort() * std::pow(growth, -0.5 * cohortGain);
    }

    Multilevel::Multilevel(EstimatorFactory& factory, Grid coarsest, Size level, Estimator pilot)
    : factory_(factory), budget_(factory.budget()), coarsest_(std::move(coarsest)) {
        levels_.emplace(level, std::move(pilot));
    }

    Multilevel::Multilevel(EstimatorFactory& factory, const Recipe& recipe)
    : factory_(factory), budget_(factory.budget()), coarsest_(recipe.coarsest) {
        for (const auto& [level, how] : recipe.levels) {
            Estimator estimator = how.isCorrection ? factory_.correctionTo(grid(level - 1))
                                                   : factory_.on(grid(level));
            estimator.restart(how.sampling);
            budget_.sample(estimator, how.samples);
            levels_.emplace(level, std::move(estimator));
        }
    }

    Multilevel::Recipe Multilevel::recipe() const {
        Recipe result{coarsest_, {}};
        for (const auto& [level, estimator] : levels_)
            result.levels[level] = {estimator.sampling(), estimator.samples(),
                                    estimator.isCorrection()};
        return result;
    }

    void Multilevel::begin(Size level, Estimator estimator) {
        budget_.begin(levels_.insert_or_assign(level, std::move(estimator)).first->second);
    }

    void Multilevel::add(Size level) {
        // Coupling only gets better on finer grids.
        const bool coupled = level > 0 && has(level - 1) && levels_.at(level - 1).isCorrection();
        begin(level, coupled ? factory_.correctionTo(grid(level - 1)) : factory_.on(grid(level)));
    }

    void Multilevel::restart(Size level, const TableResolution& resolution) {
        coarsest_.resolution = resolution;
        Estimator estimator = factory_.on(grid(level));
        levels_.clear();
        begin(level, std::move(estimator));
    }

    LevelSum Multilevel::expanded(LevelSum sum) const {
        for (auto level = levels_.rbegin(); level != levels_.rend(); ++level)
            if (level->second.isCorrection() && sum.count(level->first) > 0)
                sum[level->first - 1] += sum[level->first];
        return sum;
    }

    Real Multilevel::variance(const Estimator& estimator, Size quantity) const {
        const Real unseen = factory_.reachOfOnePath(quantity) / Real(estimator.samples());
        return estimator.estimate(quantity).variance +
               (estimator.isCorrection() ? 0.0 : squared(unseen));
    }

    Estimate Multilevel::estimate(const LevelSum& sum, Size quantity) const {
        Estimate total;
        for (const auto& [level, weight] : expanded(sum)) {
            if (weight == 0.0)
                continue;
            total.mean += weight * levels_.at(level).estimate(quantity).mean;
            total.variance += squared(weight) * variance(levels_.at(level), quantity);
        }
        return total;
    }

    void Multilevel::sampleTowards(const std::vector<LevelSum>& sums, Real allowed) {
        std::map<Size, Real> shares; // of the variance
        for (const LevelSum& sum : sums)
            for (const auto& [level, weight] : expanded(sum))
                if (weight != 0.0)
                    shares[level] += squared(weight) * variance(levels_.at(level), 0);

        // At the least cost, each estimator has the same ratio of variance to work.
        Real total = 0.0, efforts = 0.0, highest = 0.0;
        Size best = finest();
        for (const auto& [level, share] : shares) {
            const Real work = levels_.at(level).work();
            total += share;
            efforts += std::sqrt(share * work);
            if (share / work > highest) {
                highest = share / work;
                best = level;
            }
        }
        if (!std::isfinite(total))
            return grow(best, 2.0);
        const Real balanced = efforts * std::sqrt(highest) / allowed;
        const Real leftForIt = allowed - (total - shares[best]);
        const Real factor =
            leftForIt > 0.0 ? std::min(balanced, shares[best] / leftForIt) : balanced;
        if (best != finest() || !tryCoupling(factor * Real(levels_.at(best).samples())))
            grow(best, factor);
    }

    bool Multilevel::tryCoupling(Real samples) {
        // The level below takes 0.71 of the effort, and a correction also measures the bias.
        constexpr Real worthwhile = 0.4;
        const Size top = finest(), trial = firstSampleOf(1);
        if (top <= triedCoupling_ || samples < 16.0 * Real(trial) || !budget_.canSpare(4 * trial))
            return false;
        triedCoupling_ = top;
        Size level = top;
        for (; level > 0 && has(level - 1) && !levels_.at(level).isCorrection(); --level) {
            const Real direct = effortInCohorts(levels_.at(level), samples);
            Estimator correction = factory_.correctionTo(grid(level - 1));
            budget_.begin(correction);
            if (correction.effort() >= worthwhile * direct) {
                // At best, a level more halves a correction's effort beside that of a price.
                if (level == top && correction.effort() > 2.0 * worthwhile * direct)
                    ++triedCoupling_;
                break;
            }
            levels_.insert_or_assign(level, std::move(correction));
        }
        return level < top;
    }

    void Multilevel::grow(Size level, Real factor) {
        // By stages, because what they show may call for a finer level instead.
        constexpr Size largestLeap = 8;
        constexpr Size mostBlockSteps = Size(1) << 17U; // between progress reports
        Estimator& estimator = levels_.at(level);
        const Size own = estimator.sampling().cohort;
        Size most = std::min({mostBlocks, largestLeap * own, mostBlockSteps / grid(level).steps()});
        while (most > own && !budget_.canSpare(4 * firstSampleOf(most)))
            most /= 2;
        // Cohorts do nothing for a payoff that has not been seen.
        const Real seen = estimator.estimate(0).variance / variance(estimator, 0);
        const Size cohort = bestCohort(estimator, seen * factor * Real(estimator.samples()), most);
        if (cohort > own)
            begin(level, factory_.on(grid(level), cohort));
        else
            budget_.extend(estimator, std::clamp(factor - 1.0, 0.0, 1.0));
    }

    Effort Multilevel::effort(const LevelSum& sum) const {
        Size direct = finest();
        while (levels_.at(direct).isCorrection())
            --direct;
        return {grid(finest()).steps(), budget_.samples(), expanded(sum).size(),
                levels_.at(direct).sequence()};
    }

}
