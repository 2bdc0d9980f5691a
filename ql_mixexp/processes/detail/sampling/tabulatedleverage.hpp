/*! \file
    \brief A ready table as a QuantLib term structure
*/

#ifndef mixexp_tabulated_leverage_hpp
#define mixexp_tabulated_leverage_hpp

#include <ql_mixexp/processes/detail/leverage.hpp>
#include <ql_mixexp/processes/detail/market.hpp>
#include <ql/termstructures/volatility/equityfx/localvoltermstructure.hpp>
#include <memory>

namespace MixExp::detail {

    //! What a leverage was fitted on
    struct FitTerms {
        //! The date given to Market::pinExpiry()
        QuantLib::Date lastExpiry;
        //! Empty if the leverage is handed out alone, for use with any dividends
        std::optional<std::vector<ext::shared_ptr<QuantLib::Dividend>>> dividends;
        //! Null if the leverage no longer follows its quotes
        std::shared_ptr<const QuoteFit> quotes;
    };

    //! Engines take the table as it is, if it keeps the time of their risk-free curve.
    class TabulatedLeverage : public QuantLib::LocalVolTermStructure {
      public:
        TabulatedLeverage(std::shared_ptr<const Leverage> table,
                          const QuantLib::Date& referenceDate,
                          const QuantLib::DayCounter& dayCounter,
                          FitTerms terms)
        : LocalVolTermStructure(referenceDate, {}, QuantLib::Following, dayCounter),
          table_(std::move(table)), terms_(std::move(terms)) {
            enableExtrapolation();
        }

        const std::shared_ptr<const Leverage>& table() const { return table_; }
        const FitTerms& terms() const { return terms_; }

        QuantLib::Date maxDate() const override { return QuantLib::Date::maxDate(); }
        Real minStrike() const override { return 0.0; }
        Real maxStrike() const override { return QL_MAX_REAL; }

      private:
        Real localVolImpl(Time t, Real price) const override {
            return (*table_)(t, std::log(price));
        }

        std::shared_ptr<const Leverage> table_;
        FitTerms terms_;
    };

}

#endif
