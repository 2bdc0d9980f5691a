#include "utilities.hpp"
#include <ql_mixexp/bridge/bridgerecursion.hpp>
#include <ql_mixexp/bridge/levybridge.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(badinput, Fixture)

namespace {

    using Law = MixedExponentialDistribution;

    BarrierOption optionWith(const test::Payoff& struck,
                             const ext::shared_ptr<Exercise>& exercise,
                             Real barrier = 120.0,
                             Real rebate = 0.0) {
        return {Barrier::UpOut, barrier, rebate, struck, exercise};
    }

    BarrierOption ordinary() {
        return optionWith(payoff("call", 100.0), expiringIn(365));
    }

}

BOOST_AUTO_TEST_CASE(jumpLaws) {
    CHECK_FAILS(Law({{0.3, 50.0}}, {{0.6, 25.0}}), "weights (0.9) must be 1");
    CHECK_FAILS(Law({}, {}), "must be 1");
    CHECK_FAILS(Law({{notANumber, 50.0}}, {}), "up weight (nan)");
    CHECK_FAILS(Law({}, {{1.0, -2.0}}), "down rate (-2)");
    CHECK_FAILS(Law({{1.0, infinity}}, {}), "up rate (inf)");
    CHECK_FAILS(Law(std::vector<Term>(33, {1.0 / 33.0, 5.0}), {}),
                "number of up terms (33) must be between 0 and 32");
    CHECK_FAILS(Law::kou(1.1, 5.0, 5.0), "up probability (1.1)");
    const Law kou = Law::kou(0.3, 50.0, 25.0);
    CHECK_FAILS(kou.density(notANumber), "jump size");
    CHECK_FAILS(kou.inverseCumulative(1.0), "probability (1)");
    CHECK_FAILS(kou.transform(-25.0), "down rate");
    CHECK_FAILS(MixedExponentialJumps(-1.0, kou), "intensity (-1)");
    CHECK_FAILS(MixedExponentialJumps(1e5, kou), "between 0 and 10000");
    CHECK_FAILS(MixedExponentialJumps().sizes(), "no jump sizes");
}

BOOST_AUTO_TEST_CASE(bridges) {
    CHECK_FAILS(BridgeRecursion(notANumber, 0.04, {}, 1.0, 1), "drift");
    CHECK_FAILS(BridgeRecursion(0.0, 0.0, {}, 1.0, 1), "variance (0)");
    CHECK_FAILS(BridgeRecursion(0.0, 0.04, {}, 0.0, 1), "rate (0)");
    CHECK_FAILS(BridgeRecursion(0.0, 0.04, {}, 1.0, 0), "stages (0)");
    CHECK_FAILS(LevyBridge(0.0, 0.04, {}, -1.0), "horizon (-1)");
    CHECK_FAILS(LevyBridge(0.0, 0.04, {}, 1.0, 1000), "order (1000)");
    CHECK_FAILS(LevyBridge(0.0, 0.04, {}, 1.0).expectedOccupation(0.2, 0.1, 0.0),
                "lower bound (0.2)");
    CHECK_FAILS(LevyBridge(0.0, 0.04, {}, 1.0).crossingProbability(0.2, infinity), "end (inf)");
}

BOOST_AUTO_TEST_CASE(processes) {
    CHECK_FAILS(market.jumpDiffusion(0.2, {1.0, Law::kou(0.3, 1.0, 5.0)}),
                "up rate (1) must be above 1");
    CHECK_FAILS(market.bates({-0.01, 1.0, 0.1, 0.2, 0.0}, {}), "v0 (-0.01)");
    CHECK_FAILS(market.bates({0.01, infinity, 0.1, 0.2, 0.0}, {}), "kappa (inf)");
    CHECK_FAILS(market.bates({0.01, 1.0, notANumber, 0.2, 0.0}, {}), "theta (nan)");
    CHECK_FAILS(market.bates({0.01, 1.0, 0.1, -0.2, 0.0}, {}), "sigma (-0.2)");
    CHECK_FAILS(market.bates({0.01, 1.0, 0.1, 0.2, 1.01}, {}), "rho (1.01)");
    CHECK_FAILS(market.bates(paperHeston, {})->evolve(0.0, {100.0, 0.04}, 0.1, {0.0, 0.0}),
                "must have 3");
    CHECK_FAILS(market.jumpDiffusion(0.2, {})->evolve(0.0, 100.0, -0.1, 0.0), "time step (-0.1)");
    CHECK_FAILS(MakeMCBridgeBarrierEngine(ext::shared_ptr<MixedExponentialProcess>()),
                "process is null");
    CHECK_FAILS(MakeMCBridgeBarrierEngine(market.quote), "process (QuantLib::SimpleQuote) must be");
}

