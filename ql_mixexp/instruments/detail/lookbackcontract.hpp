/*! \file
    \brief From QuantLib's continuous lookback options to a Contract
*/

#ifndef mixexp_lookback_contract_hpp
#define mixexp_lookback_contract_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql/instruments/lookbackoption.hpp>

namespace MixExp::detail {

    //! \name An extreme on the wrong side of the spot is moved to the spot.
    //@{
    Contract
    fixedLookbackContract(const QuantLib::ContinuousFixedLookbackOption::arguments& arguments,
                          Market& market);
    Contract
    floatingLookbackContract(const QuantLib::ContinuousFloatingLookbackOption::arguments& arguments,
                             Market& market);
    //@}

}

#endif
