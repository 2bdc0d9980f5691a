/*! \file
    \brief The ladder of grids, each finer than the last in every direction
*/

#ifndef mixexp_fd_resolution_hpp
#define mixexp_fd_resolution_hpp

#include <ql_mixexp/types.hpp>
#include <array>
#include <cmath>

namespace MixExp::detail::fd {

    //! One rung. The differences between rungs are the error estimate, so nothing may stand still.
    struct Resolution {
        static constexpr Size levels = 16;

        Size level;

        //! Elements, and steps, relative to the first rung
        Real refinement() const { return std::pow(1.35, Real(level)); }
        //! Even, so that an element's unknowns fill whole vectors
        Size variances() const {
            constexpr std::array<Size, levels> nodes{6,  8,  12, 16, 20, 24, 30, 36,
                                                     42, 48, 56, 64, 72, 80, 88, 96};
            return nodes.at(level);
        }
    };

}

#endif
