/*! \file
    \brief A user's leverage, checked, with the scales on which it is worth reading
*/

#ifndef mixexp_leverage_function_hpp
#define mixexp_leverage_function_hpp

#include <ql_mixexp/processes/detail/market.hpp>
#include <functional>
#include <string>

namespace MixExp::detail {

    //! A function of the risk-free curve's time and the price, and what is known of it
    struct RawLeverage {
        std::function<Real(Time, Real price)> value;
        //! For errors
        std::string name, advice = {};
        //! The relative error to which it can be followed
        Real tolerance = 1e-5;
        //! From differences: a step in time may be spread over this much to either side.
        Time blur = 0.0;
        bool ignoresPrice = false;
    };

    //! Keeps a log price off round prices, at which surfaces have their kinks
    constexpr Real offRound = 1e-3 / pi;

    //! Belongs to the calling thread.
    /*! Its scales are powers of two, so that a small move of the spot leaves a table as it is. */
    class LeverageFunction {
      public:
        //! \p market has what the function multiplies.
        LeverageFunction(RawLeverage raw, const Market& market, Bounds<Time> period);

        //! A bad value is an error where the price is likely to come, and is mended beyond.
        Real operator()(Time t, Real logPrice) const;

        const RawLeverage& raw() const { return raw_; }
        Bounds<Time> period() const { return period_; }

        //! Where the log price is at a time
        struct Scale {
            Real centre, deviation;
        };
        Scale scaleAt(Time t) const;
        //! The error that does no harm at that place, where the function has that value
        Real allowance(const Scale& scale, Real logPrice, Real value) const;

      private:
        Real checked(Time t, Real logPrice) const;
        Real deviationAt(Time t) const { return deviation_ * std::sqrt(t / period_.upper); }

        RawLeverage raw_;
        Bounds<Time> period_;
        Real logSpot_, largest_, deviation_, typical_;
    };

}

#endif
