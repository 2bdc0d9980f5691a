/*! \file
    \brief Elements that grow with their distance from where a value bends sharply
*/

#ifndef mixexp_fd_grading_hpp
#define mixexp_fd_grading_hpp

#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>

namespace MixExp::detail::fd {

    //! Elements are in proportion to \c width plus their distance from \c where.
    struct Feature {
        Interval where;
        Real width;
    };

    inline Real distance(const Interval& a, const Interval& b) {
        return std::max({a.lower - b.upper, b.lower - a.upper, 0.0});
    }

    //! An interval, measured in the widths that the features ask for
    class Grading {
      public:
        Grading(const std::vector<Feature>& features, const Interval& interval);

        Real length() const;
        //! Appends the upper edges of elements of equal length.
        void divide(Size elements, std::vector<Real>& edges) const;

      private:
        //! Evenly spaced in that measure; the last is beyond the end.
        std::vector<Real> marks_;
        Real end_;
    };

}

#endif
