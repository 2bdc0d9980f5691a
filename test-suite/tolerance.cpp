#include "errorstudy.hpp"
#include "greeks.hpp"
#include "utilities.hpp"
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql/time/calendars/target.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>
#include <thread>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(tolerance, Fixture)

namespace {

    constexpr Heston lowHeston{0.0025, 1.5, 0.04, 0.6, -0.7};

    MixedExponentialJumps kouJumps() {
        return {1.0, MixedExponentialDistribution::kou(0.3, 25.0, 12.0)};
    }

}

// The quick version of mixexp-honesty. The tolerance follows the price, so no check is vacuous.
BOOST_AUTO_TEST_CASE(theErrorEstimateIsHonest, *slow()) {
    Real squares = 0.0;
    Size seed = 0;
    for (const char* file :
         {"jump-diffusion-barriers", "bates-barriers", "range-accruals", "long-dated-barriers",
          "long-dated-range-accruals", "sweep", "near-barrier", "monitored-barriers"})
        for (const Row& row : referenceRows(file)) {
            if (row["price"] < 0.2)
                continue;
            const Real tolerance = std::min(0.012 * row["price"], 0.06);
            const ErrorStudy study = studyErrors(row, tolerance, 1, seed++);
            BOOST_TEST_CONTEXT(row) {
                BOOST_TEST(study.largestEstimate <= tolerance);
                BOOST_TEST(agree(study.bias, {0.0}, 1e-5, 0.05 * row["price"]));
            }
            squares += study.meanSquaredScore;
        }
    BOOST_TEST(std::sqrt(squares / Real(seed)) <= 1.15);
}

