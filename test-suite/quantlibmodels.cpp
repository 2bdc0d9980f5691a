#include "utilities.hpp"
#include <ql_mixexp/models/mixedexponentialmodel.hpp>
#include <ql_mixexp/processes/conversions.hpp>
#include <ql/experimental/processes/vegastressedblackscholesprocess.hpp>
#include <ql/math/distributions/poissondistribution.hpp>
#include <ql/pricingengines/barrier/analyticbarrierengine.hpp>
#include <ql/pricingengines/vanilla/analyticeuropeanengine.hpp>
#include <ql/pricingengines/vanilla/batesengine.hpp>
#include <ql/pricingengines/vanilla/jumpdiffusionengine.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>
#include <ql/termstructures/volatility/equityfx/blackvariancecurve.hpp>
#include <ql/termstructures/volatility/equityfx/localconstantvol.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/calendars/target.hpp>
#include <ql/time/daycounters/actual360.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>
#include <ql/time/daycounters/business252.hpp>
#include <ql/time/daycounters/thirty360.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(quantlibmodels, Fixture)

namespace {

    using Surface = Handle<BlackVolTermStructure>;

    Surface constant(Real volatility,
                     const DayCounter& dayCounter = Actual365Fixed(),
                     const Date& reference = today()) {
        return Surface(
            ext::make_shared<BlackConstantVol>(reference, TARGET(), volatility, dayCounter));
    }

    ext::shared_ptr<GeneralizedBlackScholesProcess> blackScholes(const Market& market,
                                                                 const Surface& surface) {
        return ext::make_shared<GeneralizedBlackScholesProcess>(market.spot, market.dividends,
                                                                market.riskFree, surface);
    }

    VanillaOption put(Real strike = 95.0, int days = 365) {
        return {payoff("put", strike), expiringIn(days)};
    }

    BarrierOption knockOut() {
        return {Barrier::DownOut, 90.0, 2.0, payoff("call", 100.0), expiringIn(365)};
    }

}

BOOST_AUTO_TEST_CASE(europeansMatchBatesEngine, *slow()) {
    Random random(3);
    for (int i = 0; i < 60; ++i) {
        const Heston heston{random.uniform(0.01, 0.1), random.logUniform(0.3, 5.0),
                            random.uniform(0.02, 0.1), random.logUniform(0.05, 1.0),
                            random.uniform(-0.9, 0.3)};
        const Lognormal jumps{random.logUniform(0.05, 10.0), random.uniform(-0.6, 0.3),
                              random.oneOf({1e-9, 1e-3, 0.02, 0.1, 0.4})};
        const auto model = ext::make_shared<BatesModel>(market.lognormalBates(heston, jumps));
        VanillaOption option = put(random.uniform(70.0, 130.0), random.oneOf({30, 365, 1000}));
        BOOST_TEST(agree(priced(option, fourier(model)),
                         priced(option, ext::make_shared<BatesEngine>(model, 1e-12, 1'000'000)),
                         1e-7),
                   "case " << i);
    }
}

BOOST_AUTO_TEST_CASE(europeansMatchJumpDiffusionEngineOnAnyDayCounter) {
    for (const DayCounter& dayCounter :
         {DayCounter(Actual365Fixed()), DayCounter(Actual360()), DayCounter(Business252(TARGET())),
          DayCounter(Thirty360(Thirty360::European))})
        for (const Lognormal& jumps :
             {Lognormal{0.5, -0.1, 0.15}, {3.0, -0.3, 0.0}, {40.0, 0.02, 1e-3}})
            for (const int days : {5, 400}) {
                const auto process = market.merton(constant(0.2, dayCounter), jumps);
                VanillaOption option = put(101.0, days);
                BOOST_TEST(agree(priced(option, fourier(process)),
                                 priced(option,
                                        ext::make_shared<JumpDiffusionEngine>(process, 1e-14, 999)),
                                 1e-9),
                           dayCounter << " " << jumps.intensity << " " << days);
            }
}

