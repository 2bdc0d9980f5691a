#include "utilities.hpp"
#include <ql_mixexp/math/detail/vectortargets.hpp>
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <hwy/targets.h>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(instructionsets, Fixture)

namespace {

    //! Makes Highway dispatch to one instruction set for as long as it lives
    struct ForcedTarget {
        explicit ForcedTarget(std::int64_t target) { hwy::SetSupportedTargetsForTest(target); }
        ~ForcedTarget() { hwy::SetSupportedTargetsForTest(0); }
        ForcedTarget(const ForcedTarget&) = delete;
        ForcedTarget& operator=(const ForcedTarget&) = delete;
    };

    // Every instruction set draws the same numbers, so only rounding may differ.
    void
    checkEveryTarget(Instrument&& instrument, const Engine& engine, Real reference, Real bias) {
        const Price best = priced(instrument, engine);
        BOOST_TEST(agree(best, {reference}, bias));
        for (const std::int64_t target : hwy::SupportedAndGeneratedTargets())
            BOOST_TEST_CONTEXT(hwy::TargetName(target)) {
                const ForcedTarget forced(target);
                BOOST_TEST(
                    agree({priced(instrument, engine).value}, {best.value}, 0.05 * best.error));
            }
    }

}

BOOST_AUTO_TEST_CASE(thePortableTargetIsAmongThem) {
    const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
    for (const std::int64_t target : targets)
        BOOST_TEST_MESSAGE("running on " << hwy::TargetName(target));
    BOOST_TEST((targets.back() == HWY_SCALAR || targets.back() == HWY_EMU128));
}

BOOST_AUTO_TEST_CASE(everyTargetGivesTheReferencePrices) {
    const Market paper(100.0, 0.05, 0.0), other(100.0, 0.03, 0.01);
    const test::Payoff call = payoff("call", 100.0);
    checkEveryTarget(paperCall(Barrier::UpIn),
                     MakeMCBridgeBarrierEngine(paper.bates(paperHeston, namedJumps("hejd")))
                         .withSteps(20)
                         .withSamples(30'000)
                         .withControlVariate()
                         .withLowDiscrepancy(),
                     15.45071, 0.002);
    checkEveryTarget(BarrierOption(Barrier::DownOut, 90.0, 3.0, call, expiringIn(730)),
                     MakeMCBridgeBarrierEngine(other.bates(roughHeston, namedJumps("kou")))
                         .withSteps(64)
                         .withSamples(10'001)
                         .withAntitheticVariate(),
                     10.51146, 0.01);
    checkEveryTarget(DoubleBarrierOption(DoubleBarrier::KnockOut, 85.0, 118.0, 0.0,
                                         payoff("call", 95.0), expiringIn(182)),
                     MakeMCBridgeDoubleBarrierEngine(
                         other.bates(paperHeston, namedJumps("hejd"),
                                     MixedExponentialBatesProcess::Discretization::FullTruncation))
                         .withSteps(40)
                         .withSamples(150'000),
                     1.13063, 0.02);
    checkEveryTarget(RangeAccrualNote(100.0, 95.0, 105.0, today(), today() + 91),
                     MakeMCBridgeRangeAccrualEngine(market.jumpDiffusion(0.2, namedJumps("busy")))
                         .withSamples(30'000)
                         .withLowDiscrepancy()
                         .withAntitheticVariate(),
                     36.64993, 0.001);
    checkEveryTarget(RangeAccrualNote(100.0, 115.0, 135.0, today(), today() + 365),
                     MakeMCBridgeRangeAccrualEngine(paper.bates(paperHeston, namedJumps("kou")))
                         .withAbsoluteTolerance(0.3)
                         .withLowDiscrepancy(),
                     15.29726, 0.0);
}

BOOST_AUTO_TEST_CASE(everyTargetFollowsDividendsReviewsAndExtremes, *slow()) {
    for (const char* table : {"market-barriers", "autocallables", "lookbacks"}) {
        // The first row has exponential jumps, and the last has lognormal ones.
        const std::vector<Row> rows = referenceRows(table);
        for (const Row& row : {rows.front(), rows.back()})
            checkEveryTarget(std::move(*instrumentOf(row)),
                             monteCarloFor(row,
                                           [](auto builder) -> Engine {
                                               return builder.withStepsPerYear(100)
                                                   .withSamples(60'000)
                                                   .withLowDiscrepancy();
                                           }),
                             row["price"], 0.005 * std::min(row["price"], 4.0));
    }
}

// Rounding changes the order of the paths, so each instruction set has an error of its own.
BOOST_AUTO_TEST_CASE(everyTargetSortsWithoutBias) {
    BarrierOption option = paperCall(Barrier::UpOut);
    const Engine engine =
        MakeMCBridgeBarrierEngine(Market(100.0, 0.05, 0.0).bates(paperHeston, namedJumps("hejd")))
            .withSteps(24)
            .withAbsoluteTolerance(0.0015);
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets())
        BOOST_TEST_CONTEXT(hwy::TargetName(target)) {
            const ForcedTarget forced(target);
            BOOST_TEST(agree(priced(option, engine), {0.44484}, 0.002));
            BOOST_TEST(option.result<std::string>("sampling") == "sorted");
            // Unsorted paths would need a million.
            BOOST_TEST(option.result<Size>("samples") < 200'000);
        }
}

BOOST_AUTO_TEST_CASE(everyTargetSolvesTheSameGrid) {
    const Market paper(100.0, 0.05, 0.0);
    BarrierOption option = paperCall(Barrier::UpOut);
    const auto check = [&](const ProcessOrModel& source, Real reference) {
        // A builder makes a new engine each time, which has no solution to remember.
        const auto builder = MakeFdBarrierEngine(source).withAbsoluteTolerance(0.002);
        const Real best = priced(option, builder).value;
        BOOST_TEST(agree({best}, {reference}, 0.002));
        for (const std::int64_t target : hwy::SupportedAndGeneratedTargets())
            BOOST_TEST_CONTEXT(hwy::TargetName(target)) {
                const ForcedTarget forced(target);
                BOOST_TEST(agree({priced(option, builder).value}, {best}, 1e-9));
            }
    };
    check(paper.bates(paperHeston, namedJumps("hejd")), 0.44484);
    const auto constant = paper.jumpDiffusion(0.2, namedJumps("kou"));
    check(constant, priced(option, laplace(constant)).value);
}

BOOST_AUTO_TEST_SUITE_END()
