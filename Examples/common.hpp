/*! \file
    \brief What the examples share: the paper's market and models, a surface and a stopwatch
*/

#ifndef mixexp_examples_common_hpp
#define mixexp_examples_common_hpp

#include <ql_mixexp/processes/mixedexponentialbatesprocess.hpp>
#include <ql/quotes/simplequote.hpp>
#include <ql/settings.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>
#include <chrono>
#include <cmath>
#include <iomanip>
#include <iostream>

namespace Examples {

    using MixExp::Real;
    namespace ext = QuantLib::ext;

    inline QuantLib::Date today() {
        return {2, QuantLib::March, 2026};
    }

    inline QuantLib::Handle<QuantLib::YieldTermStructure> flatCurve(Real rate) {
        return QuantLib::Handle<QuantLib::YieldTermStructure>(
            ext::make_shared<QuantLib::FlatForward>(0, QuantLib::NullCalendar(), rate,
                                                    QuantLib::Actual365Fixed()));
    }

    inline MixExp::MixedExponentialJumps kouJumps() {
        return {3.0, MixExp::MixedExponentialDistribution::kou(0.3, 50.0, 25.0)};
    }

    inline MixExp::MixedExponentialJumps hyperExponentialJumps() {
        const Real intensity = 11.5;
        const std::vector<Real> rates{5, 10, 15, 25, 30, 60, 80};
        const auto side = [&](const std::vector<Real>& weights, Real factor) {
            std::vector<MixExp::Term> terms;
            for (std::size_t i = 0; i < rates.size(); ++i)
                terms.push_back({weights[i] * factor / intensity, rates[i]});
            return terms;
        };
        return {intensity,
                {side({0.05, 0.05, 0.1, 0.6, 1.2, 1.9, 6.1}, 0.51),
                 side({0.5, 0.3, 1.1, 0.8, 1.0, 4.0, 2.3}, 0.64)}};
    }

    //! The market of Mijatovic, Pistorius and Stolte (arXiv:1410.7316)
    struct PaperMarket {
        using Process = MixExp::MixedExponentialBatesProcess;

        ext::shared_ptr<QuantLib::SimpleQuote> spot =
            ext::make_shared<QuantLib::SimpleQuote>(100.0);
        QuantLib::Handle<QuantLib::YieldTermStructure> riskFreeRate = flatCurve(0.05),
                                                       dividendYield = flatCurve(0.0);

        ext::shared_ptr<Process> bates(
            const MixExp::MixedExponentialJumps& jumps,
            Process::Discretization scheme = Process::Discretization::QuadraticExponential) const {
            const Real v0 = 0.07, kappa = 1.0, theta = 0.1, sigma = 0.2, rho = -0.5;
            return ext::make_shared<Process>(riskFreeRate, dividendYield,
                                             QuantLib::Handle<QuantLib::Quote>(spot), v0, kappa,
                                             theta, sigma, rho, jumps, scheme);
        }
    };

    //! Synthetic, not market data: Gatheral and Jacquier's SSVI formula with an equity-like skew
    inline Real syntheticVolatility(Real strike, QuantLib::Time t) {
        const Real atTheMoney = 0.04 * t + 0.005 * t * t / (1.0 + t), rho = -0.65;
        const Real x = 0.9 / std::sqrt(atTheMoney) * (std::log(strike / 100.0) - 0.05 * t);
        return std::sqrt(0.5 * atTheMoney / t *
                         (1.0 + rho * x + std::hypot(x + rho, std::sqrt(1.0 - rho * rho))));
    }

    struct NamedJumps {
        std::string name;
        MixExp::MixedExponentialJumps jumps;
    };

    inline std::vector<NamedJumps> paperModels() {
        return {{"Heston", {}}, {"Bates-Kou", kouJumps()}, {"Bates-HEJD", hyperExponentialJumps()}};
    }

    class Stopwatch {
      public:
        Real seconds() const { return std::chrono::duration<Real>(Clock::now() - start_).count(); }

      private:
        using Clock = std::chrono::steady_clock;
        Clock::time_point start_ = Clock::now();
    };

    //! The first cell is set to the left, the others to the right.
    template <class First, class... Others>
    void printRow(int firstWidth, int width, const First& first, const Others&... others) {
        std::cout << std::left << std::setw(firstWidth) << first << std::right;
        ((std::cout << std::setw(width) << others), ...) << std::endl;
    }

    //! Sets the evaluation date, and turns an exception into a message and an exit status.
    template <class Body>
    int run(Body body) {
        try {
            QuantLib::Settings::instance().evaluationDate() = today();
            std::cout << std::fixed << std::setprecision(4);
            body();
            return 0;
        } catch (const std::exception& error) {
            std::cerr << error.what() << std::endl;
            return 1;
        }
    }

}

#endif
