/*! \file
    \brief What a Fourier integral asks of a model
*/

#ifndef mixexp_log_transform_hpp
#define mixexp_log_transform_hpp

#include <ql_mixexp/math/detail/elementary.hpp>

namespace MixExp::detail {

    //! log E[exp(s X_t)] at one s, and its derivatives
    struct LogTransform {
        Complex value, perVolatility, perTime;
    };

}

#endif
