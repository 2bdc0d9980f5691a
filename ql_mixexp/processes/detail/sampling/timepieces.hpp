/*! \file
    \brief Where a leverage is cut in time
*/

#ifndef mixexp_time_pieces_hpp
#define mixexp_time_pieces_hpp

#include <ql_mixexp/processes/detail/sampling/leveragefunction.hpp>
#include <vector>

namespace MixExp::detail {

    //! Over which the function is a polynomial through its values at Leverage::nodes
    struct TimePiece {
        Time start, end;
        //! Whether it was constant at the few prices that were tried
        bool seemsSteady;
        bool startsSmoothly = false;

        //! Kept clear of a blurred step at either end
        Time node(Size n, Time blur) const;
    };

    //! Looks at every day, so that an event of one day is found, and finds steps by bisection.
    std::vector<TimePiece> timePieces(const LeverageFunction& function, const Curves& curves);

    //! A change of this share of the allowance is rounding.
    constexpr Real roundingShare = 0.01;

}

#endif
