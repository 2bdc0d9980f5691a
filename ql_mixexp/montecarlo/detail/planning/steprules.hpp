/*! \file
    \brief The longest step that each part of the model and of the contract allows
*/

#ifndef mixexp_step_rules_hpp
#define mixexp_step_rules_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/valuation/detail/centralpath.hpp>

namespace MixExp::detail {

    //! \name Infinite where the rule does not apply
    //@{
    Time corridorStep(const Dynamics& dynamics, const Contract& contract);
    Time recordStep(const Dynamics& dynamics, const Contract& contract);
    Time rangeGammaStep(const Dynamics& dynamics, const Contract& contract);
    Time rebateStep(const Market& market, const Contract& contract, const Stretch& stretch);
    Time curveStep(const Market& market, const Stretch& stretch);
    //@}

    //! \name The same, on the coarsest grid
    //@{
    Time leverageStep(const Dynamics& dynamics,
                      const Contract& contract,
                      const CentralPath& path,
                      const Stretch& part);
    //! Of a graded start
    Time firstStep(const Market& market, const Contract& contract);
    //@}

    //! The share of a rebate's value by which equal steps can be wrong
    Real
    rebateBound(const Market& market, const Contract& contract, const Stretch& stretch, Size steps);

    //! The share of the largest payment by which the diffusion's scheme can be wrong
    class DiffusionBound {
      public:
        static constexpr Real order = 1.5;

        DiffusionBound(const Market& market, const Contract& contract);

        //! Infinite if none is known
        Real share(Time longestStep) const;
        //! The longest step that keeps within it; zero if none is known to
        Time stepFor(Real share) const;

      private:
        static constexpr Real atScale = 0.004, validShare = 0.25;
        Time scale_ = 0.0;
    };

}

#endif
