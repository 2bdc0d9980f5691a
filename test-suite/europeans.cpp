#include "greeks.hpp"
#include "surface.hpp"
#include "utilities.hpp"
#include <ql_mixexp/models/mixedexponentialmodel.hpp>
#include <ql_mixexp/processes/conversions.hpp>
#include <ql/math/distributions/gammadistribution.hpp>
#include <ql/pricingengines/vanilla/analyticeuropeanengine.hpp>
#include <ql/pricingengines/vanilla/batesengine.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(europeans, Fixture)

namespace {

    GreekValues greeksOf(VanillaOption& option, const Engine& engine) {
        option.setPricingEngine(engine);
        return greekValuesOf(option);
    }

}

BOOST_AUTO_TEST_CASE(referenceIsMet) {
    for (const Row& row : referenceRows("europeans"))
        BOOST_TEST(std::abs(priced(*instrumentOf(row), fourier(processOf(row))).value -
                            row["price"]) < 2e-8,
                   row);
}

BOOST_AUTO_TEST_CASE(withoutJumpsItIsBlackScholesEverywhere) {
    for (const Real volatility : {1e-4, 0.2, 1.5}) {
        const Engine exact =
            ext::make_shared<AnalyticEuropeanEngine>(market.blackScholes(volatility));
        const Real v = volatility * volatility;
        for (const Engine& engine : {fourier(market.jumpDiffusion(volatility, {})),
                                     fourier(market.bates({v, 2.0, v, 1e-13, -0.5}, {}))})
            for (const int days : {1, 100, 10950})
                for (const Real strike : {1.0, 70.0, 100.0, 103.0, 1e4})
                    for (const char* kind :
                         {"call", "put", "cash-call", "cash-put", "asset-call", "asset-put"}) {
                        VanillaOption option(payoff(kind, strike), expiringIn(days));
                        BOOST_TEST(agree(priced(option, engine), priced(option, exact), 1e-8),
                                   volatility << " " << days << " " << strike << " " << kind);
                    }
    }
}

BOOST_AUTO_TEST_CASE(kouBatesMatchesQuantLib) {
    for (const Heston& heston : {paperHeston, roughHeston, Heston{0.04, 0.5, 0.04, 1.0, -0.9},
                                 Heston{0.1, 0.3, 0.2, 1.5, 0.8}}) {
        const auto model =
            ext::make_shared<BatesDoubleExpModel>(market.heston(heston), 2.0, 0.05, 0.12, 0.3);
        const Engine theirs = ext::make_shared<BatesDoubleExpEngine>(model, 1e-12, 1'000'000),
                     ours = fourier(toMixedExponential(model));
        for (const int days : {90, 730})
            for (const Real strike : {70.0, 100.0, 140.0}) {
                VanillaOption option(payoff("put", strike), expiringIn(days));
                BOOST_TEST(agree(priced(option, ours), priced(option, theirs), 1e-6));
            }
    }
}

// With up jumps only and no diffusion, the log price is a Poisson mixture of gamma laws.
BOOST_AUTO_TEST_CASE(anAtomAndAnUpRateNearOne) {
    for (const Real rate : {1.001, 1.2, 8.0}) {
        const Real intensity = 0.3 * (rate - 1.0), drift = 0.04 - 0.3;
        const Engine engine = fourier(market.jumpDiffusion(
            0.0, {intensity, MixedExponentialDistribution::kou(1.0, rate, 1.0)}));
        for (const Real strike : {80.0, 150.0}) {
            Real chance = std::exp(-intensity), poisson = chance;
            for (int n = 1; n < 40; ++n) {
                poisson *= intensity / n;
                chance += poisson *
                          CumulativeGammaDistribution(n)(rate * (std::log(strike / 100.0) - drift));
            }
            // QuantLib's gamma distribution is good to 3e-7.
            BOOST_TEST(
                agree(priced(VanillaOption(payoff("cash-put", strike), expiringIn(365)), engine),
                      {10.0 * std::exp(-0.05) * chance}, 3e-6));
        }
    }
}

BOOST_AUTO_TEST_CASE(aDigitalIsTheSlopeOfTheCall) {
    for (const Real rho : {-1.0, -0.7, 1.0})
        for (const int days : {1, 10950}) {
            const Engine engine =
                fourier(market.bates({0.001, 15.0, 0.05, 5.0, rho}, namedJumps("humped")));
            const auto price = [&](const char* kind, Real strike) {
                return priced(VanillaOption(payoff(kind, strike), expiringIn(days)), engine).value;
            };
            BOOST_CHECK_SMALL((price("call", 94.99) - price("call", 95.01)) / 0.02 -
                                  price("cash-call", 95.0) / 10.0,
                              1e-6);
        }
}

