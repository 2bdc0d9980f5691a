/*! \file
    \brief The derivatives in the log price, by the local discontinuous Galerkin method
*/

#ifndef mixexp_fd_derivatives_hpp
#define mixexp_fd_derivatives_hpp

#include <ql_mixexp/finitedifferences/detail/operators/pricemap.hpp>
#include <list>

namespace MixExp::detail::fd {

    /*! Between two elements the value is taken from the left, its slope from the right, and what
        drifts from upwind. So a value may jump at an edge, and a boundary binds only as far as
        diffusion or drift lead there. See B. Cockburn and C.-W. Shu, "The local discontinuous
        Galerkin method for time-dependent convection-diffusion systems", SIAM Journal on
        Numerical Analysis 35 (1998).
    */
    class Derivatives {
      public:
        //! What one node contributes to each derivative at another
        struct Weights {
            Real second = 0.0;
            //! First derivatives: of a flux, of the value, and for a drift upwards or downwards
            Real divergence = 0.0, slope = 0.0, rising = 0.0, falling = 0.0;
        };

        //! Keeps a reference to the mesh.
        explicit Derivatives(const Mesh& mesh);

        //! \name At an element's node i
        //@{
        Weights own(Size e, Size i, Size k) const;
        //! From the last node of the element before
        Weights before(Size e, Size i) const;
        //@}
        //! At an element's last node, from node k of the next; no other node reads that.
        Weights after(Size e, Size k) const;

        //! One of them on the whole mesh, made when it is first asked for
        const LocalMap& whole(Real Weights::*which);
        const LocalMap& upwind(Real drift) {
            return whole(drift > 0.0 ? &Weights::rising : &Weights::falling);
        }

      private:
        bool isLast(Size e) const { return e + 1 == mesh_.elements(); }

        const Mesh& mesh_;
        //! On [0, 1], with the jump at the left end, at the right end or at both
        Matrix fromLeft_, fromRight_, fromBoth_, second_, lastSecond_;
        std::list<std::pair<Real Weights::*, LocalMap>> maps_;
    };

}

#endif
