/*! \file
    \brief Local volatility from a Black surface
*/

#ifndef mixexp_dupire_hpp
#define mixexp_dupire_hpp

#include <ql_mixexp/processes/detail/sampling/leveragefunction.hpp>
#include <functional>

namespace MixExp::detail {

    //! The Black variance until a time of the curves, at a strike
    using TotalVariance = std::function<Real(Time, Real strike)>;

    //! Until \p end, and flat beyond those strikes
    /*! It is the formula of QuantLib's LocalVolSurface, on the curves' clock and with differences
        that leave less noise, which would show in vega. */
    RawLeverage
    dupire(const TotalVariance& variance, Bounds<Real> strikes, const Market& market, Time end);

    //! Allows for the noise and the blur of a LocalVolSurface that a user gave.
    RawLeverage byQuantLibsDupire(RawLeverage raw, Bounds<Real> strikes, const Market& market);

}

#endif
