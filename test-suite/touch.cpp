#include "utilities.hpp"
#include <ql/pricingengines/vanilla/analyticdigitalamericanengine.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(touch, Fixture)

BOOST_AUTO_TEST_CASE(withoutJumpsItIsBlackScholes) {
    const auto process = market.jumpDiffusion(0.25, {});
    const Engine oneTouch = MakeMCBridgeOneTouchEngine(process).withAbsoluteTolerance(0.005),
                 noTouch = MakeMCBridgeNoTouchEngine(process).withAbsoluteTolerance(0.005);
    const Engine exactIn =
        ext::make_shared<AnalyticDigitalAmericanEngine>(market.blackScholes(0.25));
    const Engine exactOut =
        ext::make_shared<AnalyticDigitalAmericanKOEngine>(market.blackScholes(0.25));
    for (const auto& [side, level] : {std::pair{"call", 112.0}, {"put", 90.0}}) {
        VanillaOption atHit = touchOption(std::string("cash-") + side, level, 365);
        BOOST_TEST(agree(priced(atHit, oneTouch), priced(atHit, exactIn), 0.0));
        for (const std::string binary : {"cash-", "asset-"}) {
            VanillaOption atExpiry = touchOption(binary + side, level, 365, true);
            BOOST_TEST(agree(priced(atExpiry, oneTouch), priced(atExpiry, exactIn), 0.0));
            BOOST_TEST(agree(priced(atExpiry, noTouch), priced(atExpiry, exactOut), 0.0));
        }
    }
}

BOOST_AUTO_TEST_CASE(withJumpsTheyAreRebates) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("crash"));
    const auto rebate = [&](Barrier::Type type) {
        return priced(BarrierOption(type, 85.0, 10.0, payoff("put", 0.0), expiringIn(365)),
                      laplace(process));
    };
    BOOST_TEST(agree(priced(touchOption("cash-put", 85.0, 365),
                            MakeMCBridgeOneTouchEngine(process).withAbsoluteTolerance(0.002)),
                     rebate(Barrier::DownOut), 0.0));
    BOOST_TEST(agree(priced(touchOption("cash-put", 85.0, 365, true),
                            MakeMCBridgeNoTouchEngine(process).withAbsoluteTolerance(0.002)),
                     rebate(Barrier::DownIn), 0.0));
}

BOOST_AUTO_TEST_CASE(touchedOptionsSettle) {
    const auto builder = [&](BarrierState state) {
        return MakeMCBridgeOneTouchEngine(market.bates(paperHeston, {}))
            .withSamples(100)
            .withBarrierState(state);
    };
    CHECK_FAILS(priced(touchOption("cash-call", 95.0, 365), builder(BarrierState::Untouched)),
                "barrier touched");
    BOOST_TEST(
        priced(touchOption("cash-call", 95.0, 365), builder(BarrierState::DecidedBySpot)).value ==
        10.0);
    BOOST_TEST(priced(touchOption("cash-call", 110.0, 365), builder(BarrierState::Touched)).value ==
               0.0);
    BOOST_TEST(
        agree(priced(touchOption("cash-call", 110.0, 365, true), builder(BarrierState::Touched)),
              {10.0 * std::exp(-0.05)}, 1e-6));
}

BOOST_AUTO_TEST_CASE(otherOptionsAreRefusedByName) {
    const Engine engine =
        MakeMCBridgeOneTouchEngine(market.jumpDiffusion(0.2, {})).withSamples(100);
    CHECK_FAILS(priced(touchOption("put", 90.0, 365), engine), "American calls and puts");

    CHECK_FAILS(priced(VanillaOption(payoff("cash-put", 90.0), expiringIn(365)), engine),
                "European");
    CHECK_FAILS(priced(VanillaOption(payoff("cash-put", 90.0), ext::make_shared<AmericanExercise>(
                                                                   today() + 10, today() + 365)),
                       engine),
                "monitoring window");
}

BOOST_AUTO_TEST_SUITE_END()
