#include "errorstudy.hpp"
#include "utilities.hpp"
#include <thread>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(tolerance, Fixture)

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

// Every path that pays has passed the barrier, so parity leaves nothing to sample.
BOOST_AUTO_TEST_CASE(aKnockInThatIsEuropeanStillHasAnError) {
    const auto process = market.bates(paperHeston, namedJumps("kou"));
    const test::Payoff call = payoff("call", 125.0);
    const Price price = priced(BarrierOption(Barrier::UpIn, 120.0, 0.0, call, expiringIn(365)),
                               MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.01));
    BOOST_TEST(price.error > 1e-6);
    BOOST_TEST(agree(price, priced(VanillaOption(call, expiringIn(365)), fourier(process)), 0.0));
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
        BOOST_TEST(price.error <= 0.3);
    }
    BOOST_TEST(std::sqrt(squares) <= 1.2);
    // Nor are the errors inflated to cover the misses.
    BOOST_TEST(std::sqrt(squares) >= 0.25);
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

BOOST_AUTO_TEST_SUITE_END()
