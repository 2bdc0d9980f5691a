#include "errorstudy.hpp"
#include "greeks.hpp"
#include "leverages.hpp"
#include "utilities.hpp"
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql/instruments/lookbackoption.hpp>
#include <ql/pricingengines/vanilla/analyticcevengine.hpp>
#include <ql/pricingengines/vanilla/analyticptdhestonengine.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(leveragedpaths, Fixture)

namespace {

    //! A European option, if its barrier is only looked at on the last day
    BarrierOption european(const std::string& kind, Real strike, int days = 365) {
        return {Barrier::DownOut, 1e-9, 0.0, payoff(kind, strike), expiringIn(days)};
    }

    MakeMCBridgeBarrierEngine atExpiry(const ProcessOrModel& source, int days = 365) {
        return MakeMCBridgeBarrierEngine(source).withMonitoringDates({today() + days});
    }

    //! A volatility of 30% at 100, and inversely as the root of the price
    Real squareRootVolatility(Time, Real price) {
        return 3.0 / std::sqrt(std::max(price, 1.0));
    }

    //! Under that volatility, without carry
    Real squareRootPrice(const std::string& kind, Real strike, Real spot, int days) {
        const Handle<YieldTermStructure> noRates(flatCurve(0.0));
        return priced(VanillaOption(payoff(kind, strike), expiringIn(days)),
                      ext::make_shared<AnalyticCEVEngine>(spot, 3.0, 0.5, noRates))
            .value;
    }

    //! It depends on the price, but only where no path goes, so nothing can simplify it away.
    Formula nearlyConstant(Real value) {
        return [=](Time, Real price) {
            return value * (1.0 + 0.1 / (1.0 + std::pow(price / 3.0, 4)));
        };
    }

    //! Without carry, or jumps, such a leverage changes the clock and nothing else.
    Real ofMeanSquareOne(Time t, Real) {
        return std::sqrt(0.2 + 1.6 * std::min(t, 1.0));
    }

}

BOOST_AUTO_TEST_CASE(theReferencePricesAreMet, *slow()) {
    Real squaredScores = 0.0;
    Size count = 0;
    for (const char* table : {"leveraged-barriers", "piecewise-barriers"})
        for (const Row& row : referenceRows(table)) {
            const ErrorStudy study = studyErrors(row, 0.01, 1, ++count);
            BOOST_TEST(agree(study.bias, {0.0}, row["error"], 0.041), row);
            squaredScores += study.meanSquaredScore;
        }
    // The root mean square of 15 normal numbers is below this 999 times in 1,000.
    BOOST_TEST(std::sqrt(squaredScores / Real(count)) < 1.59);
}

