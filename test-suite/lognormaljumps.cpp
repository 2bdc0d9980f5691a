#include "jumptimesimulator.hpp"
#include "utilities.hpp"

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(lognormaljumps, Fixture)

namespace {

    // A spike, many small jumps, and jumps so large that the share must be the numeraire
    constexpr std::array<Lognormal, 3> laws{
        {{1.5, -0.15, 0.0}, {12.0, 0.01, 0.06}, {0.8, 0.1, 0.6}}};

    constexpr Heston steadyVariance{0.04, 1.0, 0.04, 0.0, 0.0};

}

// Most steps have several jumps, so the pieces between them decide the price.
BOOST_AUTO_TEST_CASE(longStepsAreExactForBarriers, *slow()) {
    for (const Lognormal& law : laws)
        for (const auto& [lower, upper] : {std::pair{85.0, infinity}, {0.0, 115.0}}) {
            const SimulatedKnockOut contract{payoff("put", 105.0), lower, upper, 3.0, 365};
            BOOST_TEST(
                agree(priced(BarrierOption(lower > 0.0 ? Barrier::DownOut : Barrier::UpOut,
                                           lower > 0.0 ? lower : upper, 3.0, contract.payoff,
                                           expiringIn(365)),
                             MakeMCBridgeBarrierEngine(market.lognormalBates(steadyVariance, law))
                                 .withSteps(1)
                                 .withSamples(1U << 19U)),
                      simulateJumpTimes(market, constantVolatility(0.2),
                                        normalJumps(law.intensity, law.mean, law.deviation),
                                        contract, 12, 200'000),
                      0.005),
                law.intensity);
        }
}

BOOST_AUTO_TEST_CASE(longStepsAreExactForRanges) {
    for (const Lognormal& law : laws) {
        RangeAccrualNote note(100.0, 90.0, 108.0, today(), today() + 365);
        BOOST_TEST(
            agree(priced(note,
                         MakeMCBridgeRangeAccrualEngine(market.lognormalBates(steadyVariance, law))
                             .withSteps(1)
                             .withSamples(1U << 18U)
                             .withLowDiscrepancy()),
                  priced(note, fourierRange(market.lognormalBates(steadyVariance, law))), 1e-3),
            law.intensity);
    }
}

BOOST_AUTO_TEST_CASE(inPlusOutIsEuropean) {
    for (const Lognormal& law : laws) {
        const auto process = market.lognormalBates(steadyVariance, law);
        const Engine engine =
            MakeMCBridgeBarrierEngine(process).withSamples(1U << 17U).withLowDiscrepancy();
        const test::Payoff call = payoff("call", 100.0);
        const Price in = priced(BarrierOption(Barrier::DownIn, 85.0, 0.0, call, expiringIn(365)),
                                engine),
                    out = priced(BarrierOption(Barrier::DownOut, 85.0, 0.0, call, expiringIn(365)),
                                 engine);
        BOOST_TEST(agree({in.value + out.value, in.error + out.error},
                         priced(VanillaOption(call, expiringIn(365)), fourier(process)), 1e-4),
                   law.intensity);
    }
}

BOOST_AUTO_TEST_CASE(threadsDoNotChangeTheBits) {
    const auto on = [&](Size threads) {
        return priced(BarrierOption(Barrier::DownOut, 85.0, 1.0, payoff("call", 100.0),
                                    expiringIn(365)),
                      MakeMCBridgeBarrierEngine(market.lognormalBates(steadyVariance, laws[1]))
                          .withSamples(5000)
                          .withThreads(threads))
            .value;
    };
    BOOST_TEST(on(1) == on(3));
}

BOOST_AUTO_TEST_SUITE_END()
