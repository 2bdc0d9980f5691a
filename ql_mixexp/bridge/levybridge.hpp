/*! \file
    \brief A mixed-exponential process pinned at both ends of a time interval
*/

#ifndef mixexp_levy_bridge_hpp
#define mixexp_levy_bridge_hpp

#include <ql_mixexp/math/mixedexponentialjumps.hpp>

namespace MixExp {

    //! Crossing probability and expected occupation time, given the end point
    /*! Without a jump the bridge is Brownian and has closed forms. The part with jumps is
        extrapolated from the BridgeRecursion densities for 1 to \p order stages. With weights that
        cancel, as those of fitted laws do, it stops where rounding errors would take over, and
        throws if that is too early.

        \warning Accuracy falls when the drift over the horizon is many times the diffusion's
                 standard deviation; see docs/limits.md.
    */
    class LevyBridge {
      public:
        //! Of drift t + sqrt(variance) W(t) + jumps. The drift gets no martingale correction.
        LevyBridge(Real drift,
                   Real variance,
                   const MixedExponentialJumps& jumps,
                   Time horizon,
                   Size order = 16);

        //! The process starts at zero. A level below zero is crossed downwards.
        Real crossingProbability(Real level, Real end) const;
        //! The ends of the range may be infinite.
        Time expectedOccupation(Real lower, Real upper, Real end) const;

      private:
        class Extrapolation;
        ext::shared_ptr<const Extrapolation> extrapolationFor(Real end) const;

        Time horizon_;
        ext::shared_ptr<const Extrapolation> central_;
    };

}

#endif
