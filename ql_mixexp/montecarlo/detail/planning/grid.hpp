/*! \file
    \brief The time steps of a simulation, and how fine its tables are
*/

#ifndef mixexp_grid_hpp
#define mixexp_grid_hpp

#include <ql_mixexp/bridge/detail/bridgetable.hpp>

namespace MixExp::detail {

    //! The number of equal steps in each stretch of a contract
    using StepCounts = std::vector<Size>;

    struct Grid {
        struct Interval {
            Time end, length;
        };

        StepCounts counts;
        TableResolution resolution;

        Size steps() const;
        //! With every step halved this many times
        Grid refined(Size levels) const;
        //! The steps of one stretch, which theta may have lengthened or shortened at its start
        std::vector<Interval> intervals(Size stretch, Time start, Time end) const;
    };

}

#endif
