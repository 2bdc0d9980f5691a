/*! \file
    \brief One point of a volatility surface
*/

#ifndef mixexp_volatility_quote_hpp
#define mixexp_volatility_quote_hpp

#include <ql_mixexp/types.hpp>
#include <ql/handle.hpp>
#include <ql/quote.hpp>
#include <ql/time/date.hpp>

namespace MixExp {

    //! Black's volatility of a European option, on the source's forward and risk-free day counter
    struct VolatilityQuote {
        QuantLib::Date expiry;
        Real strike;
        QuantLib::Handle<QuantLib::Quote> volatility;
    };

}

#endif
