/*! \file
    \brief From a VanillaOption to a Contract
*/

#ifndef mixexp_european_contract_hpp
#define mixexp_european_contract_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql/option.hpp>

namespace MixExp::detail {

    //! Pins the expiry on the curves.
    Contract europeanContract(const QuantLib::Option::arguments& arguments, Market& market);

    //! Also with early exercise. A binary with AmericanExercise is a one-touch, as in QuantLib.
    Contract vanillaContract(const QuantLib::Option::arguments& arguments, Market& market);

}

#endif
