#include "greeks.hpp"
#include "utilities.hpp"
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql/pricingengines/blackformula.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/calendars/target.hpp>
#include <ql/time/daycounters/actual360.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>
#include <ql/time/daycounters/actualactual.hpp>
#include <ql/time/daycounters/thirty360.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(curves, Fixture)

namespace {

    RangeAccrualCoupons dailyFixingsFor(int days) {
        return RangeAccrualCoupons(Schedule({today(), today() + days}), 0.09, Actual360())
            .withDailyFixings(TARGET());
    }

    Curve flatFrom(const Date& reference, Rate rate) {
        return ext::make_shared<FlatForward>(reference, rate, Actual365Fixed());
    }

    constexpr Heston almostConstant{0.04, 1.0, 0.04, 1e-4, 0.0};

}

BOOST_AUTO_TEST_CASE(curvesKeepTheirOwnDayCounters) {
    market.riskFree.linkTo(ext::make_shared<FlatForward>(today(), 0.05, Actual360()));
    market.dividends.linkTo(
        ext::make_shared<FlatForward>(today() - 2, 0.08, Thirty360(Thirty360::BondBasis)));
    const Date expiry = today() + 455;
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const Real prepaidForward = 100.0 * market.dividends->discount(expiry);
    BOOST_TEST(agree(priced(VanillaOption(payoff("call", 0.0), expiringIn(455)), fourier(process)),
                     {prepaidForward}, 1e-10));
    BarrierOption asset(Barrier::DownOut, 1e-3, 0.0, payoff("asset-call", 0.0), expiringIn(455));
    BOOST_TEST(agree(priced(asset, laplace(process)), {prepaidForward}, 1e-7));
    BOOST_TEST(agree(
        priced(asset,
               MakeMCBridgeBarrierEngine(process).withSamples(1U << 18U).withLowDiscrepancy()),
        {prepaidForward}, 0.0));
}

// Under 30/360 the 30th and the 31st are the same time.
BOOST_AUTO_TEST_CASE(fixingsMayShareATime) {
    market.riskFree.linkTo(
        ext::make_shared<FlatForward>(today(), 0.05, Thirty360(Thirty360::European)));
    RangeAccrualNote note(100.0, 95.0, 105.0, dailyFixingsFor(56));
    const auto process = market.bates(roughHeston, namedJumps("kou"));
    BOOST_TEST(
        agree(priced(note, MakeMCBridgeRangeAccrualEngine(process).withAbsoluteTolerance(0.002)),
              priced(note, fourierRange(process)), 0.0));
}

BOOST_AUTO_TEST_CASE(aDividendKeepsItsDateWhateverTheCurvesReference) {
    const auto process = market.jumpDiffusion(0.2, {});
    const auto value = [&](int reference) {
        market.dividends.linkTo(dropOverADay(10, 0.03, today() + reference));
        return priced(RangeAccrualNote(100.0, 99.0, 103.0, today(), today() + 30),
                      fourierRange(process));
    };
    for (const int reference : {-30, -1, 2})
        BOOST_TEST(agree(value(reference), value(0), 1e-5));
}

BOOST_AUTO_TEST_CASE(stochasticVarianceStepsSeeADividendToo, *slow()) {
    market.dividends.linkTo(dropOverADay(3, 0.03));
    BarrierOption option(Barrier::DownOut, 95.0, 0.0, payoff("call", 100.0), expiringIn(365));
    // On daily steps the forward is straight, so the Brownian bridge is exact.
    const Price exact = priced(option, MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.2, {}))
                                           .withSteps(365)
                                           .withAbsoluteTolerance(0.003));
    const auto builder = [&] {
        return MakeMCBridgeBarrierEngine(market.bates(almostConstant, {}));
    };
    BOOST_TEST(
        agree(priced(option, builder().withSamples(1U << 19U).withControlVariate()), exact, 0.002));
    BOOST_TEST(agree(priced(option, builder().withAbsoluteTolerance(0.005)), exact, 0.0));
}

BOOST_AUTO_TEST_CASE(thetaUsesTodaysRates) {
    const auto process = market.jumpDiffusion(0.2, {});
    const auto check = [&](int days, const std::vector<Date>& monitoring) {
        BarrierOption option(Barrier::DownOut, 1.0, 0.0, payoff("asset-call", 0.0),
                             expiringIn(days));
        priced(option, MakeMCBridgeBarrierEngine(process)
                           .withMonitoringDates(monitoring)
                           .withSamples(1U << 19U)
                           .withLowDiscrepancy()
                           .withGreeks({Greek::Theta}));
        // This is the share without its dividends, so it gains their yield.
        const Real yield = market.dividends->forwardRate(0.002, 0.003, Continuous);
        BOOST_TEST(agree(greekOf(option, Greek::Theta), {yield * option.NPV()}, 0.01, 0.1));
    };
    market.dividends.linkTo(dropOverADay(20, 0.03));
    check(1825, {today() + 1825});
    market.dividends.linkTo(flatFrom(today() - 3, 0.05));
    check(1825, {today() + 1, today() + 1825});
}

