#include "utilities.hpp"
#include <ql_mixexp/math/jumpfit.hpp>
#include <ql/pricingengines/barrier/analyticbarrierengine.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(laplaceengine, Fixture)

BOOST_AUTO_TEST_CASE(referenceIsMet) {
    for (const Row& row : referenceRows("jump-diffusion-barriers"))
        BOOST_TEST(std::abs(priced(*instrumentOf(row), laplace(processOf(row))).value -
                            row["price"]) < 1e-6,
                   row);
}

BOOST_AUTO_TEST_CASE(withoutJumpsItIsBlackScholes) {
    for (const Barrier::Type type : barrierTypes)
        for (const Real volatility : {0.02, 0.3})
            for (const int days : {1, 3650}) {
                BarrierOption option(type, isUp(type) ? 103.0 : 98.0, 2.0, payoff("call", 99.0),
                                     expiringIn(days));
                BOOST_TEST(agree(priced(option, laplace(market.jumpDiffusion(volatility, {}))),
                                 priced(option, ext::make_shared<AnalyticBarrierEngine>(
                                                    market.blackScholes(volatility))),
                                 1e-7));
            }
}

BOOST_AUTO_TEST_CASE(greeksMatchBumps) {
    const Engine engine = laplace(market.jumpDiffusion(0.2, namedJumps("humped")));
    for (const Barrier::Type type : barrierTypes)
        for (const char* kind : {"call", "put", "cash-put", "asset-call"})
            BOOST_TEST_CONTEXT(type << " " << kind) {
                BarrierOption option(type, isUp(type) ? 115.0 : 88.0, 2.0, payoff(kind, 100.0),
                                     expiringIn(200));
                const auto at = [&](Real spot) {
                    market.quote->setValue(spot);
                    return priced(option, engine).value;
                };
                const Real up = at(100.05), down = at(99.95), centre = at(100.0);
                BOOST_CHECK_SMALL(option.delta() - (up - down) / 0.1, 2e-5);
                BOOST_CHECK_SMALL(option.gamma() - (up - 2.0 * centre + down) / 0.0025, 2e-5);
            }
}

BOOST_AUTO_TEST_CASE(itHoldsWithHugeWeights) {
    const auto process = market.jumpDiffusion(0.2, {0.5, fitNormalJumps(-0.12, 0.1).distribution});
    const test::Payoff put = payoff("put", 100.0);
    const auto price = [&](Barrier::Type type) {
        return priced(BarrierOption(type, 85.0, 0.0, put, expiringIn(365)), laplace(process)).value;
    };
    BOOST_TEST(agree({price(Barrier::DownIn) + price(Barrier::DownOut)},
                     priced(VanillaOption(put, expiringIn(365)), fourier(process)), 2e-6));
}

BOOST_AUTO_TEST_CASE(itNamesTheEngineForWhatItCannotDo) {
    BarrierOption option = paperCall(Barrier::UpOut);
    CHECK_FAILS(priced(option, laplace(market.bates(paperHeston, {}))),
                "MakeMCBridgeBarrierEngine");
    market.dividends.linkTo(slopingCurve(0.01, 0.0101));
    CHECK_FAILS(priced(option, laplace(market.jumpDiffusion(0.2, {}))),
                "dividend curve is not flat");
    market.riskFree.linkTo(slopingCurve(0.01, 0.02));
    CHECK_FAILS(priced(option, laplace(market.jumpDiffusion(0.2, {}))),
                "MakeMCBridgeBarrierEngine");
}

BOOST_AUTO_TEST_SUITE_END()
