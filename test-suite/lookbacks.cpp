#include "greeks.hpp"
#include "methods.hpp"
#include "plainpaths.hpp"
#include <ql_mixexp/calibration/leveragedmodel.hpp>
#include <ql/instruments/lookbackoption.hpp>
#include <ql/math/integrals/gaussianquadratures.hpp>
#include <ql/pricingengines/lookback/analyticcontinuousfixedlookback.hpp>
#include <ql/pricingengines/lookback/analyticcontinuousfloatinglookback.hpp>
#include <numeric>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(lookbacks, Fixture)

namespace {

    ContinuousFixedLookbackOption
    fixed(const char* kind, Real strike, Real extreme, int days = 182) {
        return {extreme, payoff(kind, strike), expiringIn(days)};
    }

    ContinuousFloatingLookbackOption floating(Option::Type type, Real extreme) {
        return {extreme, ext::make_shared<FloatingTypePayoff>(type), expiringIn(182)};
    }

    //! What the extreme pays beyond a level, as the integral of one-touches over their level
    Real overshoot(Real level, Real sign, Real tailRate, const std::function<Engine()>& engine) {
        const auto integrand = [&](Real x) {
            const Real u = 0.5 * (x + 1.0), barrier = level * std::pow(u, -sign / tailRate);
            BarrierOption touch(sign > 0.0 ? Barrier::UpIn : Barrier::DownIn, barrier, 0.0,
                                payoff("cash-call", 0.0), expiringIn(182));
            return 0.05 * priced(touch, engine()).value * barrier / (tailRate * u);
        };
        return GaussLegendreIntegration(32)(integrand);
    }

}

BOOST_AUTO_TEST_CASE(theReferenceRowsAreMet, *slow()) {
    for (const Row& row : referenceRows("lookbacks"))
        BOOST_TEST_CONTEXT(row) {
            const Engine engine = monteCarloFor(
                row, [](auto builder) -> Engine { return builder.withAbsoluteTolerance(0.01); });
            BOOST_TEST(agree(priced(*instrumentOf(row), engine), {row["price"]}, row["error"]));
        }
}

BOOST_AUTO_TEST_CASE(theGridMeetsTheReferenceRows, *slow()) {
    for (const Row& row : referenceRows("lookbacks"))
        BOOST_TEST_CONTEXT(row) {
            const Price found = priced(*instrumentOf(row), gridFor(row, [](auto builder) -> Engine {
                return builder.withAbsoluteTolerance(0.005);
            }));
            BOOST_TEST(found.error <= 0.005);
            BOOST_TEST(std::abs(found.value - row["price"]) <= found.error + row["error"]);
        }
}

BOOST_AUTO_TEST_CASE(theGridIsWithinItsErrorOfQuantLib) {
    const auto isWithinError = [](Instrument&& option, const Engine& ours, const Engine& exact) {
        const Price found = priced(option, ours);
        return agree({found.value}, priced(option, exact), found.error);
    };
    for (const Real volatility : {0.03, 0.25, 0.9}) {
        const auto process = market.blackScholes(volatility);
        const Engine exact = ext::make_shared<AnalyticContinuousFixedLookbackEngine>(process);
        for (const Real strike : {90.0, 102.0}) {
            BOOST_TEST(isWithinError(fixed("call", strike, 101.0),
                                     MakeFdFixedLookbackEngine(process), exact));
            BOOST_TEST(isWithinError(fixed("put", strike, 100.0),
                                     MakeFdFixedLookbackEngine(process).withAbsoluteTolerance(1e-4),
                                     exact));
        }
        for (const auto& [type, extreme] : {std::pair{Option::Call, 93.0}, {Option::Put, 100.0}})
            BOOST_TEST(
                isWithinError(floating(type, extreme), MakeFdFloatingLookbackEngine(process),
                              ext::make_shared<AnalyticContinuousFloatingLookbackEngine>(process)));
    }
}

