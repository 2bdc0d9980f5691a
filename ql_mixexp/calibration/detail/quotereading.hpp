/*! \file
    \brief From quotes and dates to checked numbers
*/

#ifndef mixexp_quote_reading_hpp
#define mixexp_quote_reading_hpp

#include <ql_mixexp/calibration/detail/smile.hpp>
#include <ql_mixexp/calibration/volatilityquote.hpp>
#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql/instruments/dividendschedule.hpp>
#include <ql/termstructures/volatility/equityfx/blackvoltermstructure.hpp>
#include <functional>

namespace MixExp::detail {

    //! Checks all but the volatilities, which may be linked or mended later.
    void requireQuoteTerms(const std::vector<VolatilityQuote>& quotes);
    //! Rising; refuses a null one, and too few or too many.
    std::vector<QuantLib::Date> distinctExpiries(std::vector<QuantLib::Date> expiries);

    //! Stretches that end at the expiries and at the dividends. Pins the last expiry on the market.
    Contract timelineOf(const std::vector<QuantLib::Date>& expiries,
                        const QuantLib::DividendSchedule& dividends,
                        Market& market);

    //! For those of the expiries that are still to come
    std::vector<VolatilityQuote> quotesOn(const QuantLib::BlackVolTermStructure& surface,
                                          const std::vector<QuantLib::Date>& expiries,
                                          const Contract& timeline,
                                          const Market& market);

    //! In order of time, without the quotes that have expired
    std::vector<Smile> smilesOf(const std::vector<VolatilityQuote>& quotes,
                                const std::function<Time(const QuantLib::Date&)>& clock,
                                const Contract& timeline,
                                const Market& market);

}

#endif
