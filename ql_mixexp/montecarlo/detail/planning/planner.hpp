/*! \file
    \brief From a scenario and a grid to a Plan
*/

#ifndef mixexp_planner_hpp
#define mixexp_planner_hpp

#include <ql_mixexp/montecarlo/detail/planning/grid.hpp>
#include <ql_mixexp/montecarlo/detail/planning/tablecache.hpp>
#include <ql_mixexp/valuation/detail/scenario.hpp>

namespace MixExp::detail {

    Plan makePlan(const Scenario& scenario, const Grid& grid, TableCache& tables, Size threads);

}

#endif
