#include "utilities.hpp"
#include <ql_mixexp/pricingengines/fdengines.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(fixedplans, Fixture)

BOOST_AUTO_TEST_CASE(aFixedPlanMakesThePriceSmooth, *slow()) {
    const auto process = market.bates(roughHeston, yearlyKouJumps());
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
    const auto process = market.jumpDiffusion(0.2, yearlyKouJumps());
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
    const Engine engine = MakeMCBridgeBarrierEngine(moving.bates(lowHeston, yearlyKouJumps()))
                              .withAbsoluteTolerance(0.005)
                              .withFixedPlan();
    priced(option, engine);
    moving.quote->setValue(100.0);
    BOOST_TEST(agree(priced(option, engine), {0.441889}, 0.0));
}

BOOST_AUTO_TEST_SUITE_END()
