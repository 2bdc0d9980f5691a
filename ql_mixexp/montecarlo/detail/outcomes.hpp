/*! \file
    \brief How a contract with reviews is likely to end
*/

#ifndef mixexp_outcomes_hpp
#define mixexp_outcomes_hpp

#include <ql_mixexp/montecarlo/detail/planning/tablecache.hpp>
#include <ql_mixexp/montecarlo/simulationoptions.hpp>
#include <ql_mixexp/valuation/detail/results.hpp>

namespace MixExp::detail {

    //! Adds callProbabilities, lossProbability and expectedLife, from a small sample of their own.
    void addOutcomes(const Market& market,
                     const Contract& contract,
                     const SimulationOptions& options,
                     TableCache& tables,
                     Results& results);

}

#endif
