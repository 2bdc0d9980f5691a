/*! \file
    \brief A step's leverage, in the form that the vector kernel reads
*/

#ifndef mixexp_leverage_table_hpp
#define mixexp_leverage_table_hpp

#include <ql_mixexp/math/detail/cubic.hpp>
#include <ql_mixexp/math/detail/dyadicgrid.hpp>
#include <vector>

namespace MixExp::detail {

    class LeverageSlice;

    //! Cubics in the distance from a log price, on cells that double in width with each octave
    struct LeverageTable {
        //! Follows the slice closely where a log price with that \p drift and \p deviation goes.
        LeverageTable(const LeverageSlice& slice, Real logSpot, Real drift, Real deviation);

        Real operator()(Real logPrice) const;

        Real centre;
        //! From a distance to the grid's units
        Real scale = 1.0;
        DyadicGrid grid{1};
        Size cellsPerSide = 0;
        //! Upwards from the centre, then downwards. The last of each side is flat.
        std::vector<Cubic> cells;
    };

}

#endif
