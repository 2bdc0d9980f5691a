/*! \file
    \brief The implicit part of a time step: drift, diffusion and correlation, all at once
*/

#ifndef mixexp_fd_diffusion_hpp
#define mixexp_fd_diffusion_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/blocksystem.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/varianceaxis.hpp>
#include <ql_mixexp/math/detail/jumpdiffusion.hpp>

namespace MixExp::detail::fd {

    //! Solves u - time L u = f, where L is the local discontinuous Galerkin operator
    /*! Between two elements the value is taken from the left, its slope from the right, and what
        drifts from upwind. So a value may jump at an edge, and a boundary binds only as far as
        diffusion or drift lead there.

        See B. Cockburn and C.-W. Shu, "The local discontinuous Galerkin method for time-dependent
        convection-diffusion systems", SIAM Journal on Numerical Analysis 35 (1998).
    */
    class Diffusion {
      public:
        //! Keeps references to both.
        Diffusion(const Mesh& mesh, const VarianceAxis& axis);

        //! Factorises, for a drift of the log price besides the axis's own.
        void prepare(Time time, Real drift);
        //! Overwrites f, which has a row for each variance, given the values at the mesh's ends.
        void solve(Matrix& values, const Sides<Real>& ends);

      private:
        //! The weights of the operator's terms, between one node and another
        struct Coupling {
            Real second = 0.0, inFlux = 0.0, ofSlope = 0.0, rising = 0.0, falling = 0.0;
        };

        void assemble(Size e);
        void write(const Target& block, const Coupling& coupling) const;
        void sumRows(Size e, Real* sums);

        const Mesh& mesh_;
        const VarianceAxis& axis_;
        //! Derivatives that include the jump at an element's left end, at its right end or at both
        Matrix fromLeft_, fromRight_, fromBoth_, second_, lastSecond_;
        BlockSystem system_;
        Time time_ = 0.0;
        Real drift_ = 0.0;
        //! What a value of 1 at an end takes from the first element, or from the last two
        Sides<Numbers> endTerms_;
        Numbers ones_;
    };

}

#endif
