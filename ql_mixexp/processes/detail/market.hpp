/*! \file
    \brief What a process says about the market at one moment
*/

#ifndef mixexp_market_hpp
#define mixexp_market_hpp

#include <ql_mixexp/processes/detail/curves.hpp>
#include <ql_mixexp/processes/detail/dynamics.hpp>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

namespace QuantLib {
    class Dividend;
}

namespace MixExp::detail {

    class LeverageSource;
    class QuoteFit;

    //! The time in which a volatility, and the jumps that go with it, are quoted
    struct Clock {
        QuantLib::Date reference;
        QuantLib::DayCounter dayCounter;
        //! The years on this clock that the dynamics put into a year of the curves
        Real pace = 1.0;
        //! Where it is matched to the curves, if not on the contract's expiry
        std::optional<QuantLib::Date> matchedOn = std::nullopt;
    };

    struct Market {
        Real spot;
        Dynamics dynamics;
        Curves curves;
        //! If it is not the risk-free curve's
        std::optional<Clock> clock = std::nullopt;
        //! The dynamics' volatility over the quoted one, which vega refers to
        Real volatilityScale = 1.0;
        //! The term structures from which the dynamics' leverage is yet to be read
        std::shared_ptr<const LeverageSource> leverageSource = nullptr;
        //! If set, vega is for this: the leverage after a parallel shift of the quoted volatilities
        std::function<std::shared_ptr<const Leverage>(Real shift)> shiftedLeverage = nullptr;
        //! Null unless the leverage follows quotes
        std::shared_ptr<const QuoteFit> fit = nullptr;
        //! Those on which a model was fitted, even if they are none; it must price on them.
        std::optional<std::vector<ext::shared_ptr<QuantLib::Dividend>>> dividends = std::nullopt;

        bool bringsDividends() const { return dividends && !dividends->empty(); }

        //! The time of a contract's last observation; call it once, before any other date is read.
        /*! Scales the dynamics, so that their variance and jumps until then are the clock's, and
            reads the leverage. */
        Time pinExpiry(const QuantLib::Date& date);
        //! Only reads the leverage, for paths, which have times and no dates.
        void readLeverageUntil(Time horizon);

        Real forward(Time t) const { return spot * std::exp(curves.logGrowth(t)); }
        Real discount(Time t) const { return std::exp(curves.logDiscount(t)); }
    };

    //! Reads and checks the quotes of any process that ProcessOrModel takes.
    Market marketOf(const QuantLib::StochasticProcess& process);

    Real spotOf(const QuantLib::Handle<QuantLib::Quote>& quote);

    //! Refuses jumps under which the price has no mean.
    const MixedExponentialJumps& requireFiniteForward(const MixedExponentialJumps& jumps);

}

#endif
