/*! \file
    \brief Any contract as what is known now, plus contracts that a touch ends
*/

#ifndef mixexp_fd_claims_hpp
#define mixexp_fd_claims_hpp

#include <ql_mixexp/finitedifferences/detail/operators/affine.hpp>
#include <ql_mixexp/instruments/detail/contract.hpp>

namespace MixExp::detail::fd {

    struct Claims {
        //! Due at once, as a function of the spot
        Affine now = {};
        //! Due later
        struct Known {
            Affine amount;
            Time time;
        };
        std::vector<Known> known = {};
        //! With no knock-in and no known payments
        std::vector<Contract> open = {};
        //! The whole contract, if a choice depends on both open claims, which are then solved
        //! together
        /*! The second then has the contract's reviews, but does not pay on them. */
        std::optional<Contract> joined = std::nullopt;
    };

    //! The value once touched, plus a knock-out on what a touch would take away from it
    /*! \pre settleOpening() has seen the contract */
    Claims claimsOf(const Contract& contract, Real spot);

}

#endif
