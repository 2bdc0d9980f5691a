/*! \file
    \brief Where the curves step or kink
*/

#ifndef mixexp_curve_breaks_hpp
#define mixexp_curve_breaks_hpp

#include <ql_mixexp/processes/detail/curves.hpp>
#include <vector>

namespace MixExp::detail {

    //! The times before \p horizon, rising, at which the rate or the carry changes abruptly
    /*! A dividend that is spread over a day gives both ends of that day. A jump in a discount
        factor gives both ends of an instant.
    */
    std::vector<Time> curveBreaks(const Curves& curves, Time horizon);

}

#endif
