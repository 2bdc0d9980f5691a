/*! \file
    \brief The lognormal jumps within a step of which only the ends are known
*/

#ifndef mixexp_hidden_jumps_hpp
#define mixexp_hidden_jumps_hpp

#include <ql_mixexp/processes/detail/dynamics.hpp>
#include <vector>

namespace MixExp::detail {

    struct HiddenJumps {
        //! A Brownian bridge between two jumps, in shares of the step and from its start
        struct Piece {
            Real begins, lasts, from, to;
        };

        //! That there were any; zero for jumps of another kind
        Real probability = 0.0;
        //! One draw from their exact law, if there were any. The move is its seed.
        std::vector<Piece> pieces;
    };

    //! \p drift and \p variance are those of the step's diffusion.
    HiddenJumps
    hiddenJumps(const Dynamics& dynamics, Time length, Real move, Real drift, Real variance);

}

#endif