BOOST_AUTO_TEST_CASE(otherClocksRunOnWhenTheRatesCountNoTime) {
    const Date start(30, August, 2027);
    moveTo(start);
    market.riskFree.linkTo(
        ext::make_shared<FlatForward>(start, 0.0, Thirty360(Thirty360::European)));
    market.dividends.linkTo(flatFrom(start, 0.03));
    const auto exercise = ext::make_shared<EuropeanExercise>(start + 1);
    const auto check = [&](const ProcessOrModel& source, Real strike, Real expected) {
        BOOST_TEST(agree(priced(VanillaOption(payoff("call", strike), exercise), fourier(source)),
                         {expected}, 1e-10));
        BarrierOption option(Barrier::DownOut, 80.0, 0.0, payoff("call", strike), exercise);
        BOOST_TEST(agree(priced(option, laplace(source)), {expected}, 1e-6));
        BOOST_TEST(agree(
            priced(option,
                   MakeMCBridgeBarrierEngine(source).withSamples(1U << 14U).withLowDiscrepancy()),
            {expected}, 2e-5));
        BOOST_TEST(agree(priced(option, MakeFdBarrierEngine(source).withAbsoluteTolerance(1e-5)),
                         {expected}, 0.0));
    };
    const Real forward = 100.0 * std::exp(-0.03 / 365.0);
    check(market.jumpDiffusion(0.2, namedJumps("kou")), 95.0, forward - 95.0);
    check(market.heston({0.04, 1.0, 0.04, 0.0, 0.0}), 95.0, forward - 95.0);
    // This volatility counts actual days.
    check(market.blackScholes(0.2), 100.0,
          blackFormula(Option::Call, 100.0, forward, 0.2 / std::sqrt(365.0)));
}

BOOST_AUTO_TEST_CASE(expiryKeepsItsDividendsWhenAnotherDateSharesItsTime) {
    market.riskFree.linkTo(
        ext::make_shared<FlatForward>(today(), 0.05, Thirty360(Thirty360::European)));
    const Date expiry(31, March, 2026);
    BOOST_TEST(agree(priced(BarrierOption(Barrier::DownOut, 1.0, 0.0, payoff("asset-call", 0.0),
                                          ext::make_shared<EuropeanExercise>(expiry)),
                            MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.0, {}))
                                .withSamples(2)
                                .withMonitoringDates({expiry - 1})),
                     {100.0 * market.dividends->discount(expiry)}, 5e-5));
}

BOOST_AUTO_TEST_CASE(aDayCounterIsNotAskedBeyondItsSchedule) {
    const Schedule schedule =
        MakeSchedule().from(today()).to(today() + 1 * Years).withFrequency(Semiannual);
    const auto onSchedule = [&](Rate rate) {
        Curve curve = ext::make_shared<FlatForward>(today(), rate,
                                                    ActualActual(ActualActual::Bond, schedule));
        curve->enableExtrapolation();
        return curve;
    };
    const auto process = market.jumpDiffusion(0.2, {});
    BarrierOption option(Barrier::DownOut, 90.0, 0.0, payoff("call", 100.0), expiringIn(365));
    const auto check = [&] {
        const Price exact = priced(option, laplace(process));
        const Real delta = option.delta();
        BOOST_TEST(agree(priced(option, MakeFdBarrierEngine(process).withGreeks()), exact, 0.0));
        BOOST_TEST(agree(priced(option, MakeMCBridgeBarrierEngine(process)
                                            .withSamples(1U << 15U)
                                            .withLowDiscrepancy()
                                            .withGreeks()),
                         exact, 0.0));
        BOOST_TEST(agree(greekOf(option, Greek::Delta), {delta}, 1e-3));
        BOOST_CHECK_SMALL(process->drift(0.9, 100.0) - process->drift(0.1, 100.0), 1e-3);
    };
    market.dividends.linkTo(onSchedule(0.01));
    check();
    market.riskFree.linkTo(onSchedule(0.05));
    check();
    market.dividends.linkTo(flatCurve(0.01));
    check();
}

BOOST_AUTO_TEST_CASE(theCurvesMustCoverTheContract) {
    const auto process = market.jumpDiffusion(0.2, {});
    market.dividends.linkTo(flatFrom(today() + 400, 0.05));
    CHECK_FAILS(priced(VanillaOption(payoff("call", 100.0), expiringIn(365)), fourier(process)),
                "the dividend curve's reference date");
    market.dividends.linkTo(dropOverADay(10, 0.03));
    BOOST_CHECK_CLOSE_FRACTION(process->drift(market.dividends->maxTime(), 100.0), 0.03, 1e-8);
}

BOOST_AUTO_TEST_SUITE_END()
