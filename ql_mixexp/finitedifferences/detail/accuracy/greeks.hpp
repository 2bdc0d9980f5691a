/*! \file
    \brief The Greeks, each with an error from a ladder of its own
*/

#ifndef mixexp_fd_greeks_hpp
#define mixexp_fd_greeks_hpp

#include <ql_mixexp/finitedifferences/detail/accuracy/refinement.hpp>
#include <ql_mixexp/processes/detail/quotefit.hpp>

namespace MixExp::detail::fd {

    //! From the price's last three rungs, or from finer ones if those leave it in much doubt
    Results::Entry greekOf(Greek greek,
                           const Contract& contract,
                           const Valuation& valuation,
                           Refinement& refinement);

    //! The price's derivatives in the log leverage, by the adjoint of one rung
    std::vector<Exposure> exposuresOf(const Valuation& valuation, Refinement& refinement);

}

#endif
