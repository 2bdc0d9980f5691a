/*! \file
    \brief A leverage as the elements of a mesh see it
*/

#ifndef mixexp_fd_nodalleverage_hpp
#define mixexp_fd_nodalleverage_hpp

#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>
#include <ql_mixexp/processes/detail/dynamics.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>

namespace MixExp::detail::fd {

    //! At each node. The logarithm is projected, so that what an element cannot follow averages
    //! out.
    Numbers nodalLeverages(const Mesh& mesh, const LeverageSlice& slice);

    //! The distance over which the leverage bends among those log prices, until \p horizon
    Real leverageScale(const Dynamics& dynamics, Time horizon, const Interval& where);

    //! The largest relative change of its mean from one time to another, at a few of the log prices
    Real leverageChange(const Dynamics& dynamics,
                        const Bounds<Time>& from,
                        const Bounds<Time>& to,
                        const Interval& where);

}

#endif
