/*! \file
    \brief How many time steps a contract gets, and how fine its tables are
*/

#ifndef mixexp_step_choice_hpp
#define mixexp_step_choice_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/montecarlo/detail/planning/grid.hpp>
#include <ql_mixexp/montecarlo/simulationoptions.hpp>

namespace MixExp::detail {

    //! What the time step's bias is known not to exceed
    struct StepBound {
        //! The share of a tolerance that it may take, since it has no noise to wait for
        static constexpr Real budget = 0.4;

        //! From discounting within a step: a share of the rebate's value, and the most it pays
        Real rebate = 0.0, largestRebate = 0.0;
        //! From the scheme of a moving variance, as a share of the most that the contract pays
        Real variance = 0.0;

        //! With the steps halved \p level times
        Real at(Size level, Real rebateValue, Real payoffScale) const;
    };

    struct StepChoice {
        Grid grid;
        //! Empty if the bias can only be measured
        std::optional<StepBound> bound;
    };

    //! The steps asked for, raised where fewer would be wrong by more than a discretisation error
    /*! If none were asked for: enough for a fixed grid, or the coarsest level for a tolerance. */
    StepChoice
    chooseSteps(const Market& market, const Contract& contract, const SimulationOptions& options);

    TableResolution
    chooseResolution(const Dynamics& dynamics, Size steps, const SimulationOptions& options);

}

#endif
