/*! \file
    \brief What a process says about the market at one moment
*/

#ifndef mixexp_market_hpp
#define mixexp_market_hpp

#include <ql_mixexp/math/detail/jumpdiffusion.hpp>
#include <ql_mixexp/math/detail/normaljumps.hpp>
#include <ql_mixexp/processes/detail/curves.hpp>
#include <ql_mixexp/processes/detail/variancemodel.hpp>
#include <optional>

namespace MixExp::detail {

    //! The law of log(price / forward)
    struct Dynamics {
        VarianceModel variance;
        //! Without variance, and with the drift that compensates both kinds of jump
        JumpDiffusion jumps;
        //! A model has at most one kind of jump.
        NormalJumps normalJumps = {};

        //! \name Of either kind of jump, for one year
        //@{
        bool hasJumps() const { return jumps.hasJumps() || normalJumps.hasJumps(); }
        Real jumpIntensity() const { return jumps.intensity() + normalJumps.intensity; }
        Real jumpVariance() const {
            return jumps.totalVariance() + normalJumps.intensity * (squared(normalJumps.mean) +
                                                                    squared(normalJumps.deviation));
        }
        //@}

        //! The variance of the log price over [0, t], for setting scales
        Real totalVariance(Time t) const { return (variance.average(t) + jumpVariance()) * t; }
        //! Whether a sample's variance cannot be trusted for payoffs that grow with the price
        bool hasHeavyUpperTail(Time t) const;
        //! The dynamics of the reciprocal price, with the share as numeraire
        Dynamics underShareMeasure() const;
    };

    //! With the drift that makes the price a martingale
    Dynamics compensated(const VarianceModel& variance,
                         const JumpDiffusion& jumps,
                         const NormalJumps& normalJumps = {});

    //! The time in which a volatility, and the jumps that go with it, are quoted
    struct Clock {
        QuantLib::Date reference;
        QuantLib::DayCounter dayCounter;
        //! The years on this clock that the dynamics put into a year of the curves
        Real pace = 1.0;
    };

    struct Market {
        Real spot;
        Dynamics dynamics;
        Curves curves;
        //! If it is not the risk-free curve's
        std::optional<Clock> clock = std::nullopt;
        //! The dynamics' volatility over the quoted one, which vega refers to
        Real volatilityScale = 1.0;

        //! The time of a contract's last observation; call it once, before any other date is read.
        /*! Scales the dynamics, so that their variance and jumps until then are the clock's. */
        Time pinExpiry(const QuantLib::Date& date);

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
