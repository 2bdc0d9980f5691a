#include "greeks.hpp"
#include "utilities.hpp"
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql/time/calendars/target.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(timesteps, Fixture)

// The variance is many times its first value within days, and by then most paths have touched.
BOOST_AUTO_TEST_CASE(aLowVarianceNextToABarrierIsResolved, *slow()) {
    const auto process = Market(100.0, 0.05, 0.02).bates(lowHeston, yearlyKouJumps());
    BarrierOption option(Barrier::DownOut, 99.9, 0.0, payoff("call", 100.0), expiringIn(365));
    auto builder = MakeMCBridgeBarrierEngine(process).withGreeks({Greek::Delta});
    BOOST_TEST(agree(priced(option, builder.withAbsoluteTolerance(0.005)), {0.441889}, 0.0));
    BOOST_TEST(agree(greekOf(option, Greek::Delta), {4.010}, 0.0, 0.35));
    BOOST_TEST(agree(priced(option, MakeMCBridgeBarrierEngine(process).withSamples(500'000)),
                     {0.441889}, 0.003));
}

BOOST_AUTO_TEST_CASE(soAreWindowsTouchesAndNarrowRanges, *slow()) {
    const auto process = Market(100.0, 0.05, 0.02).bates(lowHeston, yearlyKouJumps());
    const auto check = [](auto instrument, auto simulation, auto differences, Real tolerance) {
        const Price reference =
            priced(instrument, differences.withAbsoluteTolerance(0.2 * tolerance));
        BOOST_TEST(
            agree(priced(instrument, simulation.withAbsoluteTolerance(tolerance)), reference, 0.0));
    };
    check(BarrierOption(Barrier::DownOut, 99.8, 0.0, payoff("call", 100.0), expiringIn(365)),
          MakeMCBridgeBarrierEngine(process).withMonitoringWindow(today() + 1, Date()),
          MakeFdBarrierEngine(process).withMonitoringWindow(today() + 1, Date()), 0.008);
    check(touchOption("cash-put", 99.8, 365, true), MakeMCBridgeNoTouchEngine(process),
          MakeFdNoTouchEngine(process), 0.005);
    check(RangeAccrualNote(100.0, 99.7, 100.3, today(), today() + 365),
          MakeMCBridgeRangeAccrualEngine(process), MakeFdRangeAccrualEngine(process), 0.02);
}

// The variance changes by its own size every hour, and 4 and 16 steps agree on a price 6% too high.
BOOST_AUTO_TEST_CASE(aWildVarianceIsResolvedInAShortLife, *slow()) {
    const auto process = Market(100.0, 0.0913, 0.0448).bates({0.001, 15.0, 0.033, 5.0, -0.34}, {});
    DoubleBarrierOption option(DoubleBarrier::KnockOut, 99.975, 100.03, 0.0,
                               payoff("cash-call", 1.0), expiringIn(2));
    const std::vector dates{today() + 1, today() + 2};
    const Price reference = priced(
        option,
        MakeFdDoubleBarrierEngine(process).withMonitoringDates(dates).withAbsoluteTolerance(0.001));
    auto builder =
        MakeMCBridgeDoubleBarrierEngine(process).withMonitoringDates(dates).withAbsoluteTolerance(
            0.015);
    for (Size seed = 38; seed < 44; ++seed)
        BOOST_TEST(agree(priced(option, builder.withSeed(seed)), reference, 0.0, 0.065), seed);
}

BOOST_AUTO_TEST_CASE(aRebateAtTheHitNeedsNoSecondStep) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    BarrierOption option(Barrier::UpOut, 110.0, 10.0, payoff("call", 110.0), expiringIn(91));
    const Price exact = priced(option, laplace(process));
    BOOST_TEST(
        agree(priced(option, MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.002)),
              exact, 0.0));
    BOOST_TEST(option.result<Size>("steps") == 1);
    BOOST_TEST(option.result<Real>("timeStepBias") > 0.0);
}

