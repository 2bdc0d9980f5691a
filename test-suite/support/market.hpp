/*! \file
    \brief Markets and contracts for the tests and the benchmark
*/

#ifndef mixexp_test_market_hpp
#define mixexp_test_market_hpp

#include "referencedata.hpp"
#include <ql_mixexp/processes/mixedexponentialbatesprocess.hpp>
#include <ql_mixexp/processes/mixedexponentialprocess.hpp>
#include <ql/exercise.hpp>
#include <ql/instruments/barrieroption.hpp>
#include <ql/instruments/vanillaoption.hpp>
#include <ql/processes/batesprocess.hpp>
#include <ql/processes/blackscholesprocess.hpp>
#include <ql/processes/hestonprocess.hpp>
#include <ql/processes/merton76process.hpp>
#include <ql/quotes/simplequote.hpp>
#if __has_include(<ql/instruments/doublebarrieroption.hpp>)
#include <ql/instruments/doublebarrieroption.hpp>
#else
#include <ql/experimental/barrieroption/doublebarrieroption.hpp>
#endif

namespace MixExp::test {

    using Curve = ext::shared_ptr<QuantLib::YieldTermStructure>;
    using Engine = ext::shared_ptr<QuantLib::PricingEngine>;
    using Payoff = ext::shared_ptr<QuantLib::StrikedTypePayoff>;

    struct Heston {
        Real v0, kappa, theta, sigma, rho;
    };
    constexpr Heston paperHeston{0.07, 1.0, 0.1, 0.2, -0.5};
    //! Violates Feller's condition, as calibrations do
    constexpr Heston roughHeston{0.04, 1.5, 0.04, 0.6, -0.7};
    //! The same, from a sixteenth of its long-run variance
    constexpr Heston lowHeston{0.0025, 1.5, 0.04, 0.6, -0.7};

    //! Jumps whose logarithms are normal
    struct Lognormal {
        Real intensity, mean, deviation;
    };

    //! One a year, and about twice the size of those named "kou"
    MixedExponentialJumps yearlyKouJumps();
    //! The price has no third moment under these.
    MixedExponentialJumps heavyTailedJumps();

    //! A Monday
    QuantLib::Date today();
    //! Sets the evaluation date.
    void moveTo(const QuantLib::Date& date);
    //! From \p first to \p last days after today()
    std::vector<QuantLib::Date> everyDay(int first, int last);
    //! From \p gap to at most \p last days after today()
    std::vector<QuantLib::Date> everySoManyDays(int gap, int last);

    //! At 5%, the default rate of a Market
    Real discountOver(Real days);

    //! Follows the evaluation date
    Curve flatCurve(Real rate);
    //! Zero rates that move linearly over five years
    Curve slopingCurve(Real shortRate, Real longRate);
    //! Nothing but a dividend, spread over the day that ends \p day days after today()
    Curve dropOverADay(int day, Real fraction, const QuantLib::Date& reference = today());
    //! Nothing but a dividend on each of the days, as jumps of the curve
    Curve dropsAtOnce(const std::vector<int>& days, Real fraction);

    //! Sets the evaluation date to today().
    struct Market {
        explicit Market(Real spot = 100.0, Real rate = 0.05, Real dividend = 0.01);

        ext::shared_ptr<MixedExponentialProcess>
        jumpDiffusion(Real volatility, const MixedExponentialJumps& jumps) const;
        ext::shared_ptr<MixedExponentialBatesProcess>
        bates(const Heston& heston,
              const MixedExponentialJumps& jumps,
              MixedExponentialBatesProcess::Discretization scheme =
                  MixedExponentialBatesProcess::Discretization::QuadraticExponential) const;
        ext::shared_ptr<QuantLib::BlackScholesMertonProcess> blackScholes(Real volatility) const;
        ext::shared_ptr<QuantLib::HestonProcess> heston(const Heston& heston) const;
        ext::shared_ptr<QuantLib::BatesProcess> lognormalBates(const Heston& heston,
                                                               const Lognormal& jumps) const;
        ext::shared_ptr<QuantLib::Merton76Process> merton(Real volatility,
                                                          const Lognormal& jumps) const;
        ext::shared_ptr<QuantLib::Merton76Process>
        merton(const QuantLib::Handle<QuantLib::BlackVolTermStructure>& surface,
               const Lognormal& jumps) const;

        //! Links flat curves of 5% and 1% that do not follow the evaluation date.
        void startCurvesOn(const QuantLib::Date& reference);

        ext::shared_ptr<QuantLib::SimpleQuote> quote;
        QuantLib::RelinkableHandle<QuantLib::Quote> spot;
        QuantLib::RelinkableHandle<QuantLib::YieldTermStructure> riskFree, dividends;
    };

    //! "call" or "put", after an optional "cash-" (paying 10) or "asset-"
    Payoff payoff(const std::string& kind, Real strike);
    ext::shared_ptr<QuantLib::Exercise> expiringIn(int days);
    //! The paper's one-year call, with strike 100 and barrier 120
    QuantLib::BarrierOption paperCall(QuantLib::Barrier::Type type, Real rebate = 0.0);
    //! A binary option with American exercise from today
    QuantLib::VanillaOption
    touchOption(const std::string& kind, Real level, int days, bool payoffAtExpiry = false);

    struct Price {
        Real value;
        //! Zero for an engine that gives none
        Real error = 0.0;
    };

    Price priced(QuantLib::Instrument& instrument, const Engine& engine);
    Price priced(QuantLib::Instrument&& instrument, const Engine& engine);

}

#endif
