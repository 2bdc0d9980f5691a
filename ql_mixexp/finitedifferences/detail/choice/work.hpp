/*! \file
    \brief What the parts of a solution cost, in multiplications
*/

#ifndef mixexp_fd_work_hpp
#define mixexp_fd_work_hpp

#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>

namespace MixExp::detail::fd {

    //! A solve waits for memory, and a small one for its own results.
    inline Real workOfSolving(const Mesh& mesh, Size variances) {
        const Real n = Real(variances);
        return Real(mesh.nodes()) * n * (2.4 * Real(mesh.element().size() + 2) * n + 144.0);
    }

    //! A product by a dense matrix along the log price
    inline Real workOfJumping(const Mesh& mesh, Size variances) {
        return squared(Real(mesh.nodes())) * Real(variances + 2);
    }

    //! Of a Runge-Kutta step
    inline Real workOfStep(const Mesh& mesh, Size variances, bool hasJumps) {
        return 5.0 * workOfSolving(mesh, variances) +
               (hasJumps ? 6.0 * workOfJumping(mesh, variances) : 0.0);
    }

    //! About how many steps one with implicit jumps costs
    constexpr Real stepsPerIterated = 14.0;

    inline Real workOfFactorising(const Mesh& mesh, Size variances) {
        const Real size = Real(mesh.element().size() * variances);
        return Real(mesh.elements()) * squared(size) * (1.5 * size + 100.0);
    }

    //! \name Of a dense matrix along the log price
    //@{
    inline Real workOfInverting(const Mesh& mesh) {
        return 2.0 * std::pow(Real(mesh.nodes()), 3.0);
    }
    inline Real workOfExponential(const Mesh& mesh) {
        return 6.0 * workOfInverting(mesh);
    }
    //@}

}

#endif