BOOST_AUTO_TEST_CASE(builders) {
    const auto builder = [&] { return MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.2, {})); };
    CHECK_FAILS(builder().withSteps(0), "steps (0) must be between 1 and 100000");
    CHECK_FAILS(builder().withSteps(Size(-1)), "must be between 1 and 100000");
    CHECK_FAILS(builder().withStepsPerYear(0), "steps per year (0)");
    CHECK_FAILS(builder().withSamples(0), "samples (0)");
    CHECK_FAILS(builder().withAbsoluteTolerance(notANumber), "tolerance (nan)");
    CHECK_FAILS(builder().withRecursionOrder(15), "recursion order (15)");
    CHECK_FAILS(builder().withThreads(0), "threads (0)");
    CHECK_FAILS(builder().withMonitoringDates({}), "number of monitoring dates (0)");
    CHECK_FAILS(builder().withMonitoringWindow(today() + 2, today()), "monitoring window");
    CHECK_FAILS(Engine(builder()), "neither samples nor tolerance");
    CHECK_FAILS(Engine(builder().withSamples(10).withAbsoluteTolerance(0.1)), "only one");
    CHECK_FAILS(Engine(builder().withSamples(10).withSteps(1).withStepsPerYear(1)), "only one");
    CHECK_FAILS(Engine(builder().withSamples(10).withMaxSamples(5)), "max samples (5)");
    CHECK_FAILS(Engine(builder().withAbsoluteTolerance(0.1).withBias()), "withBias needs steps");
    CHECK_FAILS(
        Engine(builder().withSamples(10).withMonitoringDates({today()}).withMonitoringWindow(
            today(), Date())),
        "only one");
    CHECK_FAILS(priced(optionWith(payoff("call", 100.0), expiringIn(3650)),
                       builder().withSamples(10).withStepsPerYear(50'000)),
                "number of time steps (500000)");
    CHECK_FAILS(priced(ordinary(), builder().withSamples(10).withMonitoringDates({today() + 400})),
                "after expiry");
}

BOOST_AUTO_TEST_CASE(contracts) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const test::Payoff call = payoff("call", 100.0);
    const auto american = [](bool atExpiry) {
        return ext::make_shared<AmericanExercise>(today(), today() + 365, atExpiry);
    };
    for (const Engine& engine :
         {Engine(MakeMCBridgeBarrierEngine(process).withSamples(10)), laplace(process)}) {
        CHECK_FAILS(priced(optionWith(call, expiringIn(365), 99.0), engine), "barrier touched");
        CHECK_FAILS(priced(optionWith(call, expiringIn(365), notANumber), engine), "barrier (nan)");
        CHECK_FAILS(priced(optionWith(call, expiringIn(365), 120.0, infinity), engine),
                    "rebate (inf)");
        CHECK_FAILS(priced(optionWith(payoff("call", -1.0), expiringIn(365)), engine),
                    "strike (-1)");
        CHECK_FAILS(priced(optionWith(call, american(true)), engine), "exercise (American)");
        CHECK_FAILS(priced(optionWith(payoff("cash-call", 100.0), american(false)), engine),
                    "payoff at expiry");
        CHECK_FAILS(priced(optionWith(call, ext::make_shared<BermudanExercise>(
                                                std::vector<Date>{today() + 9})),
                           engine),
                    "Bermudan");
        CHECK_FAILS(priced(optionWith(ext::make_shared<GapPayoff>(Option::Call, 100.0, 90.0),
                                      expiringIn(365)),
                           engine),
                    "payoff (Gap)");
        CHECK_FAILS(priced(optionWith(call, expiringIn(40'000)), engine), "time to maturity");
    }
    CHECK_FAILS(priced(VanillaOption(call, american(false)), fourier(process)),
                "exercise (American)");

    const Engine corridor = MakeMCBridgeDoubleBarrierEngine(process).withSamples(10);
    CHECK_FAILS(
        priced(DoubleBarrierOption(DoubleBarrier::KIKO, 80.0, 120.0, 0.0, call, expiringIn(365)),
               corridor),
        "(KIKO)");
    CHECK_FAILS(
        priced(DoubleBarrierOption(DoubleBarrier::KOKI, 80.0, 120.0, 0.0, call, expiringIn(365)),
               corridor),
        "(KOKI)");
    CHECK_FAILS(priced(DoubleBarrierOption(DoubleBarrier::KnockOut, 120.0, 80.0, 0.0, call,
                                           expiringIn(365)),
                       corridor),
                "lower barrier (120)");

    CHECK_FAILS(RangeAccrualNote(100.0, 110.0, 90.0, today(), today() + 9),
                "lower bound (110) must be below upper bound (90)");
    CHECK_FAILS(RangeAccrualNote(100.0, 90.0, notANumber, today(), today() + 9),
                "upper bound (nan)");
    CHECK_FAILS(RangeAccrualNote(100.0, 90.0, 110.0, today(), today()), "start date");
    CHECK_FAILS(RangeAccrualNote(Null<Real>(), 90.0, 110.0, today(), today() + 9), "nominal");
    RangeAccrualNote running(100.0, 90.0, 110.0, today() - 1, today() + 9);
    CHECK_FAILS(priced(running, fourierRange(process)), "already running");
    CHECK_FAILS(running.addAccruedFraction(today(), 1.5), "accrued fraction (1.5)");
}

BOOST_AUTO_TEST_CASE(badMarketDataLeavesTheEngineUsable) {
    BarrierOption option = ordinary();
    const Real expected =
        priced(option, MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.2, namedJumps("kou")))
                           .withSamples(1000))
            .value;
    for (const Real spot : {0.0, -1.0, notANumber, infinity}) {
        market.quote->setValue(spot);
        CHECK_FAILS(option.NPV(), "must be positive and finite");
    }
    market.quote->setValue(100.0);
    market.spot.linkTo(ext::shared_ptr<Quote>());
    CHECK_FAILS(option.NPV(), "the spot handle is empty");
    market.spot.linkTo(market.quote);
    market.riskFree.linkTo(Curve());
    CHECK_FAILS(option.NPV(), "the risk-free rate handle is empty");
    market.riskFree.linkTo(flatCurve(notANumber));
    BOOST_CHECK_THROW(option.NPV(), Error);
    market.riskFree.linkTo(flatCurve(0.05));
    BOOST_TEST(option.NPV() == expected);
    CHECK_FAILS(priced(option, laplace(market.jumpDiffusion(-0.2, {}))), "volatility (-0.2)");
}

BOOST_AUTO_TEST_SUITE_END()
