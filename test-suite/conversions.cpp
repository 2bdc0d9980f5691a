#include "jumptimesimulator.hpp"
#include "surface.hpp"
#include "utilities.hpp"
#include <ql_mixexp/processes/conversions.hpp>
#include <ql/pricingengines/vanilla/batesengine.hpp>
#include <ql/pricingengines/vanilla/jumpdiffusionengine.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(conversions, Fixture)

namespace {

    constexpr std::array<std::pair<Real, Real>, 4> lognormalLaws{
        {{-0.1, 0.15}, {-0.05, 0.07}, {-0.12, 0.10}, {-0.27, 0.27}}};

}

BOOST_AUTO_TEST_CASE(aBadFitIsAnError) {
    CHECK_FAILS(fitNormalJumps(-0.2, 0.1), "the best fit with 8 terms a side has an L1 error");
    CHECK_FAILS(
        toMixedExponential(market.lognormalBates(paperHeston, {0.5, -0.1, 0.15}), {2, 0.01}),
        "terms per side (2)");
    CHECK_FAILS(toMixedExponential(ext::make_shared<BatesDetJumpModel>(
                    market.lognormalBates(paperHeston, {0.5, -0.1, 0.15}))),
                "BatesDetJumpModel");
    CHECK_FAILS(toMixedExponential(
                    ext::make_shared<BatesDoubleExpDetJumpModel>(market.heston(paperHeston))),
                "constant jump intensity");
}

BOOST_AUTO_TEST_CASE(aConversionTakesTheTermsItNeedsOrAdvisesAgainstItself, *slow()) {
    VanillaOption option(payoff("put", 90.0), expiringIn(365));
    for (const auto& [mean, deviation] : {std::pair{-0.2, 0.1}, {-0.5, 0.3}}) {
        const auto process = market.lognormalBates(paperHeston, {0.5, mean, deviation});
        const auto converted = toMixedExponential(process);
        BOOST_TEST(converted->jumps().sizes().down().size() > 8);
        // An L1 error of 0.01 is worth up to a thousandth of this price.
        BOOST_TEST(
            agree(priced(option, fourier(converted)), priced(option, fourier(process)), 0.01));
    }
    for (const Real deviation : {0.05, 1e-3, 1e-7, 0.0})
        CHECK_FAILS(toMixedExponential(market.lognormalBates(paperHeston, {0.5, -0.15, deviation})),
                    "pass the model directly");
}

BOOST_AUTO_TEST_CASE(impliedVolatilitiesMatchBates, *slow()) {
    for (const Heston& heston : {paperHeston, roughHeston})
        for (const auto& [mean, deviation] : lognormalLaws) {
            const auto model =
                ext::make_shared<BatesModel>(market.lognormalBates(heston, {0.5, mean, deviation}));
            const Engine theirs = ext::make_shared<BatesEngine>(model, 192),
                         ours = fourier(toMixedExponential(model));
            for (const int days : {91, 182, 365, 730})
                for (const Real strike : {80.0, 90.0, 100.0, 110.0, 120.0})
                    BOOST_CHECK_SMALL(100.0 * (impliedVolatility(market, ours, days, strike) -
                                               impliedVolatility(market, theirs, days, strike)),
                                      0.02);
        }
}

BOOST_AUTO_TEST_CASE(mertonMatchesItsOwnEngine) {
    const auto process = market.merton(0.2, {0.5, -0.1, 0.15});
    VanillaOption option(payoff("put", 95.0), expiringIn(365));
    BOOST_TEST(agree(priced(option, fourier(toMixedExponential(process))),
                     priced(option, ext::make_shared<JumpDiffusionEngine>(process, 1e-10, 1000)),
                     1e-3));
}

BOOST_AUTO_TEST_CASE(barriersMatchSimulatedLognormalJumps, *slow()) {
    const SimulatedKnockOut contract{payoff("put", 105.0), 80.0, infinity, 0.0, 365};
    BarrierOption option(Barrier::DownOut, 80.0, 0.0, contract.payoff, expiringIn(365));
    for (const auto& [mean, deviation] : lognormalLaws) {
        const JumpSource jumps = normalJumps(0.5, mean, deviation);
        const auto merton = toMixedExponential(market.merton(0.2, {0.5, mean, deviation}));
        const Price exact = priced(option, laplace(merton));
        BOOST_TEST(
            agree(exact,
                  simulateJumpTimes(market, constantVolatility(0.2), jumps, contract, 1, 2'000'000),
                  0.001));
        BOOST_TEST(agree(
            priced(option,
                   MakeMCBridgeBarrierEngine(merton).withSamples(1U << 20U).withLowDiscrepancy()),
            exact, 1e-4));
        BOOST_TEST(agree(
            priced(option, MakeMCBridgeBarrierEngine(toMixedExponential(market.lognormalBates(
                                                         paperHeston, {0.5, mean, deviation})))
                               .withAbsoluteTolerance(0.005)),
            simulateJumpTimes(market, paperHeston, jumps, contract, 100, 200'000), 0.01));
    }
}

BOOST_AUTO_TEST_SUITE_END()
