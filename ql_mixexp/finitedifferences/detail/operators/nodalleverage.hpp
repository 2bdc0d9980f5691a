/*! \file
    \brief A leverage as the elements of a mesh see it
*/

#ifndef mixexp_fd_nodalleverage_hpp
#define mixexp_fd_nodalleverage_hpp

#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>
#include <ql_mixexp/valuation/detail/leveragesamples.hpp>

namespace MixExp::detail::fd {

    //! At each node. What an element cannot follow is averaged as a diffusion would.
    Numbers nodalLeverages(const Mesh& mesh, const LeverageSlice& slice);

    //! The variance of the log leverage about the elements' polynomials, where the price is
    Real leverageMissed(const Mesh& mesh, const std::vector<LeverageSample>& samples);

    struct LeverageStep {
        Real logPrice;
        //! Of the higher side to the lower
        Real ratio;
    };
    //! Where it ever changes by a per cent or more within a hundredth of the \p deviation
    std::vector<LeverageStep> leverageSteps(const std::vector<LeverageSample>& samples,
                                            const Interval& logPrices,
                                            Real deviation);

    //! The distance over which the leverage bends among those log prices, until \p horizon
    Real leverageScale(const Dynamics& dynamics, Time horizon, const Interval& where);

    //! The largest relative change of its mean from one time to another, at a few of the log prices
    Real leverageChange(const Dynamics& dynamics,
                        const Bounds<Time>& from,
                        const Bounds<Time>& to,
                        const Interval& where);

}

#endif
