/*! \file
    \brief The probabilities of the claims, from today forth: the transpose of the way back
*/

#ifndef mixexp_fd_flow_hpp
#define mixexp_fd_flow_hpp

#include <ql_mixexp/finitedifferences/detail/timeline/arrears.hpp>
#include <ql_mixexp/finitedifferences/detail/timeline/events.hpp>
#include <ql_mixexp/finitedifferences/detail/timeline/solution.hpp>
#include <ql_mixexp/processes/detail/quotefit.hpp>

namespace MixExp::detail::fd {

    //! What became of the paths of one claim; a touch ends them.
    struct Passage {
        //! The chance that each review ends them
        std::vector<Real> calls;
        //! That they last, and end beyond the payoff's strike
        Real beyondStrike = 0.0;
        //! Empty unless the way back was recorded
        std::vector<Exposure> exposures;
    };

    //! One for each grid, which may leave out the second of two claims that are not joined
    /*! The solutions are needed for a choice or for exposures, and may otherwise be null. */
    std::vector<Passage> flowForth(const Market& market,
                                   const Claims& claims,
                                   const std::vector<Grid>& grids,
                                   const Solutions* solutions,
                                   Reporter& reporter);

}

#endif
