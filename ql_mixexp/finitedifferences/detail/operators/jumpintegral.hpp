/*! \file
    \brief The jumps' part of the equation
*/

#ifndef mixexp_fd_jumpintegral_hpp
#define mixexp_fd_jumpintegral_hpp

#include <ql_mixexp/finitedifferences/detail/operators/diffusion.hpp>
#include <ql_mixexp/processes/detail/dynamics.hpp>

namespace MixExp::detail::fd {

    //! Galerkin's matrix for intensity E[u(x + jump) - u(x)], in the form that a PriceMap takes
    /*! A high order keeps it small, so that one product serves any law and any number of terms.
        It is square: the exterior has rows of zeros, as jumps with their drift leave it as it is.
    */
    Matrix jumpIntegral(const Mesh& mesh, const Dynamics& dynamics);

    //! Adds the drift that compensates the jumps.
    Matrix withDrift(Matrix integral, Real drift, const Mesh& mesh, Derivatives& derivatives);

    //! The Brownian motion that is most like those jumps of which many come in that time
    Motion motionLikeJumps(const Dynamics& dynamics, Time time);

    //! How many jumps an explicit time step can take on average, with room to spare
    Real stableJumpsPerStep(const Dynamics& dynamics);

}

#endif
