/*! \file
    \brief The longest step that each part of the model and of the contract allows
*/

#ifndef mixexp_step_rules_hpp
#define mixexp_step_rules_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>

namespace MixExp::detail {

    struct RecursionSteps {
        //! Richardson extrapolation converges slowly once a step's drift outruns its diffusion.
        Time converging = infinity;
        //! Without diffusion it never converges, but matters little if the drift is this small.
        Time harmless = 0.0;
    };

    RecursionSteps recursionSteps(const Market& market, const Stretch& stretch);

    //! \name Infinite where the rule does not apply
    //@{
    Time jumpStep(const Dynamics& dynamics);
    Time corridorStep(const Dynamics& dynamics, const Contract& contract);
    Time recordStep(const Dynamics& dynamics, const Contract& contract);
    Time rebateStep(const Market& market, const Contract& contract, const Stretch& stretch);
    Time curveStep(const Market& market, const Stretch& stretch);
    //! Of a graded start, on the coarsest grid
    Time firstStep(const Market& market, const Contract& contract);
    //@}

    //! On the coarsest grid
    Time varianceStep(const VarianceModel& variance, Time expiry);

    //! The share of a rebate's value by which equal steps can be wrong
    Real
    rebateBound(const Market& market, const Contract& contract, const Stretch& stretch, Size steps);
    //! The share of the largest payment by which the variance's scheme can be wrong, or infinity
    Real varianceBound(const Market& market, const Contract& contract, Time longestStep);

}

#endif
