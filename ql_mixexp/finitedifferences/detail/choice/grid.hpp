/*! \file
    \brief The nodes and the steps for one claim, and what they will cost
*/

#ifndef mixexp_fd_grid_hpp
#define mixexp_fd_grid_hpp

#include <ql_mixexp/finitedifferences/detail/choice/meshchoice.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/schedule.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/varianceaxis.hpp>

namespace MixExp::detail::fd {

    struct Grid {
        //! Refinement stops at these. The multiplications take about a second.
        static constexpr Real mostBytes = 128e6, usualWork = 2e10;
        Grid(const Market& market,
             const Contract& contract,
             const Frame& frame,
             Resolution resolution,
             LazyCurveBreaks& breaks);

        //! For gamma and theta, which converge more slowly than the price, above all at a barrier
        Grid sharpened(Mesh finer) const;

        Size steps() const;
        Real bytes() const;
        //! In multiplications
        Real work(const Dynamics& dynamics) const;

        Mesh mesh;
        Size variances;
        Schedule schedule;
        bool sharp = false;
    };

    VarianceAxis
    axisFor(const Market& market, const Contract& contract, const Grid& grid, Equation equation);

}

#endif
