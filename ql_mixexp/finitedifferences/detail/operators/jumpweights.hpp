/*! \file
    \brief Each law of jumps, integrated against the polynomials of a mesh

    The integrals are exact to about ten digits, so jumps may be far smaller than an element, or all
    of one size.
*/

#ifndef mixexp_fd_jump_weights_hpp
#define mixexp_fd_jump_weights_hpp

#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>
#include <ql_mixexp/math/detail/jumpdiffusion.hpp>
#include <ql_mixexp/math/detail/normaljumps.hpp>

namespace MixExp::detail::fd {

    //! Row i gives intensity E[u(x + jump)] at node i.
    struct JumpWeights {
        explicit JumpWeights(Size nodes) : inside(nodes, nodes), exits(nodes, 4) {}

        Real* cashExits(Direction side) { return &exits(0, side == Direction::Up ? 0 : 2); }
        Real* assetExits(Direction side) { return &exits(0, side == Direction::Up ? 1 : 3); }

        //! From the values at the nodes
        Matrix inside;
        //! From cash and from a share above the mesh, then from those below it
        Matrix exits;
    };

    void addExponentialJumps(JumpWeights& weights, const Mesh& mesh, Term term, Direction side);
    void addNormalJumps(JumpWeights& weights, const Mesh& mesh, NormalJumps jumps);

}

#endif
