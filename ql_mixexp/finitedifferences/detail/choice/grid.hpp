/*! \file
    \brief The nodes and the steps for one claim, and what they will cost
*/

#ifndef mixexp_fd_grid_hpp
#define mixexp_fd_grid_hpp

#include <ql_mixexp/finitedifferences/detail/choice/schedule.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/varianceaxis.hpp>

namespace MixExp::detail::fd {

    struct Grid {
        //! Refinement stops at these. The multiplications take about a second.
        static constexpr Real mostBytes = 128e6, usualWork = 2e10;

        //! For gamma and theta, which converge more slowly than the price, above all at a barrier
        Grid sharpened(const Frame& frame) const;

        Size steps() const;
        Real bytes() const;
        //! In multiplications
        Real work(const Dynamics& dynamics) const;

        Resolution resolution;
        Mesh mesh;
        AxisChoice axis;
        Schedule schedule;
        //! The most values that are carried at once: for amounts of owed coupons, or for a standing
        //! offer
        Size layers;
        bool sharp = false;
    };

    //! Whether the holder may exercise at any time of some stretch
    /*! That is solved as two Bermudan options, with a date after every step and after every second.
        Their error is nearly in proportion to the time between dates, so it is extrapolated away.
    */
    bool hasStandingOffer(const Contract& contract);
    constexpr std::array<Real, 2> bermudanWeights{2.0, -1.0};

    //! One for each open claim. Joined claims have the same nodes.
    std::vector<Grid> gridsFor(const Market& market,
                               const Claims& claims,
                               const Frame& frame,
                               Resolution resolution,
                               LazyCurveBreaks& breaks);

}

#endif
