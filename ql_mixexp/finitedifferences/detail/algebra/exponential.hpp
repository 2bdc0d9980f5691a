/*! \file
    \brief Powers and the exponential of a square matrix
*/

#ifndef mixexp_fd_exponential_hpp
#define mixexp_fd_exponential_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/matrix.hpp>

namespace MixExp::detail::fd {

    Matrix squaredRepeatedly(Matrix matrix, int times);

    //! Of \p factor times the matrix, by Taylor's series, scaling and squaring
    Matrix exponential(const Matrix& matrix, double factor);

}

#endif
