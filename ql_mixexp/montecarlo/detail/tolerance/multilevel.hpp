/*! \file
    \brief Independent estimates of one price on grids of doubling fineness
*/

#ifndef mixexp_multilevel_hpp
#define mixexp_multilevel_hpp

#include <ql_mixexp/montecarlo/detail/sampling/estimatorfactory.hpp>

namespace MixExp::detail {

    //! A weighted sum of the prices on some levels
    using LevelSum = std::map<Size, Real>;

    //! Level l has the coarsest grid's steps halved l times.
    /*! A level is priced directly, or as the one below plus a correction on coupled paths (M. Giles
        and B. Waterhouse, "Multilevel quasi-Monte Carlo path simulation", 2009). A barrier couples
        so poorly that sorted paths of their own usually do better, so the choice is measured.
    */
    class Multilevel {
      public:
        //! What it takes to draw the same paths again
        struct Recipe {
            struct Level {
                Sampling sampling;
                Size samples;
                bool isCorrection;
            };
            Grid coarsest;
            std::map<Size, Level> levels;
        };

        //! \p pilot is a first sample on that level.
        Multilevel(EstimatorFactory& factory, Grid coarsest, Size level, Estimator pilot);
        Multilevel(EstimatorFactory& factory, const Recipe& recipe);

        Recipe recipe() const;
        Size finest() const { return levels_.rbegin()->first; }
        bool has(Size level) const { return levels_.count(level) > 0; }
        Grid grid(Size level) const { return coarsest_.refined(level); }
        bool canRefine() const { return 2 * grid(finest()).steps() <= limits::steps.upper; }

        //! Takes a first sample on the level.
        void add(Size level);
        //! Forgets all samples, and takes a first one on the level.
        void restart(Size level, const TableResolution& resolution);

        //! The variance includes what one more sample could add: a rare payoff must not look exact.
        Estimate estimate(const LevelSum& sum, Size quantity) const;
        //! One step towards the price's \p sums having this much variance between them
        void sampleTowards(const std::vector<LevelSum>& sums, Real allowed);

        Effort effort(const LevelSum& sum) const;

      private:
        //! The weights of the estimators that make up the sum
        LevelSum expanded(LevelSum sum) const;
        Real variance(const Estimator& estimator, Size quantity) const;
        //! Whether the finest levels have become corrections
        bool tryCoupling(Real samples);
        void grow(Size level, Real factor);
        void begin(Size level, Estimator estimator);

        EstimatorFactory& factory_;
        SampleBudget& budget_;
        Grid coarsest_;
        std::map<Size, Estimator> levels_;
        //! Coupling has been tried, or has no chance, up to this level.
        Size triedCoupling_ = 0;
    };

    //! The effort of a first sample, once it has the cohorts that suit this many samples
    Real effortInCohorts(const Estimator& pilot, Real samples);

}

#endif
