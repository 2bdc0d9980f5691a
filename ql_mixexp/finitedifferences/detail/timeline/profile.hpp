/*! \file
    \brief A solution at today's variance, as a smooth function of the spot
*/

#ifndef mixexp_fd_profile_hpp
#define mixexp_fd_profile_hpp

#include <ql_mixexp/finitedifferences/detail/operators/affine.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>

namespace MixExp::detail::fd {

    //! A value and its derivatives in the price
    struct Sensitivities {
        Real value = 0.0, delta = 0.0, gamma = 0.0;
    };

    //! Polynomials that meet with equal values and slopes
    /*! The scheme's values and slopes at the edges, and its low moments, are far more accurate than
        its values in between. So each element gets three more degrees, and is rebuilt from those.
    */
    class Profile {
      public:
        //! From the value at each node, and those that a diffusion finds at the mesh's ends
        Profile(Mesh mesh,
                const std::vector<Real>& values,
                const Exterior& exterior,
                const Sides<Real>& ends);

        Sensitivities at(Real price) const;
        //! How far the polynomials had to be bent to meet, which is a sign of a step nearby
        Real roughness(Real price) const;
        const Mesh& mesh() const { return mesh_; }

      private:
        Mesh mesh_;
        Exterior exterior_;
        //! Of Legendre's polynomials, in a column for each element
        Matrix coefficients_;
    };

}

#endif
