/*! \file
    \brief From a DividendSchedule to drops on a contract's timeline
*/

#ifndef mixexp_dividends_hpp
#define mixexp_dividends_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql/instruments/dividendschedule.hpp>

namespace MixExp::detail {

    //! Refuses a dividend that is missing, negative, or not a fixed amount plus a fraction.
    const QuantLib::DividendSchedule& requireDividends(const QuantLib::DividendSchedule& dividends);

    //! Those that the market's model was fitted on, if any
    /*! \p given must then be none, or the same until \p end. */
    QuantLib::DividendSchedule dividendsFor(const Market& market,
                                            const QuantLib::DividendSchedule& given,
                                            const QuantLib::Date& end = QuantLib::Date::maxDate());

    //! Splits the timeline at each dividend that is neither past nor after expiry.
    void addDividends(Contract& contract, QuantLib::DividendSchedule dividends, Curves& curves);

}

#endif
