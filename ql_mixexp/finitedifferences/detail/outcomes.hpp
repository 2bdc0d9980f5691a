/*! \file
    \brief How a contract with reviews is likely to end
*/

#ifndef mixexp_fd_outcomes_hpp
#define mixexp_fd_outcomes_hpp

#include <ql_mixexp/finitedifferences/detail/rollback.hpp>

namespace MixExp::detail::fd {

    //! One for each review, from one pass of the forward equation
    /*! \pre the first stretch has a length */
    std::vector<Real> callProbabilities(const Market& market,
                                        const Contract& contract,
                                        Real spot,
                                        const Grid& grid,
                                        const WorkReport& report);

    //! Pays 1 if the contract is not called, and a touch has brought about its payoff
    Contract lossIndicator(Contract contract);

}

#endif
