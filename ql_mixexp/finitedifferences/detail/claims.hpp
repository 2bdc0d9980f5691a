/*! \file
    \brief Any contract as what is known now, plus contracts that a touch ends
*/

#ifndef mixexp_fd_claims_hpp
#define mixexp_fd_claims_hpp

#include <ql_mixexp/finitedifferences/detail/space/affine.hpp>
#include <ql_mixexp/instruments/detail/contract.hpp>

namespace MixExp::detail::fd {

    struct Claims {
        //! The spot after anything that happens at once, and its derivative in the market's spot
        Real spot, slope = 1.0;
        //! Due at once, as a function of that spot
        Affine now = {};
        //! Due later
        struct Known {
            Affine amount;
            Time time;
        };
        std::vector<Known> known = {};
        //! Whether each review that took no time called the contract
        std::vector<Real> callsAtOnce = {};
        //! With no knock-in, no known payments, and a first stretch that has a length
        std::vector<Contract> open = {};
    };

    //! Its calls still end it.
    Contract withoutReviewPayments(Contract contract);

    //! The value once touched, plus a knock-out on what a touch would take away from it
    Claims claimsOf(const Contract& contract, Real spot);

}

#endif
