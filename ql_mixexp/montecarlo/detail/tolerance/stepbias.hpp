/*! \file
    \brief Measures the time step's bias on coupled grids
*/

#ifndef mixexp_step_bias_hpp
#define mixexp_step_bias_hpp

#include <ql_mixexp/montecarlo/detail/sampling/estimatorfactory.hpp>

namespace MixExp::detail {

    //! What is believed about the factor by which the bias falls when the step is halved
    struct Convergence {
        Real slowest, fastest;
        //! The share of the largest credible bias that is subtracted from the price
        Real extrapolation;

        //! Between first and second order, but slower where the variance keeps returning to zero
        explicit Convergence(const VarianceModel& variance);
    };

    //! Level l has the coarsest grid's steps halved l times.
    /*! The corrections between successive levels are measured on coarse grids, where they are large
        and cheap. Beyond the last one the bias is taken to fall at the slowest rate.
    */
    class StepBias {
      public:
        StepBias(EstimatorFactory& factory, Grid coarsest, Convergence convergence);

        //! What all the finer levels would add
        struct Remainder {
            Real expected, uncertainty;
        };

        //! Measures until that no longer pays, and returns the first level with at most this bias.
        /*! \p costPerStep is what the price will cost, in path steps, for each step of its grid. */
        Size levelFor(Real allowed, Real costPerStep);

        //! \pre the level is not below the one that levelFor() returned
        Remainder at(Size level, Size quantity) const;

        //! The finest correction that was measured
        const Estimator& lastCorrection() const { return corrections_.back(); }

      private:
        //! What the last correction is, going by one of the last few
        struct Evidence {
            Size correction;
            Real expected, uncertainty;
        };

        void addCorrection();
        Evidence strongestEvidence(Size quantity) const;

        EstimatorFactory& factory_;
        Grid coarsest_;
        Convergence convergence_;
        //! Element l is level l + 1 less level l.
        std::vector<Estimator> corrections_;
    };

}

#endif