BOOST_AUTO_TEST_CASE(aLeverageOfOneLeavesThePathsAlone) {
    for (const ProcessOrModel& source :
         {ProcessOrModel(market.bates(roughHeston, yearlyKouJumps())),
          ProcessOrModel(market.lognormalBates(paperHeston, {1.0, -0.1, 0.1}))}) {
        const auto price = [](const ProcessOrModel& model) {
            return priced(paperCall(Barrier::UpOut, 1.0),
                          MakeMCBridgeBarrierEngine(model).withSteps(20).withSamples(20'000))
                .value;
        };
        BOOST_CHECK_SMALL(price(withLeverage(source, nearlyConstant(1.0))) - price(source), 5e-4);
    }
}

// The call has the share as its numeraire, under which the leverage enters the variance's drift.
BOOST_AUTO_TEST_CASE(aConstantLeverageRescalesTheModel) {
    const auto leveraged = withLeverage(
        market.bates({0.01, 1.5, 0.02, 0.3, -0.7}, heavyTailedJumps()), nearlyConstant(2.0));
    const auto rescaled = market.bates({0.04, 1.5, 0.08, 0.6, -0.7}, heavyTailedJumps());
    for (const char* kind : {"call", "put"}) {
        VanillaOption option(payoff(kind, 105.0), expiringIn(365));
        BOOST_TEST(
            agree(priced(european(kind, 105.0), atExpiry(leveraged).withAbsoluteTolerance(0.01)),
                  priced(option, fourier(rescaled)), 0.0),
            kind);
    }
}

BOOST_AUTO_TEST_CASE(bothNumerairesSeeTheSameLeverage) {
    const auto process = withLeverage(market.bates(roughHeston, heavyTailedJumps()), skewed());
    const auto price = [&](const char* kind) {
        return priced(european(kind, 95.0),
                      atExpiry(process)
                          .withDividends(DividendVector({today() + 100}, {6.0}))
                          .withAbsoluteTolerance(0.015));
    };
    const Price call = price("call"), put = price("put");
    const Real share = std::exp(-0.01) * (100.0 - 6.0 * std::exp(-0.04 * 100.0 / 365.0));
    BOOST_TEST(agree({call.value - put.value, std::hypot(call.error, put.error)},
                     {share - 95.0 * discountOver(365)}, 0.0, 0.09));
}

// At first order, four times the steps would leave a quarter of the error.
BOOST_AUTO_TEST_CASE(theStepIsOfSecondOrder) {
    const auto process = withLocalVolatility(Market(100.0, 0.0, 0.0), squareRootVolatility);
    const auto error = [&](Size steps) {
        const Price price =
            priced(european("put", 100.0),
                   atExpiry(process).withSteps(steps).withSamples(1U << 20U).withLowDiscrepancy());
        return std::abs(price.value - squareRootPrice("put", 100.0, 100.0, 365));
    };
    const Real coarse = error(2), fine = error(8);
    BOOST_TEST(fine < coarse / 10.0);
    BOOST_TEST(fine < 0.003);
}

BOOST_AUTO_TEST_CASE(theGreeksHoldTheLeverageFixedInThePrice) {
    BarrierOption option = european("put", 95.0);
    const std::set greeks{Greek::Delta, Greek::Gamma, Greek::Theta};
    priced(option, atExpiry(withLocalVolatility(Market(100.0, 0.0, 0.0), squareRootVolatility))
                       .withSteps(8)
                       .withSamples(1U << 18U)
                       .withLowDiscrepancy()
                       .withGreeks(greeks));
    const Bumps exact{[](Real spot, Real, Real, Time passed) {
                          return squareRootPrice("put", 95.0, spot, 365 - daysIn(passed));
                      },
                      oneDay};
    checkGreeks(option, exact, 0.002, greeks);
}

// Up to the day of a large dividend the price cannot move, so the leverage must be read below it.
BOOST_AUTO_TEST_CASE(theLeverageSeesThePriceAfterADividend) {
    const auto process = withLocalVolatility(Market(120.0, 0.0, 0.0), [](Time t, Real price) {
        return t < 10.0 / 365.0 ? 0.0 : squareRootVolatility(t, price);
    });
    BOOST_TEST(agree(priced(european("call", 100.0, 375),
                            atExpiry(process, 375)
                                .withDividends(DividendVector({today() + 5}, {20.0}))
                                .withAbsoluteTolerance(0.005)),
                     {squareRootPrice("call", 100.0, 100.0, 365)}, 0.0));
}

BOOST_AUTO_TEST_CASE(aLeverageInTimeChangesTheClock) {
    const Market still(100.0, 0.0, 0.0);
    const auto plain = still.jumpDiffusion(0.25, {});
    const auto process = withLeverage(plain, ofMeanSquareOne);
    for (const Barrier::Type type : {Barrier::UpIn, Barrier::UpOut})
        BOOST_TEST(agree(priced(paperCall(type, 2.0),
                                MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.005)),
                         priced(paperCall(type, 2.0), laplace(plain)), 0.0));
    ContinuousFixedLookbackOption lookback(100.0, payoff("call", 100.0), expiringIn(365));
    BOOST_TEST(agree(
        priced(lookback, MakeMCBridgeFixedLookbackEngine(process).withAbsoluteTolerance(0.02)),
        priced(lookback, MakeMCBridgeFixedLookbackEngine(plain).withAbsoluteTolerance(0.005)),
        0.0));
}

// The volatility doubles within 2% of the price, which is far less than a step's deviation.
BOOST_AUTO_TEST_CASE(aRoughLeverageKeepsTheForward) {
    const auto process = withLeverage(market.bates(roughHeston, {}), [](Time, Real price) {
        return 1.05 - 0.35 * std::tanh(price - 97.0);
    });
    BOOST_TEST(
        agree(priced(european("asset-put", 1000.0),
                     atExpiry(process).withSteps(16).withSamples(1U << 19U).withLowDiscrepancy()),
              {100.0 * std::exp(-0.01)}, 0.02, 0.1));
}

// Every grid that is too coarse for a ripple is about as wrong, so comparing them shows nothing.
BOOST_AUTO_TEST_CASE(theErrorCoversALeverageThatIsFinerThanTheSteps, *slow()) {
    const Formula ripple = [](Time, Real price) {
        const Real x = std::log(price / 100.0);
        return std::exp(0.15 * std::sin(x / 0.004) * std::exp(-20.0 * x * x));
    };
    const Formula step = [](Time, Real price) {
        return std::exp(-0.4 * std::tanh(std::log(price / 100.0) / 0.002));
    };
    BarrierOption call(Barrier::UpOut, 115.0, 0.0, payoff("call", 95.0), expiringIn(182));
    for (const Formula& leverage : {ripple, step}) {
        const auto process = withLeverage(market.blackScholes(0.2), leverage);
        BOOST_TEST(
            agree(priced(call, MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.02)),
                  priced(call, MakeFdBarrierEngine(process).withAbsoluteTolerance(0.002)), 0.0));
    }
}

