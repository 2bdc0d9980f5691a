/*! \file
    \brief The error that finer grids do not reveal: an atom of the price's law next to a step
*/

#ifndef mixexp_fd_atom_hpp
#define mixexp_fd_atom_hpp

#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>
#include <ql_mixexp/finitedifferences/detail/timeline/solution.hpp>
#include <ql_mixexp/instruments/detail/contract.hpp>

namespace MixExp::detail::fd {

    //! What diffusion leaves of a wave that is far shorter than an element
    Real shareUnresolved(const Dynamics& dynamics, Real elementWidth, Time t);

    //! What is at stake where a mesh cannot tell on which side of a step an atom lies
    /*! With next to no independent diffusion, much of the probability stays within a sliver of
        prices. Every grid then gives about the middle of a step nearby, so they all agree.
        \pre The steps are in order of time.
    */
    Real errorAtAtoms(const Market& market,
                      const Contract& contract,
                      const Mesh& mesh,
                      const std::vector<ValueStep>& steps);

}

#endif
