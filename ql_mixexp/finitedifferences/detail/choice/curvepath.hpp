/*! \file
    \brief The curves as straight pieces
*/

#ifndef mixexp_fd_curvepath_hpp
#define mixexp_fd_curvepath_hpp

#include <ql_mixexp/finitedifferences/detail/choice/pace.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/period.hpp>
#include <ql_mixexp/processes/detail/curves.hpp>

namespace MixExp::detail::fd {

    class CurvePath {
      public:
        //! The discount factor matters only where something can be paid on the spot.
        enum class Reads { Growth, Both };

        //! Keeps a reference to the curves.
        CurvePath(const Curves& curves, Reads reads) : curves_(curves), reads_(reads) {}

        bool isStraight(Time from, Time to) const;
        //! The chord, in one step
        Period straight(Time from, Time to) const { return between(at(from), at(to)); }

        //! A period for each of its steps, or of more, so that no chord is further off than allowed
        /*! The corners are then moved so that the pieces have the curves' own mean, which follows
            smooth curves to fourth order. */
        std::vector<Period> followed(const Period& whole, const Pace& pace, Real allowed) const;

      private:
        struct Point {
            Time time;
            Real logGrowth, logDiscount;
        };
        //! How far the curves are from a chord: on average, and at most
        struct Bend {
            Real growth = 0.0, discount = 0.0, largest = 0.0;
        };

        Point at(Time t) const;
        Bend bendOf(const Point& start, const Point& end) const;
        Period between(const Point& start, const Point& end) const;

        const Curves& curves_;
        Reads reads_;
    };

    //! Moves the corners of the leverage's total variance, as followed() does those of the curves.
    void leanOnNeighbours(std::vector<Period>& steps);

}

#endif
