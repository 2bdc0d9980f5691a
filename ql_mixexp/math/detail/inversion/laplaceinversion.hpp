/*! \file
    \brief Numerical inversion of Laplace transforms in time
*/

#ifndef mixexp_laplace_inversion_hpp
#define mixexp_laplace_inversion_hpp

#include <ql_mixexp/math/detail/elementary.hpp>
#include <array>
#include <functional>
#include <optional>

namespace MixExp::detail {

    //! A function of the log price and its first two derivatives
    template <class T>
    using WithDerivatives = std::array<T, 3>;

    //! The Bromwich integral by the trapezoidal rule, on as many terms as it takes
    /*! See J. Abate and W. Whitt, "Numerical inversion of Laplace transforms of probability
        distributions" (1995). The function may grow like exp(growth t). A component that does not
        settle within its tolerance is left empty.
    */
    WithDerivatives<std::optional<Real>>
    invertLaplace(const std::function<WithDerivatives<Complex>(Complex)>& transform,
                  Time t,
                  Real growth,
                  const WithDerivatives<Real>& tolerances);

}

#endif
