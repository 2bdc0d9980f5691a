/*! \file
    \brief Globally adaptive integration
*/

#ifndef mixexp_quadrature_hpp
#define mixexp_quadrature_hpp

#include <ql_mixexp/types.hpp>
#include <functional>
#include <vector>

namespace MixExp::detail {

    struct Integral {
        Real value = 0.0, error = 0.0;
    };

    //! The integral over [0, 1] to an absolute tolerance, or as near as 2,000 splits come
    /*! It always splits the worst piece, so it also converges across a discontinuity, where the
        recursive rules of QuantLib and Boost, which halve the tolerance with the piece, do not.
        But no rule sees one at the very end of a piece, so give the \p steps that are known.
    */
    Integral integrateUnitInterval(const std::function<Real(Real)>& f,
                                   Size pieces,
                                   Real tolerance,
                                   std::vector<Real> steps = {});

}

#endif
