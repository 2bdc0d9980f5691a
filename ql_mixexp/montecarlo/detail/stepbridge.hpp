/*! \file
    \brief The bridge of one step of a finished path, in scalar double precision
*/

#ifndef mixexp_step_bridge_hpp
#define mixexp_step_bridge_hpp

#include <ql_mixexp/montecarlo/detail/planning/plan.hpp>
#include <ql_mixexp/processes/detail/hiddenjumps.hpp>

namespace MixExp::detail {

    //! A path does not say whether a step jumped, so the two cases are weighed by their densities.
    /*! Levels are relative to the log price at the start of the step. */
    class StepBridge {
      public:
        //! \p integratedVariance is that of V, and \p leverage the step's own at its start.
        StepBridge(const Step& step,
                   const Dynamics& dynamics,
                   Real move,
                   Real integratedVariance,
                   Real leverage);

        struct Hit {
            Real probability;
            //! The probability times the discount factor at the time of the hit
            Real discounted;
        };
        //! On the way to the barrier the leverage makes the variance \p gain times as large.
        Hit hit(const LogLevel& barrier, Real gain, bool paysAtHit) const;
        Real shareBeyond(const LogLevel& level) const;

      private:
        Real discountAfter(Real delay) const;
        Hit hitInPieces(const LogLevel& barrier, Real variance) const;

        const Step& step_;
        Real move_, variance_, skew_;
        //! That it had jumps that the step's table knows of
        Real jumped_ = 0.0;
        HiddenJumps hidden_;
    };

}

#endif
