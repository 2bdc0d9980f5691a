/*! \file
    \brief Where the curves step or kink
*/

#ifndef mixexp_curve_breaks_hpp
#define mixexp_curve_breaks_hpp

#include <ql_mixexp/processes/detail/curves.hpp>
#include <optional>
#include <vector>

namespace MixExp::detail {

    //! The times before \p horizon, rising, at which the rate or the carry changes abruptly
    /*! A dividend that is spread over a day gives both ends of that day. A jump in a discount
        factor gives both ends of an instant.
    */
    std::vector<Time> curveBreaks(const Curves& curves, Time horizon);

    //! Finds them once, and only if asked, since that reads the curves on every day
    class LazyCurveBreaks {
      public:
        //! Keeps a reference to the curves.
        LazyCurveBreaks(const Curves& curves, Time horizon) : curves_(curves), horizon_(horizon) {}

        const std::vector<Time>& times() {
            if (!times_)
                times_ = curveBreaks(curves_, horizon_);
            return *times_;
        }

      private:
        const Curves& curves_;
        Time horizon_;
        std::optional<std::vector<Time>> times_;
    };

}

#endif
