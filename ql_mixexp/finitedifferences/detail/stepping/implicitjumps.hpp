/*! \file
    \brief A solve with the jumps in it, for those that are too many to take explicitly
*/

#ifndef mixexp_fd_implicitjumps_hpp
#define mixexp_fd_implicitjumps_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/gmres.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/diffusion.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/reporter.hpp>

namespace MixExp::detail::fd {

    /*! The diffusion is factorised with a Brownian motion that stands for the jumps, which is right
        for long waves. Short ones hardly feel the other variances, so a dense matrix for each
        variance corrects those. A few iterations do the rest.
    */
    class ImplicitJumps {
      public:
        //! Keeps references. \pre the diffusion is prepared with that motion, for that time
        ImplicitJumps(Diffusion& diffusion,
                      PriceMap& jumps,
                      const Motion& motion,
                      Time time,
                      Reporter& reporter);

        //! As the diffusion's, from a guess
        void solve(Matrix& values,
                   const Matrix& guess,
                   const Exterior& exterior,
                   const Sides<Real>& ends);
        void solveTransposed(Matrix& masses);

      private:
        enum class Side { Left, Right };

        //! What the jumps do beyond the motion
        void rest(const Matrix& values,
                  const Exterior& exterior,
                  const Sides<Real>& ends,
                  Matrix& result);
        void restTransposed(const Matrix& masses, Matrix& result);
        //! Moves the guess to the fixed point of an affine map. The corrections multiply from that
        //! side.
        void iterate(Matrix& guess, Matrix image, const LinearMap& linear, Side side);

        Diffusion& diffusion_;
        PriceMap& jumps_;
        const LocalMap &slope_, &second_;
        Motion motion_;
        Time time_;
        Reporter& reporter_;
        std::vector<Matrix> corrections_;
    };

}

#endif
