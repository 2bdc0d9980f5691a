/*! \file
    \brief From a RangeAccrualNote to a Contract
*/

#ifndef mixexp_range_contract_hpp
#define mixexp_range_contract_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/instruments/rangeaccrualnote.hpp>

namespace MixExp::detail {

    //! Pins the note's dates on the curves.
    Contract rangeContract(const RangeAccrualNote::arguments& arguments, Market& market);

}

#endif
