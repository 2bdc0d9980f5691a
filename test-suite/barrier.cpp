#include "jumptimesimulator.hpp"
#include "utilities.hpp"
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql/pricingengines/barrier/analyticbarrierengine.hpp>
#include <ql/pricingengines/barrier/analyticbinarybarrierengine.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(barrier, Fixture)

namespace {

    MakeMCBridgeBarrierEngine sobol(const ProcessOrModel& source) {
        return MakeMCBridgeBarrierEngine(source).withSamples(1U << 18U).withLowDiscrepancy();
    }

}

BOOST_AUTO_TEST_CASE(jumpDiffusionReferenceWithDefaultSteps, *slow()) {
    for (const Row& row : referenceRows("jump-diffusion-barriers"))
        BOOST_TEST_CONTEXT(row) {
            const Real price = row["price"];
            const Engine engine =
                sobol(processOf(row)).withSamples(price < 0.01 ? 1U << 21U : 1U << 18U);
            BOOST_TEST(
                agree(priced(*instrumentOf(row), engine), {price}, std::min(1e-4, 0.005 * price)));
        }
}

BOOST_AUTO_TEST_CASE(batesReferenceAt400Steps, *slow()) {
    for (const Row& row : referenceRows("bates-barriers"))
        BOOST_TEST_CONTEXT(row) {
            const Real price = row["price"];
            const Engine engine = monteCarloFor(row, [&](auto builder) -> Engine {
                return builder.withSteps(400)
                    .withSamples(price < 0.2 ? 2'000'000 : 300'000)
                    .withControlVariate();
            });
            BOOST_TEST(
                agree(priced(*instrumentOf(row), engine), {price}, std::min(0.01, 0.01 * price)));
        }
}

BOOST_AUTO_TEST_CASE(withoutJumpsItIsBlackScholes) {
    const Engine engine = sobol(market.jumpDiffusion(0.25, {}));
    const auto american = ext::make_shared<AmericanExercise>(today(), today() + 300, true);
    for (const Barrier::Type type : barrierTypes)
        for (const std::string side : {"call", "put"})
            BOOST_TEST_CONTEXT(type << " " << side) {
                const Real barrier = isUp(type) ? 115.0 : 88.0;
                BarrierOption plain(type, barrier, 2.0, payoff(side, 98.0), expiringIn(300));
                BOOST_TEST(agree(priced(plain, engine),
                                 priced(plain, ext::make_shared<AnalyticBarrierEngine>(
                                                   market.blackScholes(0.25))),
                                 1e-4));
                for (const std::string binary : {"cash-", "asset-"}) {
                    BarrierOption option(type, barrier, 0.0, payoff(binary + side, 98.0), american);
                    BOOST_TEST(agree(priced(option, engine),
                                     priced(option, ext::make_shared<AnalyticBinaryBarrierEngine>(
                                                        market.blackScholes(0.25))),
                                     1e-4));
                }
            }
}

BOOST_AUTO_TEST_CASE(slopingCurvesMatchTheJumpTimeSimulator, *slow()) {
    market.riskFree.linkTo(slopingCurve(-0.02, 0.2));
    market.dividends.linkTo(slopingCurve(0.06, 0.0));
    for (const char* name : {"humped", "crash"}) {
        const Engine engine = sobol(market.jumpDiffusion(0.15, namedJumps(name)));
        const auto simulated = [&](const SimulatedKnockOut& contract) {
            return simulateJumpTimes(market, constantVolatility(0.15), jumpSource(namedJumps(name)),
                                     contract, 50, 300'000);
        };
        BOOST_TEST(agree(
            priced(BarrierOption(Barrier::UpOut, 115.0, 3.0, payoff("put", 105.0), expiringIn(730)),
                   engine),
            simulated({payoff("put", 105.0), 0.0, 115.0, 3.0, 730}), 0.003));
        BOOST_TEST(agree(priced(BarrierOption(Barrier::DownOut, 90.0, 3.0,
                                              payoff("cash-call", 100.0), expiringIn(730)),
                                engine),
                         simulated({payoff("cash-call", 100.0), 90.0, infinity, 3.0, 730}), 0.003));
    }
}

BOOST_AUTO_TEST_CASE(aRebateIsDiscountedFromTheHitEvenIfOneStepIsAskedFor) {
    for (const Real rate : {0.15, -0.05})
        for (const char* name : {"none", "crash", "humped"})
            for (const int days : {40, 1095})
                BOOST_TEST_CONTEXT(rate << " " << name << " " << days) {
                    const auto process =
                        Market(100.0, rate, 0.0).jumpDiffusion(0.2, namedJumps(name));
                    BarrierOption rebateOnly(Barrier::DownOut, 96.0, 100.0, payoff("put", 1.0),
                                             expiringIn(days));
                    BOOST_TEST(agree(priced(rebateOnly, sobol(process).withSteps(1)),
                                     priced(rebateOnly, laplace(process)), 1e-3));
                }
}

BOOST_AUTO_TEST_CASE(theJumpDiffusionOftenNeedsOneStep) {
    BarrierOption option = paperCall(Barrier::UpOut);
    priced(
        option,
        MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.2, namedJumps("hejd"))).withSamples(1001));
    BOOST_TEST(option.result<Size>("steps") == 1);
    BOOST_TEST(option.result<Size>("samples") == 1001);
    priced(option, MakeMCBridgeBarrierEngine(market.bates(paperHeston, {}))
                       .withStepsPerYear(52)
                       .withSamples(100)
                       .withAntitheticVariate());
    BOOST_TEST(option.result<Size>("steps") == 52);
    BOOST_TEST(option.result<Size>("samples") == 100);
}

