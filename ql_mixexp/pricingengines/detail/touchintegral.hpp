/*! \file
    \brief A lookback as one-touches, integrated over their level
*/

#ifndef mixexp_touch_integral_hpp
#define mixexp_touch_integral_hpp

#include <ql_mixexp/pricingengines/detail/contractengines.hpp>

namespace MixExp::detail {

    //! Prices an Extreme by a method that only knows barriers. The errors count the quadrature.
    /*! The mean distance by which an extreme passes a level is the integral, over the levels beyond
        it, of the chance of touching them.
    */
    Method byOneTouches(const EngineOptions& options,
                        const std::function<Method(const EngineOptions&)>& methodFor);

}

#endif
