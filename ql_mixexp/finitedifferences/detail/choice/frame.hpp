/*! \file
    \brief The spot and the volatility, rounded for the choice of a grid
*/

#ifndef mixexp_fd_frame_hpp
#define mixexp_fd_frame_hpp

#include <ql_mixexp/finitedifferences/detail/choice/claims.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/discretisation.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>
#include <ql_mixexp/processes/detail/variancescales.hpp>

namespace MixExp::detail::fd {

    //! All that a grid knows of the spot and of the volatility
    /*! Both are rounded coarsely, so that most scenarios share a grid. */
    struct Frame {
        Interval spots;
        Real variance;
        //! With its scales read in the middle of the spots
        Dynamics dynamics = {};
        VarianceScales scales = {};
        //! Jumps of nearly one size turn a step into stairs, unless diffusion wears them down.
        /*! Grids that are too coarse for the stairs would agree on a ramp. */
        std::optional<Real> stair = std::nullopt;
        Discretisation discretisation = discretisationOf(dynamics);
    };

    //! How far the log price can go from the spot; further on a finer grid, so that the cut shows
    Real
    reachOf(const Curves& curves, const Frame& frame, Time expiry, Direction side, Real refinement);

    //! Rises smoothly from 0 to 1 as its argument does
    inline Real smoothStep(Real x) {
        x = std::clamp(x, 0.0, 1.0);
        return x * x * (3.0 - 2.0 * x);
    }

    struct WeightedFrame {
        Real weight;
        Frame frame;
    };

    //! One frame, or near the border of two, both, so that the price passes smoothly between them
    std::vector<WeightedFrame> framesFor(const Market& market, const Claims& claims);

}

#endif
