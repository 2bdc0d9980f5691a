#include <ql_mixexp/math/detail/parallel.hpp>
#include <ql_mixexp/montecarlo/detail/sampling/estimator.hpp>
#include <Eigen/Core>
#include <algorithm>

namespace MixExp::detail {

    using Eigen::Index;

    static_assert(blockSize <= SobolCoordinate::tabulatedPoints);

    Combination& Combination::add(const Combination& other, Real weight) {
        for (const Part& part : other.parts)
            parts.push_back({part.job, part.slot, weight * part.weight});
        constant += weight * other.constant;
        return *this;
    }

    // Chan, Golub and LeVeque's update, which does not cancel.
    void Estimator::Moments::merge(const Moments& other) {
        const Real share = other.count / (count + other.count), difference = other.mean - mean;
        squares += other.squares + squared(difference) * count * share;
        mean += difference * share;
        count += other.count;
    }

    Estimator::Estimator(std::vector<KernelJob> jobs,
                         std::vector<Combination> combinations,
                         const Sampling& sampling)
    : jobs_(std::move(jobs)), combinations_(std::move(combinations)), sampling_(sampling) {
        restart(sampling);
    }

    void Estimator::restart(const Sampling& sampling) {
        sampling_ = sampling;
        const bool sobol = sampling.sequence == Sequence::Sobol;
        skeleton_ =
            sobol ? std::optional(Skeleton(jobs_.front().fine->steps.size())) : std::nullopt;
        moments_.assign(sobol ? scramblings : 1, std::vector<Moments>(combinations_.size()));
    }

    void
    Estimator::sampleUpTo(Size samples, Size threads, const std::function<void()>& checkpoint) {
        constexpr Real stepsPerRound = 2e7; // some tens of milliseconds
        const Size roundSize =
            threads *
            std::clamp<Size>(Size(stepsPerRound / (cost() * Real(samplesPerBatch()))), 1, 1024);
        std::vector<Batch> round;
        const auto flush = [&] {
            runRound(round, threads);
            round.clear();
            checkpoint();
        };

        const Size replicates = moments_.size(), perBlock = samplesPerBatch();
        for (Size replicate = 0; replicate < replicates; ++replicate) {
            Size wanted = (samples + replicates - 1 - replicate) / replicates;
            wanted -= wanted % groupSize();
            for (auto next = Size(moments_[replicate].front().count); next < wanted;) {
                const Size block = next / perBlock, end = std::min(wanted, (block + 1) * perBlock);
                round.push_back(
                    {replicate, block, next - block * perBlock, end - block * perBlock});
                next = end;
                if (round.size() == roundSize)
                    flush();
            }
        }
        if (!round.empty())
            flush();
    }

    void Estimator::runRound(const std::vector<Batch>& batches, Size threads) {
        const Size width = combinations_.size();
        std::vector<Moments> results(batches.size() * width);
        parallelFor(batches.size(), threads,
                    [&](Size i) { runBatch(batches[i], &results[i * width]); });
        for (Size i = 0; i < results.size(); ++i)
            moments_[batches[i / width].replicate][i % width].merge(results[i]);
    }

    void Estimator::runBatch(const Batch& batch, Moments* moments) const {
        const BlockDraws draws{sampling_.seed,
                               sampling_.stream,
                               std::uint32_t(batch.replicate),
                               std::uint32_t(batch.block),
                               sampling_.antithetic,
                               sampling_.sequence,
                               sampling_.cohort,
                               skeleton_ ? &*skeleton_ : nullptr};
        const auto count = Index((batch.to - batch.from) / sampling_.cohort);
        Eigen::ArrayXXd samples = Eigen::ArrayXXd::Zero(count, Index(combinations_.size()));
        BlockValues values;
        const auto addPaths = [&](Index column, const Combination::Part& part) {
            const Size copies = sampling_.antithetic ? 2 : 1;
            for (Size copy = 0; copy < copies; ++copy) {
                const float* first = &values.slots[part.slot][copy * blockSize / 2 + batch.from];
                samples.col(column) += part.weight / Real(copies) *
                                       Eigen::Map<const Eigen::ArrayXf>(first, count).cast<Real>();
            }
        };
        for (Size job = 0; job < jobs_.size(); ++job) {
            simulateBlock(jobs_[job], draws, values);
            for (Index column = 0; column < samples.cols(); ++column)
                for (const Combination::Part& part : combinations_[Size(column)].parts)
                    if (part.job == job)
                        addPaths(column, part);
        }
        for (Index column = 0; column < samples.cols(); ++column) {
            const Real mean = samples.col(column).mean();
            QL_ENSURE(std::isfinite(mean),
                      "the simulation overflowed; the model's parameters or the "
                      "contract's amounts are too extreme");
            moments[column] = {Real(batch.to - batch.from), mean,
                               groupSize() == 1 ? (samples.col(column) - mean).square().sum()
                                                : 0.0};
        }
    }

    Estimate Estimator::estimate(Size combination) const {
        Moments total = moments_.front()[combination];
        if (sampling_.sequence == Sequence::Sobol) {
            total = {};
            for (const std::vector<Moments>& replicate : moments_)
                if (replicate[combination].count > 0.0)
                    total.merge({1.0, replicate[combination].mean, 0.0});
        }
        total = {total.count / Real(groupSize()), total.mean, total.squares / Real(groupSize())};
        // A constant cancels between a fine and a coarse grid.
        const Real constant = isCorrection() ? 0.0 : combinations_[combination].constant;
        return {constant + total.mean,
                total.count > 1.0 ? total.squares / (total.count * (total.count - 1.0)) : infinity};
    }

    Real Estimator::sobolGain(Size combination) const {
        Moments paths;
        for (const std::vector<Moments>& replicate : moments_)
            if (replicate[combination].count > 0.0)
                paths.merge(replicate[combination]);
        const Real variance = estimate(combination).variance;
        return variance > 0.0 ? paths.squares / squared(paths.count) / variance : infinity;
    }

    Size Estimator::samples() const {
        Real count = 0.0;
        for (const std::vector<Moments>& replicate : moments_)
            count += replicate.front().count;
        return Size(count);
    }

    Real Estimator::cost() const {
        Real steps = 0.0;
        for (const KernelJob& job : jobs_)
            steps += 1.5 * Real(job.checkpoints.size()) + job.fine->cost() +
                     (job.coarse ? 0.7 * job.coarse->cost() : 0.0);
        if (sampling_.sequence == Sequence::Sorted)
            return 1.4 * steps;
        return sampling_.antithetic ? 2.0 * steps : steps;
    }

}