// The variance is many times its first value within days, and by then most paths have touched.
BOOST_AUTO_TEST_CASE(aLowVarianceNextToABarrierIsResolved, *slow()) {
    const auto process = Market(100.0, 0.05, 0.02).bates(lowHeston, kouJumps());
    BarrierOption option(Barrier::DownOut, 99.9, 0.0, payoff("call", 100.0), expiringIn(365));
    auto builder = MakeMCBridgeBarrierEngine(process).withGreeks({Greek::Delta});
    BOOST_TEST(agree(priced(option, builder.withAbsoluteTolerance(0.005)), {0.441889}, 0.0));
    BOOST_TEST(agree(greekOf(option, Greek::Delta), {4.010}, 0.0, 0.35));
    BOOST_TEST(agree(priced(option, MakeMCBridgeBarrierEngine(process).withSamples(500'000)),
                     {0.441889}, 0.003));
}

BOOST_AUTO_TEST_CASE(soAreWindowsTouchesAndNarrowRanges, *slow()) {
    const auto process = Market(100.0, 0.05, 0.02).bates(lowHeston, kouJumps());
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

// The variance changes by its own size every hour, and 4 and 16 steps agree on a price 3% too high.
BOOST_AUTO_TEST_CASE(aWildVarianceIsResolvedInAShortLife, *slow()) {
    const auto process = Market(100.0, 0.09, 0.045).bates({0.001, 15.0, 0.033, 5.0, -0.34}, {});
    DoubleBarrierOption option(DoubleBarrier::KnockOut, 99.975, 100.03, 0.0,
                               payoff("cash-call", 1.0), expiringIn(2));
    const std::vector dates{today() + 1, today() + 2};
    const Price reference = priced(
        option,
        MakeFdDoubleBarrierEngine(process).withMonitoringDates(dates).withAbsoluteTolerance(0.001));
    BOOST_TEST(agree(priced(option, MakeMCBridgeDoubleBarrierEngine(process)
                                        .withMonitoringDates(dates)
                                        .withAbsoluteTolerance(0.012)),
                     reference, 0.0));
    BOOST_TEST(option.result<Size>("steps") >= 64);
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
        const auto process = market.jumpDiffusion(0.2, kouJumps());
        const Price reference = priced(option, MakeFdBarrierEngine(process));
        BOOST_TEST(
            agree(priced(option, MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.005)),
                  reference, 0.0));
        BOOST_TEST(option.result<Size>("steps") <= 4);
    }
}

BOOST_AUTO_TEST_CASE(dailyDatesAreNotRefined, *slow()) {
    const auto process = market.bates(roughHeston, kouJumps());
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

BOOST_AUTO_TEST_CASE(aFixedPlanMakesThePriceSmooth, *slow()) {
    const auto process = market.bates(roughHeston, kouJumps());
    BarrierOption option = paperCall(Barrier::UpOut),
                  other(Barrier::DownOut, 90.0, 0.0, payoff("call", 100.0), expiringIn(182));
    const Price reference = priced(option, MakeFdBarrierEngine(process).withGreeks({Greek::Delta}));
    const Real delta = option.delta();
    constexpr Size seeds = 8;
    Real meanSlope = 0.0;
    for (Size seed = 0; seed < seeds; ++seed) {
        const Engine engine = MakeMCBridgeBarrierEngine(process)
                                  .withAbsoluteTolerance(0.01)
                                  .withSeed(seed)
                                  .withFixedPlan();
        const auto at = [&](Real spot) {
            market.quote->setValue(spot);
            return priced(option, engine);
        };
        const Price first = at(100.0);
        BOOST_TEST(agree(first, reference, 0.0));
        priced(other, engine); // another trade has a plan of its own
        // Over one basis point, two plans would make the slope wrong by about 1.4.
        const Real slope = (at(100.01).value - first.value) / 0.01;
        BOOST_TEST(slope < 0.0);
        meanSlope += slope / seeds;
        BOOST_CHECK_CLOSE_FRACTION(at(100.0).value, first.value, 1e-12);
    }
    BOOST_CHECK_CLOSE_FRACTION(meanSlope, delta, 0.3);
    CHECK_FAILS(Engine(MakeMCBridgeBarrierEngine(process).withSamples(100).withFixedPlan()),
                "withFixedPlan needs a tolerance");
}

BOOST_AUTO_TEST_CASE(aFixedPlanGivesDeltaAtConstantVolatility, *slow()) {
    const auto process = market.jumpDiffusion(0.2, kouJumps());
    BarrierOption option = paperCall(Barrier::UpOut);
    priced(option, laplace(process));
    const Real delta = option.delta();
    for (Size seed = 0; seed < 5; ++seed) {
        const Engine engine = MakeMCBridgeBarrierEngine(process)
                                  .withAbsoluteTolerance(0.0012)
                                  .withSeed(seed)
                                  .withFixedPlan();
        market.quote->setValue(100.0);
        const Real base = priced(option, engine).value;
        market.quote->setValue(100.01);
        BOOST_CHECK_CLOSE_FRACTION((priced(option, engine).value - base) / 0.01, delta, 0.15);
    }
}

BOOST_AUTO_TEST_CASE(aFixedPlanFollowsACurveThatChangesShape, *slow()) {
    const auto process = market.jumpDiffusion(0.2, {});
    BarrierOption option(Barrier::DownOut, 95.0, 0.0, payoff("call", 100.0), expiringIn(365));
    const Engine engine =
        MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.005).withFixedPlan();
    for (const Curve& curve : {flatCurve(0.02), slopingCurve(0.02, 0.07), dropOverADay(300, 0.04),
                               dropOverADay(20, 0.04)}) {
        market.dividends.linkTo(curve);
        BOOST_TEST(
            agree(priced(option, engine), priced(option, MakeFdBarrierEngine(process)), 0.0));
    }
}

BOOST_AUTO_TEST_CASE(aFixedPlanIsDroppedWhenTheBarrierComesClose, *slow()) {
    const Market moving(150.0, 0.05, 0.02);
    BarrierOption option(Barrier::DownOut, 99.9, 0.0, payoff("call", 100.0), expiringIn(365));
    const Engine engine = MakeMCBridgeBarrierEngine(moving.bates(lowHeston, kouJumps()))
                              .withAbsoluteTolerance(0.005)
                              .withFixedPlan();
    priced(option, engine);
    moving.quote->setValue(100.0);
    BOOST_TEST(agree(priced(option, engine), {0.441889}, 0.0));
}

BOOST_AUTO_TEST_CASE(theErrorIsTheSumOfItsParts) {
    BarrierOption option = paperCall(Barrier::UpIn);
    const Price price = priced(
        option,
        MakeMCBridgeBarrierEngine(Market(100.0, 0.05, 0.0).bates(paperHeston, namedJumps("kou")))
            .withAbsoluteTolerance(0.02));
    const Real bias = option.result<Real>("timeStepBias") + option.result<Real>("tableBias") +
                      option.result<Real>("recursionBias");
    BOOST_TEST(option.result<Real>("timeStepBias") > 0.0);
    BOOST_CHECK_CLOSE_FRACTION(price.error, std::hypot(option.result<Real>("samplingError"), bias),
                               1e-12);
    BOOST_TEST(price.error <= 0.02);
    BOOST_TEST(agree(price, {13.4704}, 0.0));
}

BOOST_AUTO_TEST_CASE(aLowRecursionOrderCountsAsBias, *slow()) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("humped"));
    BarrierOption option(Barrier::DownOut, 90.0, 0.0, payoff("call", 100.0), expiringIn(365));
    const Price exact = priced(option, laplace(process));
    BOOST_TEST(!agree(priced(option, MakeMCBridgeBarrierEngine(process)
                                         .withSamples(1U << 18U)
                                         .withLowDiscrepancy()
                                         .withRecursionOrder(2)),
                      exact, 0.05));
    BOOST_TEST(agree(
        priced(
            option,
            MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.05).withRecursionOrder(2)),
        exact, 0.0));
    BOOST_TEST(option.result<Real>("recursionBias") > 0.0);
}

