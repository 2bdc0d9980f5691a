/*! \file
    \brief From a European option to a Contract
*/

#ifndef mixexp_european_contract_hpp
#define mixexp_european_contract_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql/option.hpp>

namespace MixExp::detail {

    //! Pins the expiry on the curves.
    Contract europeanContract(const QuantLib::Option::arguments& arguments, Market& market);

}

#endif
