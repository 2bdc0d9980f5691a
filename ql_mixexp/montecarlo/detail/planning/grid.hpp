/*! \file
    \brief The time steps of a simulation, and how fine its tables are
*/

#ifndef mixexp_grid_hpp
#define mixexp_grid_hpp

#include <ql_mixexp/bridge/detail/bridgetable.hpp>
#include <ql_mixexp/math/detail/elementary.hpp>

namespace MixExp::detail {

    //! Equal steps up to a date of the contract or of a curve, the first of which may be graded
    /*! Grading replaces the first \p perOctave steps. Their time is halved towards the start,
        \p octaves times over, and each part gets that many steps.
    */
    struct Run {
        Time end;
        Size equalSteps;
        Size octaves = 0, perOctave = 1;

        Size steps() const { return equalSteps + octaves * perOctave; }
    };

    //! The steps of one stretch. Its last run ends where the stretch does.
    struct StretchSteps {
        std::vector<Run> runs;

        StretchSteps() = default;
        StretchSteps(Size equalSteps) : runs{{infinity, equalSteps}} {}
    };

    //! For each stretch of a contract
    using StepCounts = std::vector<StretchSteps>;

    struct Grid {
        struct Interval {
            Time end, length;
        };

        StepCounts counts;
        TableResolution resolution;

        Size steps() const;
        //! Of the run that is graded most
        Size octaves() const;
        //! With every step halved this many times
        Grid refined(Size levels) const;
        Grid withResolution(const TableResolution& other) const { return {counts, other}; }
        //! The steps of one stretch, which theta may have lengthened or shortened at its start
        std::vector<Interval> intervals(Size stretch, Time start, Time end) const;
    };

}

#endif