BOOST_AUTO_TEST_CASE(theStepsOwnBiasIsRemovedForTheEulerSchemesToo, *slow()) {
    const auto process =
        Market(100.0, 0.05, 0.0)
            .bates(roughHeston, {}, MixedExponentialBatesProcess::Discretization::FullTruncation);
    BOOST_TEST(agree(priced(paperCall(Barrier::UpOut),
                            MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.01)),
                     {4.10801}, 0.0));
}

BOOST_AUTO_TEST_CASE(sortingAndResamplingAreUnbiased, *slow()) {
    // Few of these paths pay, so it is chosen; the scheme is exact on any number of steps.
    const auto process = market.jumpDiffusion(0.35, namedJumps("hejd"));
    const Engine engine =
        MakeMCBridgeBarrierEngine(process).withSteps(32).withAbsoluteTolerance(0.0003).withGreeks(
            {Greek::Delta});
    for (const auto& [type, rebate] :
         {std::pair{Barrier::UpOut, 0.0}, {Barrier::UpOut, 0.1}, {Barrier::UpIn, 0.1}})
        BOOST_TEST_CONTEXT(type << " " << rebate) {
            BarrierOption option = paperCall(type, rebate), exact = option;
            BOOST_TEST(agree(priced(option, engine), priced(exact, laplace(process)), 1e-4));
            BOOST_TEST(option.result<std::string>("sampling") == "sorted");
            BOOST_TEST(agree(greekOf(option, Greek::Delta), {exact.delta()}, 1e-5,
                             0.25 * std::abs(exact.delta())));
        }
}

// The variance moves, but the note's price is known on any grid of its fixing dates.
BOOST_AUTO_TEST_CASE(sortedNotesAreUnbiasedInSmallAndLargeCohorts, *slow()) {
    const auto process = market.bates({0.04, 1.0, 0.09, 0.1, 0.0}, namedJumps("kou"));
    const Schedule schedule({today(), today() + 42});
    RangeAccrualNote note(
        100.0, 97.0, 104.0,
        RangeAccrualCoupons(schedule, 10.0, Actual365Fixed()).withDailyFixings(TARGET()));
    const Price exact = priced(note, fourierRange(process));
    for (const Real tolerance : {0.02, 0.001}) {
        BOOST_TEST(agree(
            priced(note, MakeMCBridgeRangeAccrualEngine(process).withSteps(1).withAbsoluteTolerance(
                             tolerance)),
            exact, 1e-4));
        BOOST_TEST(note.result<std::string>("sampling") == "sorted");
    }
}

BOOST_AUTO_TEST_CASE(eachContractGetsTheSamplingThatSuitsIt) {
    const auto process = market.bates(paperHeston, {});
    RangeAccrualNote note(100.0, 115.0, 135.0, today(), today() + 365);
    priced(
        note,
        MakeMCBridgeRangeAccrualEngine(market.jumpDiffusion(0.2, {})).withAbsoluteTolerance(0.05));
    BOOST_TEST(note.result<std::string>("sampling") == "Sobol");
    BarrierOption option(Barrier::UpOut, 115.0, 0.0, payoff("call", 105.0), expiringIn(365));
    priced(option, MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.002));
    BOOST_TEST(option.result<std::string>("sampling") == "sorted");
    priced(
        option,
        MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.002).withLowDiscrepancy(false));
    BOOST_TEST(option.result<std::string>("sampling") == "pseudo-random");
}