BOOST_AUTO_TEST_CASE(withoutJumpsTheGreeksAreBlackScholes) {
    const Engine exact = ext::make_shared<AnalyticEuropeanEngine>(market.blackScholes(0.2));
    for (const Engine& engine : {fourier(market.jumpDiffusion(0.2, {})),
                                 fourier(market.bates({0.04, 2.0, 0.04, 1e-10, -0.5}, {}))})
        for (const int days : {1, 400})
            for (const Real strike : {70.0, 100.0, 101.0})
                for (const char* kind :
                     {"call", "put", "cash-call", "cash-put", "asset-call", "asset-put"}) {
                    VanillaOption option(payoff(kind, strike), expiringIn(days));
                    const auto ours = greeksOf(option, engine), theirs = greeksOf(option, exact);
                    for (Size i = 0; i < ours.size(); ++i)
                        BOOST_TEST(
                            agree({ours[i]}, {theirs[i]}, 1e-6 * (1.0 + std::abs(theirs[i]))),
                            days << " " << strike << " " << kind << " " << i);
                }
}

BOOST_AUTO_TEST_CASE(theGreeksAreTheSlopesOfThePrice, *slow()) {
    const auto shifted = [](const Heston& h, Real shift) {
        return Heston{std::pow(std::sqrt(h.v0) + shift, 2), h.kappa,
                      std::pow(std::sqrt(h.theta) + shift, 2), h.sigma, h.rho};
    };
    const auto lognormal = [&](const Heston& h, Real deviation) {
        return market.lognormalBates(h, {1.5, -0.3, deviation});
    };
    const Heston drifting{0.09, 2.0, 0.02, 0.0, 0.0};
    const std::vector<std::function<ProcessOrModel(Real)>> models{
        [&](Real x) { return market.jumpDiffusion(0.2 + x, namedJumps("humped")); },
        [&](Real x) { return market.jumpDiffusion(std::abs(x), namedJumps("crash")); },
        [&](Real x) { return market.bates(shifted(paperHeston, x), namedJumps("kou")); },
        [&](Real x) { return market.bates(shifted(drifting, x), namedJumps("kou")); },
        [&](Real x) { return lognormal(shifted(roughHeston, x), 0.2); },
        [&](Real x) { return lognormal(shifted(roughHeston, x), 1e-3); },
        [&](Real x) { return lognormal(shifted(roughHeston, x), 0.0); },
        [&](Real x) { return lognormal(shifted(drifting, x), 0.05); }};
    for (Size m = 0; m < models.size(); ++m)
        for (const char* kind : {"call", "put", "cash-call", "asset-put"}) {
            const auto value = [&](Real spot, Real volatility, Real rate, Time passed) {
                market.quote->setValue(spot);
                market.riskFree.linkTo(flatCurve(0.05 + rate));
                return priced(VanillaOption(payoff(kind, 92.0), expiringIn(500 - daysIn(passed))),
                              fourier(models[m](volatility)))
                    .value;
            };
            market.quote->setValue(100.0);
            market.riskFree.linkTo(flatCurve(0.05));
            VanillaOption option(payoff(kind, 92.0), expiringIn(500));
            const GreekValues greeks = greeksOf(option, fourier(models[m](0.0)));
            for (const Greek greek : allGreeks()) {
                Real slope = Bumps{value, oneDay}(greek);
                if (greek == Greek::Theta)
                    slope = (4.0 * slope - Bumps{value, 2.0 * oneDay}(greek)) / 3.0;
                BOOST_TEST_INFO("model " << m << " " << kind << " " << nameOf(greek));
                BOOST_TEST(agree({greeks[Size(greek)]}, {slope}, 1e-4 * (0.01 + std::abs(slope))));
            }
        }
}

BOOST_AUTO_TEST_CASE(thetaEarnsTodaysRatesAndAShareHasNoOtherRisk) {
    market.dividends.linkTo(slopingCurve(0.02, 0.1));
    VanillaOption share(payoff("call", 0.0), expiringIn(730));
    const auto [delta, gamma, vega, rho, theta] =
        greeksOf(share, fourier(market.bates(roughHeston, namedJumps("kou"))));
    BOOST_CHECK_CLOSE_FRACTION(delta, share.NPV() / 100.0, 1e-12);
    BOOST_CHECK_CLOSE_FRACTION(theta, 0.02 * share.NPV(), 1e-4);
    BOOST_CHECK_SMALL(std::abs(gamma) + std::abs(vega) + std::abs(rho), 1e-12);
}

BOOST_AUTO_TEST_CASE(theEngineOfACalibrationGivesGreeksAfterIt) {
    const auto model =
        ext::make_shared<MixedExponentialModel>(market.jumpDiffusion(0.3, namedJumps("kou")));
    const Engine engine = fourier(model);
    Surface{market, {{90, 90.0, 0.25}, {90, 100.0, 0.2}}}.calibrate(
        *model, engine, {false, true, true, true, true});
    VanillaOption option(payoff("put", 100.0), expiringIn(90));
    BOOST_TEST(greeksOf(option, engine) == greeksOf(option, fourier(model->process())),
               boost::test_tools::per_element());
    BOOST_TEST(option.vega() > 10.0);
}

BOOST_AUTO_TEST_SUITE_END()
