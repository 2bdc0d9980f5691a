/*! \file
    \brief How far the spot, the rates and the time are moved for the Greeks
*/

#ifndef mixexp_bumps_hpp
#define mixexp_bumps_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/valuation/engineoptions.hpp>

namespace MixExp::detail {

    //! Relative spots, the first of them zero, and their weights in the two derivatives
    struct Stencil {
        Real step;
        std::vector<Real> offsets, first, second;
        //! The relative move of the spot over which the value bends
        Real scale;
    };

    Stencil chooseStencil(const Market& market, const Contract& contract);
    Real rateBump(const Market& market, const Contract& contract);
    Time timeBump(const Market& market, const Contract& contract);

    //! About how far a Greek's difference is from the derivative. \p greeks includes that one.
    Real bumpBias(const Market& market,
                  const Contract& contract,
                  Greek greek,
                  const std::map<Greek, Real>& greeks);

}

#endif