// Every path that pays has passed the barrier, so parity leaves nothing to sample.
BOOST_AUTO_TEST_CASE(aKnockInThatIsEuropeanStillHasAnError) {
    const auto process = market.bates(paperHeston, namedJumps("kou"));
    const test::Payoff call = payoff("call", 125.0);
    const Price price = priced(BarrierOption(Barrier::UpIn, 120.0, 0.0, call, expiringIn(365)),
                               MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.01));
    BOOST_TEST(price.error > 1e-6);
    BOOST_TEST(agree(price, priced(VanillaOption(call, expiringIn(365)), fourier(process)), 0.0));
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

BOOST_AUTO_TEST_CASE(aRarePayoffDoesNotStopTheSampling, *slow()) {
    // One path in 50,000 pays, so the first samples are likely to be all zero.
    const auto process = market.jumpDiffusion(0.2, {});
    BarrierOption option(Barrier::UpIn, 240.0, 0.0,
                         ext::make_shared<CashOrNothingPayoff>(Option::Call, 100.0, 1e6),
                         expiringIn(365));
    const Price exact = priced(option, laplace(process));
    const Price price = priced(
        option,
        MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(1.0).withLowDiscrepancy(false));
    BOOST_TEST(exact.value > 2.0);
    BOOST_TEST(agree(price, exact, 0.0, 0.25 * exact.value));
}

// About three of the first samples jump, and each moves the control by twice the whole payoff.
BOOST_AUTO_TEST_CASE(rareJumpsInAControlDoNotHide) {
    const auto process =
        market.jumpDiffusion(0.3, {0.03, MixedExponentialDistribution::kou(0.0, 2.0, 5.0)});
    RangeAccrualNote note(100.0, 95.7, 99.5, today(), today() + 2);
    const Price exact = priced(note, fourierRange(process));
    Real squares = 0.0;
    for (Size seed = 0; seed < 30; ++seed) {
        const Price price = priced(
            note,
            MakeMCBridgeRangeAccrualEngine(process).withAbsoluteTolerance(0.3).withSeed(seed));
        squares += std::pow((price.value - exact.value) / price.error, 2) / 30.0;
    }
    BOOST_TEST(std::sqrt(squares) <= 1.2);
}

BOOST_AUTO_TEST_CASE(limitsGiveTheAccuracyReached) {
    const auto builder = [&] {
        return MakeMCBridgeBarrierEngine(market.bates(paperHeston, namedJumps("kou")));
    };
    for (const Size limit : {10, 1000, 100'000})
        CHECK_FAILS(priced(paperCall(Barrier::UpIn),
                           builder().withAbsoluteTolerance(0.001).withMaxSamples(limit)),
                    "the error reached is");
    CHECK_FAILS(priced(paperCall(Barrier::UpIn), builder().withAbsoluteTolerance(1e-9)),
                "single precision");
}

BOOST_AUTO_TEST_CASE(progressIsReportedAndCanCancel) {
    std::vector<Progress> reports;
    Size cancelAfter = 2;
    const auto callback = [&, caller = std::this_thread::get_id()](const Progress& progress) {
        BOOST_TEST((std::this_thread::get_id() == caller));
        reports.push_back(progress);
        return reports.size() < cancelAfter ? ProgressAction::Continue : ProgressAction::Cancel;
    };
    auto builder = MakeMCBridgeBarrierEngine(market.bates(paperHeston, namedJumps("kou")))
                       .withAbsoluteTolerance(0.02)
                       .withThreads(2);
    const Price undisturbed = priced(paperCall(Barrier::UpIn), builder);

    BarrierOption option = paperCall(Barrier::UpIn);
    option.setPricingEngine(builder.withProgressCallback(callback));
    BOOST_CHECK_THROW(option.NPV(), CalculationCancelled);
    BOOST_TEST(reports.size() == 2);
    cancelAfter = 1000;
    BOOST_TEST(option.NPV() == undisturbed.value);
    BOOST_TEST(reports.back().value == undisturbed.value);
    BOOST_TEST(reports.back().samples == option.result<Size>("samples"));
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
