/*! \file
    \brief One step of a LeveragedProcess, for evolve() and the path generator
*/

#ifndef mixexp_leveraged_step_hpp
#define mixexp_leveraged_step_hpp

#include <ql_mixexp/processes/detail/leverage.hpp>
#include <ql_mixexp/processes/detail/pathstep.hpp>
#include <algorithm>
#include <memory>
#include <vector>

namespace MixExp::detail {

    //! Reads the leverage over its own time only, so it does not depend on what was asked before.
    class LeveragedStep {
      public:
        LeveragedStep(Market market, Time start, Time length, IncrementLawCache& cache);

        BatesStep::State advance(BatesStep::State state, BatesStep::Normals normals) const;

        //! On the curves' clock, and without its leverage
        const Market& market() const { return market_; }
        //! The mean parameters over the step
        const VarianceModel& variance() const { return variance_; }
        //! The root mean square over the step
        Real leverage(Real price) const { return std::max(leverage_(std::log(price)), 0.0); }

        Size bytes() const;

      private:
        Real lognormalJump(Real normal) const;

        Market market_;
        Time length_;
        Real drift_;
        VarianceModel variance_;
        LeverageSlice leverage_{1.0};
        std::shared_ptr<const IncrementLaw> jump_;
        //! The chance of more lognormal jumps than each number
        std::vector<Real> moreThan_;
    };

    //! For one process, until it changes
    class LeveragedStepCache {
      public:
        std::shared_ptr<const LeveragedStep>
        get(const QuantLib::StochasticProcess& process, Time start, Time length);

      private:
        IncrementLawCache laws_;
        BoundedCache<LeveragedStep> steps_{Size(64) << 20U};
    };

}

#endif