BOOST_AUTO_TEST_CASE(aSeedGivesTheSameBitsOnAnyNumberOfThreads) {
    const auto base = [&] {
        return MakeMCBridgeBarrierEngine(market.bates(roughHeston, namedJumps("kou")));
    };
    for (MakeMCBridgeBarrierEngine builder :
         {base().withSteps(9).withSamples(20'001).withAntitheticVariate(),
          base().withAbsoluteTolerance(0.1)}) {
        const Price one = priced(paperCall(Barrier::UpOut), builder.withThreads(1)),
                    three = priced(paperCall(Barrier::UpOut), builder.withThreads(3));
        BOOST_TEST(one.value == three.value);
        BOOST_TEST(one.error == three.error);
        BOOST_TEST(one.value != priced(paperCall(Barrier::UpOut), builder.withSeed(0)).value);
    }
}

BOOST_AUTO_TEST_CASE(everyMixOfOptionsHasAnHonestStandardError, *slow()) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("signed"));
    const Real exact = priced(paperCall(Barrier::UpIn), laplace(process)).value;
    std::array<Real, 8> errors{};
    for (unsigned mix = 0; mix < errors.size(); ++mix) {
        constexpr int seeds = 100;
        Real squares = 0.0;
        for (int seed = 0; seed < seeds; ++seed) {
            const Price price =
                priced(paperCall(Barrier::UpIn), MakeMCBridgeBarrierEngine(process)
                                                     .withSteps(20)
                                                     .withSamples(8192)
                                                     .withSeed(seed)
                                                     .withRecursionOrder(5)
                                                     .withAntitheticVariate((mix & 1U) != 0)
                                                     .withControlVariate((mix & 2U) != 0)
                                                     .withLowDiscrepancy((mix & 4U) != 0));
            squares += std::pow((price.value - exact) / price.error, 2) / seeds;
            errors[mix] += price.error / seeds;
        }
        // The root mean square of a hundred standard normals has a standard error of 0.07.
        BOOST_TEST(std::abs(std::sqrt(squares) - 1.0) < 0.3,
                   "mix " << mix << ": " << std::sqrt(squares));
    }
    BOOST_TEST(errors[1] < 0.7 * errors[0]);
    BOOST_TEST(errors[2] < 0.25 * errors[0]);
    BOOST_TEST(errors[4] < 0.6 * errors[0]);
}

