/*! \file
    \brief The ladder of grids, each finer than the last in every direction
*/

#ifndef mixexp_fd_resolution_hpp
#define mixexp_fd_resolution_hpp

#include <ql_mixexp/types.hpp>
#include <algorithm>
#include <array>
#include <cmath>

namespace MixExp::detail::fd {

    //! One rung. The differences between rungs are the error estimate, so nothing may stand still.
    struct Resolution {
        static constexpr Size levels = 16;

        Size level;
        //! How many rungs the variance is ahead of the rest
        Size varianceLead = 0;

        //! Elements, relative to the first rung
        Real refinement() const { return std::pow(1.25, Real(level)); }

        //! From their number on the first rung. Each rung at least halves their error.
        Size steps(Real coarsest) const { return grown(Size(std::ceil(coarsest)), 1.3); }

        //! Even, so that an element's unknowns fill whole vectors. The work grows with their cube.
        Size variances() const { return 2 * Resolution{level + varianceLead}.grown(4, 1.2); }

        //! The steps for each of a leap's days, and the solves in each
        struct Leaping {
            Size steps, solves;
        };
        /*! Their error is far below that of the elements, so every third rung will do. */
        Leaping leaping() const {
            const Size grade = (level + 1) / 3;
            return grade < 3 ? Leaping{1, std::array<Size, 3>{3, 4, 6}[grade]}
                             : Leaping{grade - 1, 6};
        }

        //! The amounts of owed coupons that a choice is solved for
        Size owedAmounts() const { return 3 + 2 * level; }

      private:
        Size grown(Size count, Real ratio) const {
            for (Size k = 0; k < level; ++k)
                count = std::max(count + 1, Size(std::round(ratio * Real(count))));
            return count;
        }
    };

}

#endif