BOOST_AUTO_TEST_CASE(aVolatilityKeepsItsDayCounterAndReferenceDate) {
    for (const Surface& surface :
         {constant(0.2, Business252(TARGET())), constant(0.2, Actual360(), today() - 7),
          constant(0.2, Actual365Fixed(), today() + 2)}) {
        const auto plain = blackScholes(market, surface);
        const auto jumpy = market.merton(surface, {0.5, -0.1, 0.15});
        const auto converted = toMixedExponential(jumpy);
        for (const int days : {7, 300}) {
            VanillaOption option = put(100.0, days);
            const Price exact = priced(option, ext::make_shared<AnalyticEuropeanEngine>(plain));
            const Real vega = option.vega();
            BOOST_TEST(agree(priced(option, fourier(plain)), exact, 1e-10));
            BOOST_CHECK_CLOSE_FRACTION(option.vega(), vega, 1e-10);
            BOOST_TEST(
                agree(priced(option, fourier(toMixedExponential(market.merton(surface, {})))),
                      exact, 1e-10));
            // Only the fit of the jumps comes between these.
            BOOST_TEST(agree(priced(option, fourier(converted)), priced(option, fourier(jumpy)),
                             1e-3 * std::sqrt(days / 365.0)));
            BOOST_TEST(
                agree(priced(option, fourier(ext::make_shared<MixedExponentialModel>(converted))),
                      priced(option, fourier(converted)), 1e-8));

            BarrierOption far(Barrier::UpOut, 1e3, 0.0, payoff("put", 100.0), expiringIn(days));
            BOOST_TEST(agree(priced(far, laplace(plain)), exact, 1e-6));
            BOOST_TEST(agree(
                priced(
                    far,
                    MakeMCBridgeBarrierEngine(plain).withSamples(1U << 15U).withLowDiscrepancy()),
                exact, 0.0, 0.002 * exact.value));
        }
    }
}

BOOST_AUTO_TEST_CASE(jumpsOfOneSizeWithoutDiffusionMakeALattice) {
    for (const Lognormal& jumps : {Lognormal{2.0, -0.1, 0.0}, {30.0, 0.01, 0.0}}) {
        const Real drift = 0.04 - jumps.intensity * std::expm1(jumps.mean);
        // The price is between 95 and 110 after n jumps for an interval of time.
        Real value = 0.0, share = 0.0;
        for (int n = 0; n < 120; ++n) {
            const PoissonDistribution poisson(jumps.intensity);
            value += poisson(n) * std::max(95.0 - 100.0 * std::exp(drift + n * jumps.mean), 0.0);
            const auto noMoreJumpsUntil = [&](Real level) {
                const Time t = std::clamp((std::log(level) - n * jumps.mean) / drift, 0.0, 1.0);
                Real sum = 0.0;
                for (int m = 0; m <= n; ++m)
                    sum += PoissonDistribution(jumps.intensity * t)(m);
                return sum;
            };
            share += std::abs(noMoreJumpsUntil(0.95) - noMoreJumpsUntil(1.1)) / jumps.intensity;
        }
        for (const ProcessOrModel& source :
             {ProcessOrModel(market.merton(constant(0.0), jumps)),
              ProcessOrModel(market.lognormalBates({0.0, 1.0, 0.0, 0.3, 0.0}, jumps))}) {
            BOOST_TEST(agree(priced(put(), fourier(source)), {std::exp(-0.05) * value}, 1e-10));
            BOOST_TEST(agree(priced(RangeAccrualNote(100.0, 95.0, 110.0, today(), today() + 365),
                                    fourierRange(source)),
                             {100.0 * std::exp(-0.05) * share}, 2e-6));
        }
    }
}

// The transform of many equal jumps dies away and comes back, as long as the diffusion lets it.
BOOST_AUTO_TEST_CASE(aTransformIsFollowedThroughItsDips) {
    const Lognormal jumps{40.0, -0.1, 0.0};
    VanillaOption option(payoff("cash-put", 97.0), expiringIn(365));
    for (const Real volatility : {0.05, 0.07, 0.075, 0.08}) {
        const Real v = volatility * volatility;
        BOOST_TEST(
            agree(priced(option, fourier(market.lognormalBates({v, 1.0, v, 1e-10, 0.0}, jumps))),
                  priced(option, fourier(market.merton(constant(volatility), jumps))), 1e-8));
    }
}

BOOST_AUTO_TEST_CASE(aTinyVolatilityOfVarianceChangesNothingAtAnyExtreme) {
    Random random(4);
    for (int i = 0; i < 150; ++i) {
        const Real volatility = random.logUniform(1e-3, 0.5), v = volatility * volatility;
        const Lognormal jumps{random.logUniform(0.01, 300.0),
                              random.oneOf({-1.0, 1.0}) * random.logUniform(1e-3, 2.0),
                              random.oneOf({0.0, random.logUniform(1e-5, 1.0)})};
        VanillaOption option(
            payoff(random.oneOf({"call", "cash-put"}), random.uniform(60.0, 150.0)),
            expiringIn(random.oneOf({1, 60, 365})));
        BOOST_TEST(
            agree(priced(option, fourier(market.lognormalBates({v, 1.0, v, 1e-10, 0.0}, jumps))),
                  priced(option, fourier(market.merton(constant(volatility), jumps))), 1e-7),
            "case " << i);
    }
}

