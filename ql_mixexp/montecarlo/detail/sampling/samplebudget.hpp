/*! \file
    \brief The sample budget, the threads and the progress reports of one valuation
*/

#ifndef mixexp_sample_budget_hpp
#define mixexp_sample_budget_hpp

#include <ql_mixexp/math/detail/parallel.hpp>
#include <ql_mixexp/montecarlo/detail/sampling/estimator.hpp>
#include <ql_mixexp/montecarlo/detail/sampling/figure.hpp>

namespace MixExp::detail {

    class SampleBudget {
      public:
        explicit SampleBudget(const SimulationOptions& options);

        const SimulationOptions& options() const { return options_; }
        Size threads() const { return threads_; }
        Size limit() const;
        //! All that were drawn, pilot runs included
        Size samples() const { return samples_; }

        //! Says where progress reports and errors get the current price from.
        void reportFrom(std::function<Figure()> price) { price_ = std::move(price); }

        //! Adds samples whatever the limit.
        void sample(Estimator& estimator, Size count);
        //! Enough independent groups of this size to measure their error
        /*! Large cohorts have nearly normal means, so fewer of them will do. */
        static Size firstSample(Size groupSize) {
            return std::max(Estimator::scramblings * blockSize, 16 * groupSize);
        }
        //! A first sample, which leaves most of the limit for later
        /*! Unless the caller asked for Sobol points, they are dropped if they do not pay. */
        void begin(Estimator& estimator);
        //! Adds at least this share to the sample, or uses up the limit; fails if nothing is left.
        void extend(Estimator& estimator, Real share = 1.0);
        //! Whether this many more samples would leave half the limit
        bool canSpare(Size count) const { return samples_ + count <= limit() / 2; }

        [[noreturn]] void fail(const std::string& limit) const;

      private:
        Size samplesLeft() const { return limit() - std::min(samples_, limit()); }

        const SimulationOptions& options_;
        Size threads_, samples_ = 0;
        bool sobolForPrices_ = true, sobolForCorrections_ = true;
        std::function<Figure()> price_;
        Progress latest_{0, 0.0, infinity};
        //! Repeats the latest report while tables are built, so that the caller can cancel.
        Heartbeat heartbeat_{[this] { options_.report(latest_); }};
    };

}

#endif