BOOST_AUTO_TEST_CASE(theGridCountsAHeavyTail) {
    const auto process = market.jumpDiffusion(0.2, heavyTailedJumps());
    const Price found = priced(fixed("call", 103.0, 100.0),
                               MakeFdFixedLookbackEngine(process).withAbsoluteTolerance(0.005));
    BOOST_TEST(agree({found.value}, {overshoot(103.0, 1.0, 1.5, [&] { return laplace(process); })},
                     found.error));
}

BOOST_AUTO_TEST_CASE(theGridCanBeRefusedOrCancelled) {
    const auto builder = [&] { return MakeFdFixedLookbackEngine(market.blackScholes(0.2)); };
    CHECK_FAILS(priced(fixed("call", 100.0, 100.0), builder().withAbsoluteTolerance(1e-15)),
                "the lookback is a sum of one-touches");
    BOOST_CHECK_THROW(
        priced(fixed("call", 100.0, 100.0), builder().withProgressCallback([](const Progress&) {
            return ProgressAction::Cancel;
        })),
        CalculationCancelled);
}

BOOST_AUTO_TEST_CASE(aFittedModelBringsItsDividendsAndItsQuotes) {
    std::vector<VolatilityQuote> quotes;
    for (const Real strike : {85.0, 100.0, 115.0})
        quotes.push_back({today() + 182, strike,
                          Handle<Quote>(ext::make_shared<SimpleQuote>(0.35 - 0.001 * strike))});
    // Those after expiry need not be given again.
    const DividendSchedule dividends = DividendVector({today() + 50}, {2.0});
    const auto model =
        ext::make_shared<LeveragedModel>(market.blackScholes(0.2), quotes,
                                         DividendVector({today() + 50, today() + 500}, {2.0, 3.0}));
    const auto builder = [&] {
        return MakeFdFixedLookbackEngine(model).withAbsoluteTolerance(0.02);
    };

    ContinuousFixedLookbackOption option = fixed("put", 100.0, 100.0);
    const Real value = priced(option, builder()).value;
    BOOST_TEST(priced(option, builder().withDividends(dividends)).value == value);
    CHECK_FAILS(priced(option, builder().withDividends(DividendVector({today() + 51}, {2.0}))),
                "differ from those that the model was fitted on");

    priced(option, builder().withQuoteVegas().withGreeks({Greek::Vega}));
    const auto vegas = option.result<std::vector<Real>>("quoteVegas");
    BOOST_CHECK_CLOSE_FRACTION(std::accumulate(vegas.begin(), vegas.end(), 0.0), option.vega(),
                               0.005);
}

// The extreme is that of the given one and of one price.
BOOST_AUTO_TEST_CASE(onOneDateTheyAreEuropeanOptions) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const auto european = [&](const char* kind, Real strike, int days) {
        return priced(VanillaOption(payoff(kind, strike), expiringIn(days)), fourier(process))
                   .value *
               discountOver(182 - days);
    };
    forBothMethods([&](Method method) {
        const Request request{method, process, 0.005};
        const Engine once = request.fixedLookback({today() - 3, today() + 91, today() + 400});
        BOOST_TEST(agree(priced(fixed("call", 90.0, 95.0), once),
                         {5.0 * discountOver(182) + european("call", 95.0, 91)}, 1e-4));
        BOOST_TEST(agree(priced(fixed("call", 0.0, 0.0), once), {european("call", 0.0, 91)}, 1e-3));
        BOOST_TEST(
            agree(priced(fixed("put", 110.0, 1e9), once), {european("put", 110.0, 91)}, 1e-4));
        BOOST_TEST(agree(priced(fixed("call", 90.0, 95.0), request.fixedLookback({today() - 3})),
                         {5.0 * discountOver(182)}, 1e-9));
        BOOST_TEST(agree(priced(fixed("call", 90.0, 95.0), request.fixedLookback({today()})),
                         {10.0 * discountOver(182)}, 1e-9));
        // Expiry is not listed, but the option pays nothing below zero.
        BOOST_TEST(
            agree(priced(floating(Option::Call, 104.0), request.floatingLookback({today() - 3})),
                  {european("call", 104.0, 182)}, 1e-4));
    });
}

