/*! \file
    \brief From an AutocallableNote to a Contract
*/

#ifndef mixexp_autocallable_contract_hpp
#define mixexp_autocallable_contract_hpp

#include <ql_mixexp/instruments/autocallablenote.hpp>
#include <ql_mixexp/instruments/detail/contract.hpp>

namespace MixExp::detail {

    //! Settles what the past decides, and pins the other dates on the curves.
    Contract autocallableContract(const AutocallableNote::arguments& arguments, Market& market);

}

#endif