// The bias of these schemes at 16 steps is known from an independent simulation, to 0.005.
BOOST_AUTO_TEST_CASE(theEulerSchemesHaveTheirKnownBias) {
    using Scheme = MixedExponentialBatesProcess::Discretization;
    const Market noDividends(100.0, 0.05, 0.0);
    for (const auto& [scheme, bias] : {std::pair{Scheme::AbsoluteValue, -1.78},
                                       {Scheme::FullTruncation, -0.224},
                                       {Scheme::QuadraticExponential, 0.0}})
        BOOST_TEST(agree(priced(paperCall(Barrier::UpOut),
                                sobol(noDividends.bates(roughHeston, {}, scheme)).withSteps(16)),
                         {4.108 + bias}, 0.01));
}

BOOST_AUTO_TEST_CASE(withoutVolatilityThePathIsTheForward) {
    const Real hitTime = std::log(1.02) / 0.04;
    for (const ProcessOrModel& source :
         {ProcessOrModel(market.jumpDiffusion(0.0, {})),
          ProcessOrModel(market.jumpDiffusion(1e-9, {})),
          ProcessOrModel(market.bates({0.0, 2.0, 0.0, 0.5, -0.5}, {}))}) {
        const Engine engine = MakeMCBridgeBarrierEngine(source).withSamples(100);
        BOOST_TEST(agree(priced(paperCall(Barrier::UpOut), engine),
                         {100.0 * (std::exp(-0.01) - std::exp(-0.05))}, 2e-5));
        BOOST_TEST(agree(priced(BarrierOption(Barrier::UpOut, 102.0, 5.0, payoff("call", 100.0),
                                              expiringIn(365)),
                                engine),
                         {5.0 * std::exp(-0.05 * hitTime)}, 2e-6));
    }
}

BOOST_AUTO_TEST_CASE(pureJumpsMatchTheJumpTimeSimulator, *slow()) {
    for (const char* name : {"kou", "crash", "humped"})
        for (const Barrier::Type type : {Barrier::UpOut, Barrier::DownOut}) {
            const SimulatedKnockOut contract{
                isUp(type) ? payoff("put", 112.0) : payoff("call", 95.0), isUp(type) ? 0.0 : 97.0,
                isUp(type) ? 110.0 : infinity, 0.0, 365};
            BOOST_TEST(agree(priced(BarrierOption(type, isUp(type) ? 110.0 : 97.0, 0.0,
                                                  contract.payoff, expiringIn(365)),
                                    sobol(market.jumpDiffusion(0.0, namedJumps(name)))),
                             simulateJumpTimes(market, constantVolatility(0.0),
                                               jumpSource(namedJumps(name)), contract, 1, 400'000),
                             1e-3));
        }
}

BOOST_AUTO_TEST_CASE(varianceMayStartAtZero) {
    const auto process = market.bates({0.0, 2.0, 0.04, 0.5, -0.5}, namedJumps("kou"));
    const test::Payoff put = payoff("put", 100.0);
    BOOST_TEST(agree(priced(BarrierOption(Barrier::DownOut, 1.0, 0.0, put, expiringIn(365)),
                            sobol(process).withSteps(16)),
                     priced(VanillaOption(put, expiringIn(365)), fourier(process)), 0.005));
}

BOOST_AUTO_TEST_CASE(aSpotOnTheBarrierHasTouchedIt) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const test::Payoff call = payoff("call", 100.0);
    for (const Barrier::Type type : barrierTypes) {
        const bool in = type == Barrier::UpIn || type == Barrier::DownIn;
        const Price expected =
            in ? priced(VanillaOption(call, expiringIn(365)), fourier(process)) : Price{3.0};
        for (const Engine& engine : {Engine(sobol(process)), laplace(process)})
            BOOST_TEST(agree(priced(BarrierOption(type, 100.0, 3.0, call, expiringIn(365)), engine),
                             expected, 1e-7));
    }
}

