/*! \file
    \brief How many time steps a contract gets, and how fine its tables are
*/

#ifndef mixexp_step_choice_hpp
#define mixexp_step_choice_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/montecarlo/detail/planning/grid.hpp>
#include <ql_mixexp/montecarlo/simulationoptions.hpp>

namespace MixExp::detail {

    struct StepChoice {
        Grid grid;
        //! Whether finer steps could change nothing but the tables' error
        bool exact;
    };

    //! The steps asked for, raised where fewer would be wrong by more than a discretisation error
    /*! If none were asked for: enough for a fixed grid, or the coarsest level for a tolerance. */
    StepChoice
    chooseSteps(const Market& market, const Contract& contract, const SimulationOptions& options);

    TableResolution
    chooseResolution(const Dynamics& dynamics, Size steps, const SimulationOptions& options);

}

#endif
