/*! \file
    \brief From QuantLib's barrier instruments to a Contract
*/

#ifndef mixexp_barrier_contract_hpp
#define mixexp_barrier_contract_hpp

#include <ql_mixexp/instruments/barriermonitoring.hpp>
#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql/instruments/barrieroption.hpp>
#if __has_include(<ql/instruments/doublebarrieroption.hpp>)
#include <ql/instruments/doublebarrieroption.hpp>
#else
#include <ql/experimental/barrieroption/doublebarrieroption.hpp>
#endif

namespace MixExp::detail {

    enum class Touch { OneTouch, NoTouch };

    //! Without a payoff or a timeline
    Contract singleBarrier(QuantLib::Barrier::Type type, Real barrier, Real rebate);

    //! \name Without a timeline. Each refuses by name what it cannot represent.
    //@{
    Contract termsOf(const QuantLib::BarrierOption::arguments& arguments);
    Contract termsOf(const QuantLib::DoubleBarrierOption::arguments& arguments);
    Contract termsOf(const QuantLib::Option::arguments& arguments, Touch touch);
    //@}

    //! Extends the timeline by a look on each date that is neither past nor after expiry.
    void watchOnDates(const std::set<QuantLib::Date>& dates,
                      const QuantLib::Date& expiry,
                      Curves& curves,
                      Contract& contract);

    //! Lays out what is left to watch, or settles a touched barrier. Pins its dates on the curves.
    Contract barrierContract(const Contract& terms,
                             const QuantLib::Option::arguments& arguments,
                             const BarrierMonitoring& monitoring,
                             Market& market);

}

#endif
