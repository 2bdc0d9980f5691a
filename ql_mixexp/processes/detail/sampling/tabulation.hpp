/*! \file
    \brief From a user's leverage to a table
*/

#ifndef mixexp_tabulation_hpp
#define mixexp_tabulation_hpp

#include <ql_mixexp/processes/detail/leverage.hpp>
#include <ql_mixexp/processes/detail/sampling/leveragefunction.hpp>
#include <vector>

namespace MixExp::detail {

    //! Each has the knots that it needs. A constant piece fills any time before the period.
    std::vector<Leverage::Piece> tabulated(const LeverageFunction& function, const Curves& curves);

    //! On the times and knots of another table, so that the errors of the two cancel
    std::vector<Leverage::Piece> tabulatedLike(const LeverageFunction& function,
                                               const Leverage& layout);

}

#endif
