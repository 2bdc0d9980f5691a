/*! \file
    \brief Settles what a contract does at time zero, so that no method has to
*/

#ifndef mixexp_opening_hpp
#define mixexp_opening_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>

namespace MixExp::detail {

    //! Leaves a first stretch that has a length, or none, and a spot that has touched no barrier.
    /*! Dates up to the curve's reference date are at time zero, and a dividend among them moves the
        market's spot. Returns the derivative of the new spot in the old.
    */
    Real settleOpening(Contract& contract, Market& market);

}

#endif
