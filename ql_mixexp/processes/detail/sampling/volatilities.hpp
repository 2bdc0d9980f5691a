/*! \file
    \brief Volatility curves, surfaces and local volatilities, as the leverage of a unit variance
*/

#ifndef mixexp_volatilities_hpp
#define mixexp_volatilities_hpp

#include <ql_mixexp/processes/detail/sampling/leveragesource.hpp>
#include <ql/processes/blackscholesprocess.hpp>

namespace MixExp::detail {

    //! Refuses a volatility that depends on the strike. Vega shifts the Black volatilities.
    LeverageSource fromCurve(const ext::shared_ptr<QuantLib::BlackVolTermStructure>& curve);

    //! By Dupire's formula, unless it is a curve. Vega shifts the Black volatilities.
    LeverageSource fromSurface(const ext::shared_ptr<QuantLib::BlackVolTermStructure>& black);

    //! Vega shifts the local volatilities.
    LeverageSource fromLocal(const ext::shared_ptr<QuantLib::LocalVolTermStructure>& volatility);

    //! Whether the process was given a local volatility that does not follow from its Black one
    bool hasOwnLocalVolatility(const QuantLib::GeneralizedBlackScholesProcess& process);

}

#endif
