/*! \file
    \brief Tables that are just fine enough for a tolerance
*/

#ifndef mixexp_table_bias_hpp
#define mixexp_table_bias_hpp

#include <ql_mixexp/montecarlo/detail/tolerance/multilevel.hpp>

namespace MixExp::detail {

    struct TableBias {
        Real interpolation = 0.0, recursion = 0.0;

        //! Where it was found
        Size level = 0;

        Real total() const { return interpolation + recursion; }
        TableBias at(Size finerLevel) const;
    };

    struct BoundedTables {
        TableResolution resolution;
        TableBias bias;
    };

    //! The coarsest tables whose bias is known to be far below the tolerance, if there are any
    /*! \p payoffScale is about the most that the contract can pay. */
    std::optional<BoundedTables> boundedTables(const Dynamics& dynamics,
                                               Time expiry,
                                               Size level,
                                               Real payoffScale,
                                               const SimulationOptions& options);

    //! Measures the bias on the finest level, and restarts the levels until it is small enough.
    TableBias refineTables(Multilevel& levels, EstimatorFactory& factory);

}

#endif