BOOST_AUTO_TEST_CASE(enginesFollowModelsThroughRecalibration) {
    const auto heston = ext::make_shared<HestonModel>(market.heston(roughHeston));
    const auto lognormal =
        ext::make_shared<BatesModel>(market.lognormalBates(roughHeston, {1.0, -0.1, 0.1}));
    const auto kou =
        ext::make_shared<BatesDoubleExpModel>(market.heston(roughHeston), 2.0, 0.05, 0.12, 0.3);
    const auto check = [&](const ext::shared_ptr<HestonModel>& model, const Engine& theirs) {
        VanillaOption option = put();
        const Real before = priced(option, fourier(model)).value;
        BOOST_TEST(agree({before}, priced(put(), theirs), 1e-6));
        model->setParams(0.9 * model->params());
        BOOST_TEST(std::abs(option.NPV() - before) > 0.1);
        BOOST_TEST(agree({option.NPV()}, priced(put(), theirs), 1e-6));
        market.quote->setValue(market.quote->value() + 1.0);
        BOOST_TEST(agree({option.NPV()}, priced(put(), theirs), 1e-6));
    };
    check(heston, ext::make_shared<AnalyticHestonEngine>(heston, 1e-12, 1'000'000));
    check(lognormal, ext::make_shared<BatesEngine>(lognormal, 1e-12, 1'000'000));
    check(kou, ext::make_shared<BatesDoubleExpEngine>(kou, 1e-12, 1'000'000));
}

BOOST_AUTO_TEST_CASE(enginesFollowMertonsQuotes) {
    std::array<ext::shared_ptr<SimpleQuote>, 4> quotes;
    for (auto& quote : quotes)
        quote = ext::make_shared<SimpleQuote>(0.2);
    const auto handle = [&](Size i) { return Handle<Quote>(quotes[i]); };
    const auto process = ext::make_shared<Merton76Process>(
        market.spot, market.dividends, market.riskFree,
        Surface(ext::make_shared<BlackConstantVol>(today(), TARGET(), handle(0), Actual365Fixed())),
        handle(1), handle(2), handle(3));
    VanillaOption option = put();
    priced(option, fourier(process));
    for (const auto& quote : quotes) {
        quote->setValue(0.3);
        BOOST_TEST(agree({option.NPV()},
                         priced(put(), ext::make_shared<JumpDiffusionEngine>(process, 1e-14, 999)),
                         1e-9));
    }
    quotes[3]->setValue(-0.1);
    CHECK_FAILS(option.NPV(), "jump volatility (-0.1)");
}

BOOST_AUTO_TEST_CASE(everyBlackScholesProcessIsTaken) {
    const Surface surface = constant(0.25);
    using Process = ext::shared_ptr<GeneralizedBlackScholesProcess>;
    for (const Process& process : std::vector<Process>{
             blackScholes(market, surface), market.blackScholes(0.25),
             ext::make_shared<BlackScholesProcess>(market.spot, market.riskFree, surface),
             ext::make_shared<BlackProcess>(market.spot, market.riskFree, surface),
             ext::make_shared<GarmanKohlagenProcess>(market.spot, market.dividends, market.riskFree,
                                                     surface)})
        BOOST_TEST(agree(priced(knockOut(), laplace(process)),
                         priced(knockOut(), ext::make_shared<AnalyticBarrierEngine>(process)),
                         1e-7));
}

BOOST_AUTO_TEST_CASE(whatWouldBeMispricedIsRefusedByName) {
    struct OwnHeston : HestonProcess {
        using HestonProcess::HestonProcess;
    };
    const auto lognormal = market.lognormalBates(paperHeston, {1.0, -0.1, 0.1});
    CHECK_FAILS(fourier(ext::make_shared<BatesDetJumpModel>(lognormal)), "BatesDetJumpModel)");
    CHECK_FAILS(fourier(ext::make_shared<BatesDoubleExpDetJumpModel>(lognormal)),
                "BatesDoubleExpDetJumpModel)");
    CHECK_FAILS(fourier(ext::make_shared<OwnHeston>(market.riskFree, market.dividends, market.spot,
                                                    0.04, 1.0, 0.04, 0.3, 0.0)),
                "OwnHeston)");
    CHECK_FAILS(fourier(ext::make_shared<VegaStressedBlackScholesProcess>(
                    market.spot, market.dividends, market.riskFree, constant(0.2))),
                "VegaStressedBlackScholesProcess)");

    CHECK_FAILS(priced(knockOut(), laplace(market.merton(constant(0.2), {1.0, -0.1, 0.1}))),
                "(lognormal) must be mixed-exponential; use MakeFdBarrierEngine");
}

BOOST_AUTO_TEST_SUITE_END()