BOOST_AUTO_TEST_CASE(onlyRoughnessThatThePriceMeetsCostsSteps) {
    BarrierOption call(Barrier::UpOut, 115.0, 0.0, payoff("call", 95.0), expiringIn(182));
    const auto process = withLeverage(market.blackScholes(0.2),
                                      [](Time, Real price) { return price < 122.0 ? 1.0 : 0.7; });
    BOOST_TEST(agree(priced(call, MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.002)),
                     priced(BarrierOption(call), laplace(market.blackScholes(0.2))), 0.0));
    BOOST_TEST(call.result<Size>("steps") <= 128U);
}

// A fit's short expiries are its roughest, and may decide a long trade.
BOOST_AUTO_TEST_CASE(aRippleInTheFirstWeeksCounts, *slow()) {
    const auto process = withLeverage(market.blackScholes(0.2), [](Time t, Real price) {
        const Real x = std::log(price / 100.0);
        return t < 44.0 / 365.0 ? std::exp(0.3 * std::sin(x / 0.002) * std::exp(-20.0 * x * x))
                                : 1.0;
    });
    BarrierOption call(Barrier::DownOut, 95.0, 0.0, payoff("call", 100.0), expiringIn(1095));
    const auto watched = [](auto builder, Real tolerance) -> Engine {
        return builder.withMonitoringWindow(today(), today() + 44).withAbsoluteTolerance(tolerance);
    };
    BOOST_TEST(agree(priced(call, watched(MakeMCBridgeBarrierEngine(process), 0.05)),
                     priced(call, watched(MakeFdBarrierEngine(process), 0.005)), 0.0));
}

// The bias grows until the steps are shorter than the way to the barrier, and falls only then.
BOOST_AUTO_TEST_CASE(theErrorCoversJumpsAcrossASkewBesideTheBarrier) {
    const auto process = withLeverage(market.merton(0.06, {3.5, -0.11, 0.1}), [](Time, Real price) {
        return std::exp(0.4 * std::tanh(std::log(price / 100.0) / 0.06));
    });
    VanillaOption touch(touchOption("cash-call", 103.0, 1000, true));
    BOOST_TEST(agree(priced(touch, MakeMCBridgeOneTouchEngine(process).withAbsoluteTolerance(0.01)),
                     priced(touch, MakeFdOneTouchEngine(process).withAbsoluteTolerance(0.001)),
                     0.0));
}

BOOST_AUTO_TEST_CASE(givenStepsStopWhereTheParametersChange) {
    const auto model = threeHestons(market);
    BarrierOption option = european("put", 90.0);
    const Price exact = priced(VanillaOption(payoff("put", 90.0), expiringIn(365)),
                               ext::make_shared<AnalyticPTDHestonEngine>(model));
    BOOST_TEST(agree(
        priced(option, atExpiry(model).withSteps(30).withSamples(1U << 18U).withLowDiscrepancy()),
        exact, 0.005));
    BOOST_TEST(option.result<Size>("steps") == 31);
}

BOOST_AUTO_TEST_CASE(aFixedPlanIsSmoothInTheSpot) {
    const auto process = withLeverage(market.bates(paperHeston, yearlyKouJumps()), skewed());
    BarrierOption option(Barrier::DownOut, 85.0, 0.0, payoff("call", 100.0), expiringIn(182));
    priced(option, MakeFdBarrierEngine(process).withGreeks({Greek::Delta}));
    const Price delta = greekOf(option, Greek::Delta);
    const Real base =
        priced(option,
               MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.02).withFixedPlan())
            .value;
    market.quote->setValue(100.01);
    // On other paths the two prices would differ by the tolerance, and the slope by 2.
    BOOST_TEST(agree({(option.NPV() - base) / 0.01}, delta, 0.02));
}

// In shares this variance explodes, so called paths and others are far apart when they swap lanes.
BOOST_AUTO_TEST_CASE(calledPathsAreLeftBehindWithTheirDividends) {
    std::vector<AutocallObservation> observations;
    for (const Date& date : everySoManyDays(525, 3150))
        observations.push_back({date, date, 140.0, 35.0, 2.0});
    observations.back().callLevel = infinity;
    AutocallableNote note(
        AutocallableTerms(100.0, 100.0, 35.0, observations).withUpsideParticipation(0.5));
    const auto process = withLeverage(
        market.bates({0.002, 1.5, 0.06, 1.85, 1.0}, heavyTailedJumps()), nearlyConstant(1.5));
    const auto builder = [&] {
        return MakeMCBridgeAutocallableEngine(process).withSteps(24).withDividends(
            DividendVector({today() + 1050}, {1.0}));
    };
    const Price plain = priced(note, builder().withSamples(400'000));
    BOOST_TEST(agree(priced(note, builder().withAbsoluteTolerance(0.03)), plain, 0.0));
    BOOST_TEST(note.result<std::string>("sampling") == "sorted");
}

BOOST_AUTO_TEST_SUITE_END()
