/*! \file
    \brief Quotes for a LeveragedModel, and what an engine makes of them
*/

#ifndef mixexp_test_quotes_hpp
#define mixexp_test_quotes_hpp

#include "surface.hpp"
#include <ql_mixexp/calibration/leveragedmodel.hpp>
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql/pricingengines/blackformula.hpp>
#include <cmath>
#include <numeric>

namespace MixExp::test {

    inline std::vector<VolatilityQuote> quotesOf(const Surface& surface) {
        std::vector<VolatilityQuote> quotes;
        for (const Surface::Point& point : surface.points)
            quotes.push_back({today() + point.days, point.strike,
                              QuantLib::Handle<QuantLib::Quote>(
                                  ext::make_shared<QuantLib::SimpleQuote>(point.volatility))});
        return quotes;
    }

    //! For one that quotesOf() made
    inline void shift(const VolatilityQuote& quote, Real by) {
        ext::dynamic_pointer_cast<QuantLib::SimpleQuote>(*quote.volatility)
            ->setValue(quote.volatility->value() + by);
    }

    //! From 2.5 deviations below 100 to 2 above it, at a volatility of 20%
    template <class Volatility>
    Surface sampled(const Market& market,
                    const std::vector<int>& expiries,
                    int strikes,
                    Volatility volatility) {
        Surface surface{market, {}};
        for (const int days : expiries)
            for (int k = 0; k < strikes; ++k) {
                const Real strike = 100.0 * std::exp(0.2 * std::sqrt(days / 365.0) *
                                                     (4.5 * k / (strikes - 1) - 2.5));
                surface.points.push_back({days, strike, volatility(days, strike)});
            }
        return surface;
    }

    //! Black's volatility of the grid's price, to about \p accuracy. The dividends set the forward.
    inline Real gridVolatility(const ProcessOrModel& source,
                               const Market& market,
                               const Surface::Point& point,
                               Real accuracy = 5e-5,
                               const QuantLib::DividendSchedule& dividends = {}) {
        const QuantLib::Date expiry = today() + point.days;
        const auto growth = [&](const QuantLib::Date& date) {
            return market.dividends->discount(date) / market.riskFree->discount(date);
        };
        Real spot = market.spot->value();
        for (const auto& dividend : dividends)
            if (const QuantLib::Date date = dividend->date(); date <= expiry)
                spot -= dividend->amount(spot * growth(date)) / growth(date);
        const Real forward = spot * growth(expiry), discount = market.riskFree->discount(expiry),
                   root = std::sqrt(point.days / 365.0);
        const Real vega = root * QuantLib::blackFormulaStdDevDerivative(
                                     point.strike, forward, point.volatility * root, discount);
        const Payoff paid = payoff(point.strike > forward ? "call" : "put", point.strike);
        const Price price = priced(
            QuantLib::VanillaOption(paid, expiringIn(point.days)),
            MakeFdEuropeanEngine(source).withAbsoluteTolerance(std::max(vega * accuracy, 1e-5)));
        return QuantLib::blackFormulaImpliedStdDev(paid->optionType(), point.strike, forward,
                                                   price.value, discount, 0.0,
                                                   point.volatility * root, 1e-10, 200) /
               root;
    }

    inline Real rmsOf(const std::vector<Real>& values) {
        return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) /
                         Real(values.size()));
    }

}

#endif
