/*! \file
    \brief The sampling driver: blocks of paths on threads, reduced to means and errors
*/

#ifndef mixexp_estimator_hpp
#define mixexp_estimator_hpp

#include <ql_mixexp/montecarlo/detail/kernel/kernel.hpp>
#include <functional>

namespace MixExp::detail {

    //! A weighted sum of the kernel's outputs, path by path
    struct Combination {
        struct Part {
            Size job, slot;
            Real weight;
        };
        std::vector<Part> parts;
        Real constant = 0.0;

        Combination& add(const Combination& other, Real weight);
    };

    struct Sampling {
        std::uint64_t seed;
        //! Estimators with different streams are independent.
        std::uint32_t stream;
        Sequence sequence;
        bool antithetic;
        //! How many blocks are sorted together
        Size cohort = 1;
    };

    struct Estimate {
        Real mean = 0.0;
        //! The squared standard error
        Real variance = 0.0;

        //! The root-mean-square distance of what is being estimated from \p x
        Real distanceFrom(Real x) const { return std::sqrt(squared(mean - x) + variance); }
    };

    //! Estimates several combinations of jobs that share their random numbers
    /*! Blocks are addressed by index and reduced in that order, so the result does not depend on
        the number of threads. Memory does not depend on the number of samples.
    */
    class Estimator {
      public:
        //! Sobol sampling is split among this many independent scramblings.
        static constexpr Size scramblings = 32;

        Estimator(std::vector<KernelJob> jobs,
                  std::vector<Combination> combinations,
                  const Sampling& sampling);

        //! Continues until there are this many samples in all.
        /*! \p checkpoint is called on the calling thread after each round of work, and may throw.
         */
        void sampleUpTo(Size samples, Size threads, const std::function<void()>& checkpoint);

        Estimate estimate(Size combination) const;
        bool isCorrection() const { return jobs_.front().coarse != nullptr; }
        Sequence sequence() const { return sampling_.sequence; }
        //! How many times larger the variance would be with pseudo-random numbers
        Real sobolGain(Size combination) const;
        const Sampling& sampling() const { return sampling_; }
        //! Starts again from no samples.
        void restart(const Sampling& sampling);

        Size samples() const;
        //! Samples come in independent groups of this size.
        Size groupSize() const {
            return sampling_.sequence == Sequence::Sorted ? samplesPerBatch() : 1;
        }
        //! Path steps for one sample
        Real cost() const;
        Real work() const { return cost() * Real(samples()); }
        //! Of the first combination, as if its samples were independent
        Real variancePerSample() const { return estimate(0).variance * Real(samples()); }
        //! The square root of the work that would give the first combination a variance of one
        Real effort() const { return std::sqrt(variancePerSample() * cost()); }

      private:
        struct Moments {
            Real count = 0.0, mean = 0.0, squares = 0.0;
            void merge(const Moments& other);
        };
        struct Batch {
            Size replicate, block;
            Size from, to; // the block's samples that count
        };

        Size samplesPerBatch() const {
            return sampling_.antithetic ? blockSize / 2 : blockSize * sampling_.cohort;
        }
        void runRound(const std::vector<Batch>& batches, Size threads);
        void runBatch(const Batch& batch, Moments* moments) const;

        std::vector<KernelJob> jobs_;
        std::vector<Combination> combinations_;
        Sampling sampling_;
        std::optional<Skeleton> skeleton_;
        //! By replicate, then by combination
        std::vector<std::vector<Moments>> moments_;
    };

}

#endif
