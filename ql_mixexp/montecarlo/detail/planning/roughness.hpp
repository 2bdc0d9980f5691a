/*! \file
    \brief How much of a leverage is too fine for the time steps to follow
*/

#ifndef mixexp_roughness_hpp
#define mixexp_roughness_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/montecarlo/detail/planning/grid.hpp>

namespace MixExp::detail {

    //! Over a step's deviation, on average where and when the price may be
    /*! A step follows the leverage's slope. It overstays a sudden change, by a time that falls only
        like its root, and it takes the plain mean of a fine ripple where a diffusion takes the
        harmonic one, by as much on every grid.
    */
    struct Roughness {
        //! From 0 if the leverage is straight, to 1 if it is a step or a ripple that matters
        Real share = 0.0;
        //! The mean square of what a straight line misses, relative to the leverage's own
        Real size = 0.0;
    };

    Roughness roughnessOf(const Market& market, const Contract& contract, const Grid& grid);

}

#endif
