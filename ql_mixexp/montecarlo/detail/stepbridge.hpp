/*! \file
    \brief The bridge of one step of a finished path, in scalar double precision
*/

#ifndef mixexp_step_bridge_hpp
#define mixexp_step_bridge_hpp

#include <ql_mixexp/montecarlo/detail/planning/plan.hpp>

namespace MixExp::detail {

    //! A path does not say whether a step jumped, so the two cases are weighed by their densities.
    /*! Levels are relative to the log price at the start of the step. */
    class StepBridge {
      public:
        StepBridge(const Step& step, Real intensity, Real move, Real integratedVariance);

        struct Hit {
            Real probability;
            //! The probability times the discount factor at the time of the hit
            Real discounted;
        };
        Hit hit(const LogLevel& barrier, bool paysAtHit) const;
        Real shareBeyond(const LogLevel& level) const;

      private:
        const Step& step_;
        Real move_, variance_;
        Real jumped_ = 0.0;
    };

}

#endif
