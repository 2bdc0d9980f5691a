#include "errorstudy.hpp"
#include "jumptimesimulator.hpp"
#include "utilities.hpp"
#if __has_include(<ql/pricingengines/barrier/analyticdoublebarrierengine.hpp>)
#include <ql/pricingengines/barrier/analyticdoublebarrierbinaryengine.hpp>
#include <ql/pricingengines/barrier/analyticdoublebarrierengine.hpp>
#else
#include <ql/experimental/barrieroption/analyticdoublebarrierbinaryengine.hpp>
#include <ql/experimental/barrieroption/analyticdoublebarrierengine.hpp>
#endif

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(doublebarrier, Fixture)

namespace {

    MakeMCBridgeDoubleBarrierEngine monteCarlo(const ProcessOrModel& source) {
        return MakeMCBridgeDoubleBarrierEngine(source).withSamples(1U << 18U).withLowDiscrepancy();
    }

}

BOOST_AUTO_TEST_CASE(referenceInToleranceMode, *slow()) {
    Size count = 0;
    for (const Row& row : referenceRows("bates-barriers"))
        if (row.text("type") == "KnockOut") {
            const Real price = row["price"], tolerance = std::min(0.005, 0.008 * price);
            const ErrorStudy study = studyErrors(row, tolerance, 1, 0);
            BOOST_TEST(study.largestEstimate <= tolerance, row);
            BOOST_TEST(agree(study.bias, {0.0}, row["error"], 0.04 * price), row);
            ++count;
        }
    BOOST_TEST(count >= 5);
}

BOOST_AUTO_TEST_CASE(withoutJumpsItIsBlackScholes) {
    const Engine engine = monteCarlo(market.jumpDiffusion(0.25, {}));
    for (const DoubleBarrier::Type type : {DoubleBarrier::KnockIn, DoubleBarrier::KnockOut}) {
        for (const char* kind : {"call", "put"}) {
            DoubleBarrierOption option(type, 80.0, 125.0, 0.0, payoff(kind, 100.0),
                                       expiringIn(180));
            BOOST_TEST(agree(priced(option, engine),
                             priced(option, ext::make_shared<AnalyticDoubleBarrierEngine>(
                                                market.blackScholes(0.25))),
                             1e-4));
        }
    }
    DoubleBarrierOption noTouch(DoubleBarrier::KnockOut, 80.0, 125.0, 0.0, payoff("cash-call", 0.0),
                                expiringIn(180));
    BOOST_TEST(agree(priced(noTouch, engine),
                     priced(noTouch, ext::make_shared<AnalyticDoubleBarrierBinaryEngine>(
                                         market.blackScholes(0.25))),
                     1e-4));
}

BOOST_AUTO_TEST_CASE(oneStepOnANarrowCorridorIsRefined) {
    DoubleBarrierOption noTouch(DoubleBarrier::KnockOut, 96.0, 104.0, 0.0, payoff("cash-call", 0.0),
                                expiringIn(30));
    BOOST_TEST(
        agree(priced(noTouch, monteCarlo(market.jumpDiffusion(0.2, {})).withSteps(1)),
              priced(DoubleBarrierOption(noTouch),
                     ext::make_shared<AnalyticDoubleBarrierBinaryEngine>(market.blackScholes(0.2))),
              1e-4));
    BOOST_TEST(noTouch.result<Size>("steps") > 5);
}

BOOST_AUTO_TEST_CASE(aShortWindowInALongLifeIsRefinedToo) {
    const auto noTouchFor = [](int days) {
        return DoubleBarrierOption(DoubleBarrier::KnockOut, 99.3, 100.7, 0.0,
                                   payoff("cash-call", 0.0), expiringIn(days));
    };
    const Real oneDay =
        priced(noTouchFor(1),
               ext::make_shared<AnalyticDoubleBarrierBinaryEngine>(market.blackScholes(0.2)))
            .value;
    BOOST_TEST(agree(
        priced(noTouchFor(3651),
               monteCarlo(market.jumpDiffusion(0.2, {})).withMonitoringWindow(Date(), today() + 1)),
        {oneDay * std::exp(-0.5)}, 1e-4));
}

BOOST_AUTO_TEST_CASE(jumpsAndRebatesMatchTheJumpTimeSimulator, *slow()) {
    for (const char* name : {"humped", "busy"}) {
        const SimulatedKnockOut contract{payoff("asset-put", 104.0), 92.0, 109.0, 20.0, 60};
        BOOST_TEST(
            agree(priced(DoubleBarrierOption(DoubleBarrier::KnockOut, 92.0, 109.0, 20.0,
                                             contract.payoff, expiringIn(60)),
                         monteCarlo(market.jumpDiffusion(0.15, namedJumps(name))).withSteps(1)),
                  simulateJumpTimes(market, constantVolatility(0.15), jumpSource(namedJumps(name)),
                                    contract, 20, 500'000),
                  0.002));
    }
}

BOOST_AUTO_TEST_CASE(aKnockInRebateIsADoubleNoTouch) {
    const Engine engine = monteCarlo(market.jumpDiffusion(0.2, namedJumps("kou")));
    BOOST_TEST(agree({priced(DoubleBarrierOption(DoubleBarrier::KnockIn, 85.0, 120.0, 10.0,
                                                 payoff("put", 0.0), expiringIn(180)),
                             engine)
                          .value},
                     {priced(DoubleBarrierOption(DoubleBarrier::KnockOut, 85.0, 120.0, 0.0,
                                                 payoff("cash-call", 0.0), expiringIn(180)),
                             engine)
                          .value},
                     1e-6));
}

BOOST_AUTO_TEST_SUITE_END()
