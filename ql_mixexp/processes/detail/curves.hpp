/*! \file
    \brief The risk-free and dividend curves on one clock
*/

#ifndef mixexp_curves_hpp
#define mixexp_curves_hpp

#include <ql_mixexp/types.hpp>
#include <ql/termstructures/yieldtermstructure.hpp>
#include <algorithm>
#include <map>

namespace MixExp::detail {

    //! Time is the risk-free curve's; the dividend curve is read at its own time for each date.
    /*! Reads QuantLib's term structures, so it belongs to the calling thread. */
    class Curves {
      public:
        //! Over which a slope is measured
        static constexpr Time instant = 1e-4;

        Curves(QuantLib::Handle<QuantLib::YieldTermStructure> riskFreeRate,
               QuantLib::Handle<QuantLib::YieldTermStructure> dividendYield);

        QuantLib::Date referenceDate() const { return riskFreeRate_->referenceDate(); }
        QuantLib::DayCounter dayCounter() const { return riskFreeRate_->dayCounter(); }

        //! When the price on a date is seen: zero, so at the spot, up to the evaluation date
        /*! The same goes for a later date that is not after the reference date. */
        Time timeOf(const QuantLib::Date& date) const;
        //! The same, for a date of the contract
        /*! The clocks are matched on the dates given here and run evenly between them, which keeps
            flat curves flat. Until a date is given they are matched day by day. Of dates that
            share a time, the first one given counts.
        */
        Time pin(const QuantLib::Date& date);
        //! The same, for Market::pinExpiry(), which knows the time on the volatility's clock
        Time pinExpiry(const QuantLib::Date& date, Time volatilityTime);
        //! The time from which a payment is discounted; zero before the reference date
        Time paymentTime(const QuantLib::Date& date) const;
        //! The risk-free curve's own time, which is \p t unless it counts none until expiry
        Time interestTime(Time t) const { return std::max(t - idle_, 0.0); }

        //! \name Continued to small negative times, for theta
        //@{
        Real logDiscount(Time t) const;
        //! The logarithm of forward over spot
        Real logGrowth(Time t) const;
        //@}

        //! The slope of logGrowth
        Real carry(Time t) const;

        Curves withRateShift(Real shift) const;

      private:
        Time timeAfterReference(const QuantLib::Date& date) const;
        Real logDividendDiscount(Time t) const;
        Time dividendTime(Time t) const;
        Time dividendTimeByDay(Time t) const;
        Time dividendTimeOn(const QuantLib::Date& date) const;

        QuantLib::Handle<QuantLib::YieldTermStructure> riskFreeRate_, dividendYield_;
        bool sameClock_;
        std::map<Time, Time> pins_;
        Time expiry_ = 0.0;
        //! Until expiry, if the risk-free curve counts none of that time and another clock does
        Time idle_ = 0.0;
        Real rateShift_ = 0.0;
    };

    //! Refuses an empty handle by name.
    template <class T>
    const QuantLib::Handle<T>& requireLinked(const char* name, const QuantLib::Handle<T>& handle) {
        QL_REQUIRE(!handle.empty(), "the " << name << " handle is empty; link it before pricing");
        return handle;
    }

}

#endif
