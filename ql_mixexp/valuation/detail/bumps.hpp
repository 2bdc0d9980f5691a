/*! \file
    \brief How far the spot, the rates and the time are moved for the Greeks
*/

#ifndef mixexp_bumps_hpp
#define mixexp_bumps_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>

namespace MixExp::detail {

    //! Relative spots, the first of them zero, and their weights in the two derivatives
    struct Stencil {
        Real step;
        std::vector<Real> offsets, first, second;
    };

    Stencil chooseStencil(const Market& market, const Contract& contract);
    Real rateBump(const Market& market, const Contract& contract);
    Time timeBump(const Market& market, const Contract& contract);

}

#endif
