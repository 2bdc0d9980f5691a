/*! \file
    \brief Seeded trades of every kind, on models like those that equity surfaces give
*/

#ifndef mixexp_test_desk_trades_hpp
#define mixexp_test_desk_trades_hpp

#include "book.hpp"
#include <functional>

namespace MixExp::test {

    //! On a spot of 100, from a week to five years, under Heston or Bates with sigma 0.5 to 1.5
    class DeskTrade {
      public:
        enum class Curves { Flat, Interpolated, Bootstrapped };
        //! From -0.9 to -0.6; or from 0.95 to 1 in size, and mostly negative
        enum class Correlation { Usual, Strong };

        DeskTrade(Size seed, Curves curves, Correlation correlation = Correlation::Usual);

        enum class Greeks { None, All };
        //! On the grid
        Price price(std::optional<Real> tolerance = std::nullopt,
                    Greeks greeks = Greeks::None) const;
        //! Delta, gamma, vega, rho and theta of the last price, with their errors if it gave any
        std::array<Price, 5> greeks() const;
        //! Prices by the Fourier engine, if this is a European option.
        std::optional<Price> priceExactly() const;

        std::string description;

      private:
        using Configured = std::function<Engine(std::optional<Real>, Greeks)>;
        template <class Builder>
        static Configured configured(Builder builder);

        ext::shared_ptr<QuantLib::StochasticProcess> process_;
        ext::shared_ptr<QuantLib::Instrument> instrument_;
        Configured engine_;
        bool isEuropean_ = false;
    };

}

#endif