BOOST_AUTO_TEST_CASE(expiryTodayOrTomorrow) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("hejd"));
    const auto option = [](Barrier::Type type, int days) {
        return BarrierOption(type, 101.0, 3.0, payoff("call", 99.0), expiringIn(days));
    };
    BOOST_TEST(priced(option(Barrier::UpOut, 0), sobol(process)).value == 0.0);
    Settings::instance().includeReferenceDateEvents() = true;
    for (const Engine& engine : {Engine(sobol(process)), laplace(process)}) {
        BOOST_TEST(priced(option(Barrier::UpOut, 0), engine).value == 1.0);
        BOOST_TEST(priced(option(Barrier::UpIn, 0), engine).value == 3.0);
    }
    BOOST_TEST(agree(priced(option(Barrier::UpOut, 1), sobol(process)),
                     priced(option(Barrier::UpOut, 1), laplace(process)), 1e-5));
}

// Under the risk-neutral measure, a third of this price lies in jumps that 32 bits cannot draw.
BOOST_AUTO_TEST_CASE(callsSurviveUpRatesNearOne) {
    const auto process =
        market.jumpDiffusion(0.2, {0.05, MixedExponentialDistribution::kou(0.5, 1.05, 5.0)});
    for (const Barrier::Type type : {Barrier::DownOut, Barrier::UpIn, Barrier::DownIn}) {
        BarrierOption option(type, isUp(type) ? 120.0 : 80.0, 2.0, payoff("call", 100.0),
                             expiringIn(365));
        const Price price = priced(option, sobol(process));
        BOOST_TEST(agree(price, priced(option, laplace(process)), 1e-3));
        BOOST_TEST(price.error < 0.1);
    }
}

// The share is the numeraire here, under which the variance reverts at another speed.
BOOST_AUTO_TEST_CASE(callsSurviveExplodingMoments) {
    const auto process = market.bates({0.09, 1.0, 0.09, 1.0, 0.7}, {});
    const test::Payoff call = payoff("call", 110.0);
    BOOST_TEST(agree(priced(BarrierOption(Barrier::DownOut, 0.01, 0.0, call, expiringIn(730)),
                            sobol(process).withSteps(32).withSamples(1U << 16U)),
                     priced(VanillaOption(call, expiringIn(730)), fourier(process)), 0.03));
}

// Under stochastic variance a tolerance prices a knock-in through its knock-outs.
BOOST_AUTO_TEST_CASE(aKnockInKeepsItsRebateThroughParity, *slow()) {
    BarrierOption option(Barrier::DownIn, 70.0, 20.0, payoff("put", 90.0), expiringIn(180));
    const auto nearlyConstant = market.bates({0.04, 1.0, 0.04, 1e-4, 0.0}, {});
    BOOST_TEST(agree(
        priced(option, MakeMCBridgeBarrierEngine(nearlyConstant).withAbsoluteTolerance(0.005)),
        priced(option, ext::make_shared<AnalyticBarrierEngine>(market.blackScholes(0.2))), 0.0));
}

// A jump is no part of the move that is correlated with the variance; counting it adds 0.03.
BOOST_AUTO_TEST_CASE(largeJumpsDoNotBiasFewSteps, *slow()) {
    const auto process = market.bates(roughHeston, namedJumps("crash"));
    BarrierOption option(Barrier::UpOut, 103.0, 0.0, payoff("cash-call", 0.0), expiringIn(90));
    BOOST_TEST(agree(priced(option, sobol(process).withSteps(4)),
                     priced(option, MakeFdBarrierEngine(process).withAbsoluteTolerance(1e-3)),
                     0.01));
}

BOOST_AUTO_TEST_SUITE_END()