BOOST_AUTO_TEST_CASE(onDatesTheyMatchAPlainSimulation) {
    const std::vector<Date> dates = everySoManyDays(26, 182);
    const DividendSchedule dividends = DividendVector({today() + 78}, {4.0});
    const PlainPaths paths(dates, dividends);
    const Price call = paths.mean([](const std::vector<Real>& prices) {
        return discountOver(182) *
               std::max(std::max(*std::max_element(prices.begin(), prices.end()), 97.0) - 95.0,
                        0.0);
    });
    const Price floatingCall = paths.mean([](const std::vector<Real>& prices) {
        return discountOver(182) *
               (prices.back() - std::min(*std::min_element(prices.begin(), prices.end()), 102.0));
    });
    forBothMethods([&](Method method) {
        const Request request{method, PlainPaths::process(market), 0.01, dividends};
        BOOST_TEST(
            agree(priced(fixed("call", 95.0, 97.0), request.fixedLookback(dates)), call, 1e-3));
        BOOST_TEST(agree(priced(floating(Option::Call, 102.0), request.floatingLookback(dates)),
                         floatingCall, 1e-3));
    });
}

BOOST_AUTO_TEST_CASE(withoutJumpsTheyMatchQuantLib) {
    const auto process = market.blackScholes(0.25);
    const Engine exact = ext::make_shared<AnalyticContinuousFixedLookbackEngine>(process);
    const Engine ours =
        MakeMCBridgeFixedLookbackEngine(process).withSamples(200'000).withControlVariate();
    for (const Real strike : {90.0, 100.0, 112.0}) {
        BOOST_TEST(agree(priced(fixed("call", strike, 104.0), ours),
                         priced(fixed("call", strike, 104.0), exact), 1e-4));
        BOOST_TEST(agree(priced(fixed("put", strike, 100.0), ours),
                         priced(fixed("put", strike, 100.0), exact), 1e-4));
    }
    for (const auto& [type, extreme] : {std::pair{Option::Call, 93.0}, {Option::Put, 100.0}})
        BOOST_TEST(agree(
            priced(floating(type, extreme),
                   MakeMCBridgeFloatingLookbackEngine(process).withSteps(5).withSamples(200'000)),
            priced(floating(type, extreme),
                   ext::make_shared<AnalyticContinuousFloatingLookbackEngine>(process)),
            1e-4));
}

// With few steps most of them jump, so this is a test of the inverted tables.
BOOST_AUTO_TEST_CASE(withJumpsTheyAreIntegralsOfOneTouches, *slow()) {
    const Real discount = discountOver(182), share = 100.0 * std::exp(-0.01 * 182 / 365.0);
    for (const MixedExponentialJumps& jumps :
         {namedJumps("hejd"), namedJumps("humped"), namedJumps("crash"), heavyTailedJumps()}) {
        const auto process = market.jumpDiffusion(0.2, jumps);
        const auto exact = [&] { return laplace(process); };
        const Real up = overshoot(103.0, 1.0, 1.5, exact), down = overshoot(98.0, -1.0, 4.0, exact);
        const Engine fixedEngine =
                         MakeMCBridgeFixedLookbackEngine(process).withAbsoluteTolerance(0.01),
                     floatingEngine =
                         MakeMCBridgeFloatingLookbackEngine(process).withAbsoluteTolerance(0.01);
        BOOST_TEST(agree(priced(fixed("call", 103.0, 100.0), fixedEngine), {up}, 1e-3));
        BOOST_TEST(
            agree(priced(fixed("put", 100.0, 98.0), fixedEngine), {down + 2.0 * discount}, 1e-3));
        BOOST_TEST(agree(priced(floating(Option::Put, 103.0), floatingEngine),
                         {up + 103.0 * discount - share}, 1e-3));
        BOOST_TEST(agree(priced(floating(Option::Call, 98.0), floatingEngine),
                         {down + share - 98.0 * discount}, 1e-3));
    }
}

BOOST_AUTO_TEST_CASE(aDividendCanSetTheMinimum, *slow()) {
    const DividendSchedule dividends = DividendVector({today() + 60, today() + 182}, {5.0, 3.0});
    const auto process = market.jumpDiffusion(0.2, heavyTailedJumps());
    const auto grid = [&] {
        return Request{Method::FiniteDifferences, process, 1e-4, dividends}.barrier();
    };
    const Engine engine =
        MakeMCBridgeFixedLookbackEngine(process).withDividends(dividends).withAbsoluteTolerance(
            0.01);
    BOOST_TEST(
        agree(priced(fixed("put", 98.0, 100.0), engine), {overshoot(98.0, -1.0, 4.0, grid)}, 5e-3));
    BOOST_TEST(agree(priced(fixed("call", 103.0, 100.0), engine),
                     {overshoot(103.0, 1.0, 1.5, grid)}, 5e-3));
}

BOOST_AUTO_TEST_CASE(greeksMatchQuantLibsFormula, *slow()) {
    ContinuousFixedLookbackOption option = fixed("call", 100.0, 106.0);
    // Less time is the same time at lower rates and variance.
    const Bumps exact{[](Real spot, Real volatility, Real rate, Time passed) {
        const Real scale = 1.0 - passed * 365.0 / 182.0;
        const Market moved(spot, (0.05 + rate) * scale, 0.01 * scale);
        return priced(fixed("call", 100.0, 106.0),
                      ext::make_shared<AnalyticContinuousFixedLookbackEngine>(
                          moved.blackScholes((0.25 + volatility) * std::sqrt(scale))))
            .value;
    }};
    forBothMethods([&](Method method) {
        priced(option,
               Request{method, Market().blackScholes(0.25), 0.001, {}, 2'000'000}.fixedLookback());
        checkGreeks(option, exact);
    });
}

BOOST_AUTO_TEST_CASE(anExtremeOnTheWrongSideIsTheSpot) {
    const auto process = market.bates(roughHeston, namedJumps("kou"));
    const Engine fixedEngine =
                     MakeMCBridgeFixedLookbackEngine(process).withSteps(4).withSamples(1000),
                 floatingEngine =
                     MakeMCBridgeFloatingLookbackEngine(process).withSteps(4).withSamples(1000);
    BOOST_TEST(priced(fixed("call", 90.0, 95.0), fixedEngine).value ==
               priced(fixed("call", 90.0, 100.0), fixedEngine).value);
    BOOST_TEST(priced(floating(Option::Call, 105.0), floatingEngine).value ==
               priced(floating(Option::Call, 100.0), floatingEngine).value);
    BOOST_TEST(priced(fixed("put", 0.0, 100.0), fixedEngine).value == 0.0);
    BOOST_TEST(
        priced(fixed("call", 900.0, 100.0, 1),
               MakeMCBridgeFixedLookbackEngine(market.jumpDiffusion(0.2, {})).withSamples(1000))
            .value == 0.0);
    Settings::instance().includeReferenceDateEvents() = true;
    BOOST_TEST(priced(fixed("put", 105.0, 102.0, 0), fixedEngine).value == 5.0);
}

BOOST_AUTO_TEST_CASE(otherPayoffsAndExercisesAreRefused) {
    const Engine engine =
        MakeMCBridgeFixedLookbackEngine(market.jumpDiffusion(0.2, {})).withSamples(100);
    CHECK_FAILS(priced(fixed("cash-call", 100.0, 100.0), engine), "payoff (CashOrNothing)");
    CHECK_FAILS(priced(fixed("call", 100.0, infinity), engine), "extreme (inf)");
    CHECK_FAILS(priced(ContinuousFixedLookbackOption(
                           100.0, payoff("call", 100.0),
                           ext::make_shared<AmericanExercise>(today(), today() + 30)),
                       engine),
                "exercise (American)");
    CHECK_FAILS(
        priced(ContinuousFloatingLookbackOption(100.0, payoff("call", 100.0), expiringIn(30)),
               MakeMCBridgeFloatingLookbackEngine(market.jumpDiffusion(0.2, {})).withSamples(100)),
        "must be FloatingType");
}

BOOST_AUTO_TEST_SUITE_END()
