/*! \file
    \brief Linear systems that are known only by their products
*/

#ifndef mixexp_fd_gmres_hpp
#define mixexp_fd_gmres_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/matrix.hpp>
#include <functional>

namespace MixExp::detail::fd {

    //! Writes its value at the first argument into the second, which has the same shape.
    using LinearMap = std::function<void(const Matrix&, Matrix&)>;

    //! The root of the sum of the squares
    double norm(const Matrix& matrix);

    //! What the map takes to the given matrix, up to a remainder whose norm is allowed
    /*! See Y. Saad and M. Schultz, "GMRES: a generalized minimal residual algorithm" (1986). */
    Matrix solveByGmres(const LinearMap& map, const Matrix& given, double allowed);

}

#endif
