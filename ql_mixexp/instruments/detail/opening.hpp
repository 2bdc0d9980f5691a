/*! \file
    \brief Settles what a contract does at time zero, so that no method has to
*/

#ifndef mixexp_opening_hpp
#define mixexp_opening_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>

namespace MixExp::detail {

    //! What the holder or the issuer may take today, in place of what the contract goes on to pay
    struct Choice {
        enum class Of { Holder, Issuer };
        Of of;
        //! Without stretches, and with all the payments that were known by then
        Contract instead;
        //! At the moment of the choice, as in Opening
        Real spot, slope;
    };

    struct Opening {
        //! The derivative of the new spot in the old
        Real slope = 1.0;
        //! In order of time
        std::vector<Choice> choices = {};
    };

    //! Leaves a first stretch that has a length, or none, and a spot that has touched no barrier.
    /*! Dates up to the curve's reference date are at time zero, and a dividend among them moves the
        market's spot. The contract is left as if nobody had chosen to end it.
    */
    Opening settleOpening(Contract& contract, Market& market);

}

#endif
