/*! \file
    \brief A least-squares descent that does not let parameters run off
*/

#ifndef mixexp_descent_hpp
#define mixexp_descent_hpp

#include <ql_mixexp/types.hpp>
#include <ql/math/array.hpp>
#include <functional>
#include <optional>

namespace MixExp::detail {

    //! The errors at a point, unless it is no valid model
    using Residuals = std::function<std::optional<QuantLib::Array>(const QuantLib::Array&)>;

    struct Fit {
        QuantLib::Array point;
        //! The norm of the residuals, or infinity if there are none
        Real error;
    };

    struct DescentLimits {
        Size iterations;
        //! An error that needs no improving
        Real negligibleError;
    };

    //! Levenberg's method, for coordinates in which a step of 1 is a large one
    /*! MINPACK damps each coordinate by its effect, so one with little effect takes long steps to
        where it has none. Here all are damped alike, and steps bend with the valley. See
        M. Transtrum and J. Sethna, "Improvements to the Levenberg-Marquardt algorithm for
        nonlinear least-squares minimization" (2012).
    */
    Fit descend(const Residuals& residuals, const QuantLib::Array& start, DescentLimits limits);

}

#endif
