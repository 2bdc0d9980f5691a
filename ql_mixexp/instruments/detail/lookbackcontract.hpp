/*! \file
    \brief From QuantLib's lookback options to a Contract
*/

#ifndef mixexp_lookback_contract_hpp
#define mixexp_lookback_contract_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql/instruments/lookbackoption.hpp>
#include <set>

namespace MixExp::detail {

    //! \name With no dates the price is watched continuously, and so the spot counts.
    //@{
    Contract
    fixedLookbackContract(const QuantLib::ContinuousFixedLookbackOption::arguments& arguments,
                          const std::set<QuantLib::Date>& dates,
                          Market& market);
    Contract
    floatingLookbackContract(const QuantLib::ContinuousFloatingLookbackOption::arguments& arguments,
                             std::set<QuantLib::Date> dates,
                             Market& market);
    //@}

}

#endif
