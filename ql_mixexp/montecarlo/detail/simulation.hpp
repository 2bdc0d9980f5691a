/*! \file
    \brief The Monte Carlo value of a contract
*/

#ifndef mixexp_simulation_hpp
#define mixexp_simulation_hpp

#include <ql_mixexp/montecarlo/detail/planning/tablecache.hpp>
#include <ql_mixexp/montecarlo/simulationoptions.hpp>
#include <ql_mixexp/valuation/detail/results.hpp>

namespace MixExp::detail {

    Results simulate(const Market& market,
                     const Contract& contract,
                     const SimulationOptions& options,
                     TableCache& tables);

}

#endif
