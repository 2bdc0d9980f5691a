/*! \file
    \brief The jumps' part of the equation
*/

#ifndef mixexp_fd_jump_integral_hpp
#define mixexp_fd_jump_integral_hpp

#include <ql_mixexp/finitedifferences/detail/operators/affine.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/jumpweights.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/varianceaxis.hpp>
#include <ql_mixexp/processes/detail/market.hpp>

namespace MixExp::detail::fd {

    //! Galerkin's matrix for intensity E[u(x + jump) - u(x)]
    /*! A high order keeps it small, so that one product serves any law and any number of terms. */
    class JumpIntegral {
      public:
        JumpIntegral(const Mesh& mesh, Size variances, const Dynamics& dynamics, Equation equation);

        //! Both matrices have a row for each variance.
        void apply(const Matrix& values, const Exterior& exterior, Matrix& result);

      private:
        //! With more than one variance the inside is transposed, as products run down columns.
        JumpWeights weights_;
        Numbers fromOutside_, ones_;
    };

}

#endif
