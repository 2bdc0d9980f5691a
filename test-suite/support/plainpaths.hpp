/*! \file
    \brief Merton's model sampled exactly on given dates, with no code of the library's
*/

#ifndef mixexp_test_plain_paths_hpp
#define mixexp_test_plain_paths_hpp

#include "utilities.hpp"
#include <ql/math/distributions/normaldistribution.hpp>

namespace MixExp::test {

    //! In the default Market, always from the same numbers
    class PlainPaths {
      public:
        static constexpr Real volatility = 0.25;
        static constexpr Lognormal usualJumps{0.8, -0.1, 0.1};

        static ProcessOrModel process(const Market& market) {
            return market.merton(volatility, usualJumps);
        }

        //! \pre each dividend is fixed, and on one of the dates
        explicit PlainPaths(const std::vector<QuantLib::Date>& dates,
                            const QuantLib::DividendSchedule& dividends = {},
                            const Lognormal& jumps = usualJumps)
        : paths_(200'000) {
            Random random(7);
            const auto normal = [&] {
                return QuantLib::InverseCumulativeNormal::standard_value(random.uniform());
            };
            const Real drift =
                0.04 - 0.5 * volatility * volatility -
                jumps.intensity * std::expm1(jumps.mean + 0.5 * jumps.deviation * jumps.deviation);
            for (std::vector<Real>& path : paths_) {
                Real price = 100.0;
                QuantLib::Date last = today();
                for (const QuantLib::Date& date : dates) {
                    const Time t = Real(date - std::exchange(last, date)) / 365.0;
                    Real move = drift * t + volatility * std::sqrt(t) * normal();
                    for (Real wait = jumps.intensity * t;
                         (wait += std::log(random.uniform())) > 0.0;)
                        move += jumps.mean + jumps.deviation * normal();
                    price *= std::exp(move);
                    for (const auto& dividend : dividends)
                        if (dividend->date() == date)
                            price = std::max(price - dividend->amount(), 0.0);
                    path.push_back(price);
                }
            }
        }

        //! Of a function of the prices on the dates, with its standard error
        Price mean(const std::function<Real(const std::vector<Real>&)>& value) const {
            Real sum = 0.0, squares = 0.0;
            for (const std::vector<Real>& path : paths_) {
                const Real x = value(path);
                sum += x;
                squares += x * x;
            }
            const auto n = Real(paths_.size());
            return {sum / n, std::sqrt(std::max(squares - sum * sum / n, 0.0)) / n};
        }

      private:
        std::vector<std::vector<Real>> paths_;
    };

}

#endif
