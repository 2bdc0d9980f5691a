/*! \file
    \brief Term structures that become a leverage once it is known until when they are needed
*/

#ifndef mixexp_leverage_source_hpp
#define mixexp_leverage_source_hpp

#include <ql_mixexp/processes/detail/market.hpp>
#include <ql_mixexp/processes/detail/sampling/leveragefunction.hpp>
#include <ql/termstructures/volatility/equityfx/localvoltermstructure.hpp>
#include <functional>
#include <utility>

namespace MixExp::detail {

    //! When a model is needed, and the date on which other clocks are matched to the curves'
    struct Horizon {
        Bounds<Time> period;
        QuantLib::Date matchedOn;
        Time matchedAt;
    };

    //! Completes a market's dynamics, and says what its vega means.
    class LeverageSource : public std::function<void(Market&, const Horizon&)> {
      public:
        using function::function;
    };

    //! In years of the curves, if they agree at the clock's pace
    Time timeOn(const Clock& clock, const QuantLib::Date& date);

    //! Puts the dynamics on the curves' clock, and reads the leverage.
    void complete(Market& market, const Horizon& horizon);
    //! The same without a contract: the clocks are matched over their first year.
    void completeForPaths(Market& market, Bounds<Time> period);

    //! The market with its volatility multiplied by that leverage
    Market leveraged(Market market,
                     const ext::shared_ptr<QuantLib::LocalVolTermStructure>& leverage);

    //! Read on the same dates as the curves, and flat beyond its range unless it extrapolates
    RawLeverage rawLeverage(const ext::shared_ptr<QuantLib::LocalVolTermStructure>& leverage,
                            std::string name,
                            const Market& market,
                            const Horizon& horizon);

    //! Those prices at which a term structure may be read
    Bounds<Real> strikesOf(const QuantLib::VolatilityTermStructure& structure);

}

#endif
