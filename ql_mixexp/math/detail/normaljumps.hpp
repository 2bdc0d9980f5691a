/*! \file
    \brief Merton's jumps as plain numbers
*/

#ifndef mixexp_normal_jumps_hpp
#define mixexp_normal_jumps_hpp

#include <ql_mixexp/math/detail/elementary.hpp>

namespace MixExp::detail {

    //! Poisson jumps that are normal in the log price. The deviation may be zero.
    struct NormalJumps {
        Real intensity = 0.0, mean = 0.0, deviation = 0.0;

        bool hasJumps() const { return intensity > 0.0; }

        //! log E[exp(s X_1)]
        Complex exponent(Complex s) const {
            return intensity * complexExpm1(s * (mean + 0.5 * squared(deviation) * s));
        }
        Real exponent(Real s) const { return exponent(Complex(s)).real(); }

        //! The jumps of the reciprocal price, with the share as numeraire
        NormalJumps underShareMeasure() const {
            return {intensity + exponent(1.0), -mean - squared(deviation), deviation};
        }
    };

}

#endif