BOOST_AUTO_TEST_CASE(aStepInACurveCostsGridPoints) {
    BarrierOption option(Barrier::DownOut, 95.0, 0.0, payoff("call", 100.0), expiringIn(365));
    for (const Curve& curve : {dropOverADay(180, 0.03), dropsAtOnce({180}, 0.03)}) {
        market.dividends.linkTo(curve);
        const auto process = market.jumpDiffusion(0.2, yearlyKouJumps());
        const Price reference = priced(option, MakeFdBarrierEngine(process));
        BOOST_TEST(
            agree(priced(option, MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.005)),
                  reference, 0.0));
        BOOST_TEST(option.result<Size>("steps") <= 4);
    }
}

BOOST_AUTO_TEST_CASE(dailyDatesAreNotRefined, *slow()) {
    const auto process = market.bates(roughHeston, yearlyKouJumps());
    RangeAccrualNote note(
        100.0, 90.0, 105.0,
        RangeAccrualCoupons(Schedule({today(), today() + 364}), 0.1, Actual365Fixed())
            .withDailyFixings(TARGET()));
    const Price exact = priced(note, fourierRange(process));
    BOOST_TEST(
        agree(priced(note, MakeMCBridgeRangeAccrualEngine(process).withAbsoluteTolerance(0.005)),
              exact, 0.0));
    BOOST_TEST(note.result<Size>("steps") < 270);
}

BOOST_AUTO_TEST_CASE(theStepsOwnBiasIsRemovedForTheEulerSchemesToo, *slow()) {
    const auto process =
        Market(100.0, 0.05, 0.0)
            .bates(roughHeston, {}, MixedExponentialBatesProcess::Discretization::FullTruncation);
    BOOST_TEST(agree(priced(paperCall(Barrier::UpOut),
                            MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.01)),
                     {4.10801}, 0.0));
}

// With this correlation the price cannot fall so far, and the European's step bias would show.
BOOST_AUTO_TEST_CASE(givenStepsKeepTheEuropeansBiasOutOfAKnockIn) {
    const auto builder = [] {
        return MakeMCBridgeBarrierEngine(
                   Market(100.0, 0.05, 0.0).bates({0.04, 0.5, 0.04, 1.0, 1.0}, {}))
            .withSteps(16);
    };
    BarrierOption option(Barrier::DownIn, 85.0, 0.0, payoff("cash-put", 100.0), expiringIn(365));
    BOOST_TEST(agree(priced(option, builder().withAbsoluteTolerance(0.001)),
                     priced(option, builder().withSamples(1'000'000)), 0.0, 0.003));
}

BOOST_AUTO_TEST_CASE(givenStepsAreKept) {
    BarrierOption option = paperCall(Barrier::UpIn);
    const Price price = priced(option, MakeMCBridgeBarrierEngine(market.bates(roughHeston, {}))
                                           .withSteps(3)
                                           .withAbsoluteTolerance(0.01));
    BOOST_TEST(price.error <= 0.01);
    BOOST_TEST(option.result<Size>("steps") == 3);
    BOOST_TEST(option.additionalResults().count("timeStepBias") == 0);
}

// The paper's finding, on its own scheme: the error falls like 1/steps, and like its root without
// the bridge. The bias is at least ten standard errors throughout.
BOOST_AUTO_TEST_CASE(theBridgeDoublesTheOrderOfConvergence, *slow()) {
    const auto process =
        Market(100.0, 0.05, 0.0)
            .bates(paperHeston, {}, MixedExponentialBatesProcess::Discretization::AbsoluteValue);
    const auto slope = [&](bool biased, Size coarse, Size fine) {
        const auto error = [&](Size steps) {
            const Price price = priced(paperCall(Barrier::UpOut), MakeMCBridgeBarrierEngine(process)
                                                                      .withSteps(steps)
                                                                      .withSamples(1U << 23U)
                                                                      .withLowDiscrepancy()
                                                                      .withBias(biased));
            const Real european =
                priced(VanillaOption(payoff("call", 100.0), expiringIn(365)), fourier(process))
                    .value;
            const Real difference = std::abs(price.value - (european - 12.93878));
            BOOST_TEST(difference > 10.0 * price.error);
            return difference;
        };
        return std::log(error(fine) / error(coarse)) / std::log(Real(fine) / Real(coarse));
    };
    BOOST_CHECK_SMALL(slope(false, 12, 48) + 1.0, 0.2);
    BOOST_CHECK_SMALL(slope(true, 12, 48) + 0.5, 0.1);
}

BOOST_AUTO_TEST_SUITE_END()
