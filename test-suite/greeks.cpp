#include "greeks.hpp"
#include "utilities.hpp"
#include <ql/math/statistics/generalstatistics.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(greeks, Fixture)

namespace {

    // The errors include the bumps' bias; this is for the tables and the differences here.
    constexpr Real ownBias = 3e-4;

    void checkBarrier(const MixedExponentialJumps& jumps,
                      Barrier::Type type,
                      Real barrier,
                      Real rebate,
                      const test::Payoff& paid,
                      const std::set<Greek>& greeks = allGreeks(),
                      Size samples = 1U << 18U) {
        const auto optionAfter = [&](int days) {
            return BarrierOption(type, barrier, rebate, paid, expiringIn(365 - days));
        };
        BarrierOption option = optionAfter(0);
        priced(option, MakeMCBridgeBarrierEngine(Market().jumpDiffusion(0.2, jumps))
                           .withSamples(samples)
                           .withLowDiscrepancy()
                           .withGreeks(greeks));
        const auto price = [&](Real spot, Real shift, Real rate, Time passed) {
            const auto process = Market(spot, 0.05 + rate).jumpDiffusion(0.2 + shift, jumps);
            return priced(optionAfter(daysIn(passed)), laplace(process)).value;
        };
        checkGreeks(option, Bumps{price, oneDay}, ownBias, greeks);
    }

}

// A Greek that is near zero cannot be told from it, so each case has those that are not.
BOOST_AUTO_TEST_CASE(barrierGreeksMatchLaplace, *slow()) {
    for (const std::string name : {"none", "kou", "hejd", "humped"})
        for (const Barrier::Type type : barrierTypes)
            BOOST_TEST_CONTEXT(name << " " << type) {
                std::set<Greek> greeks = allGreeks();
                if (name == "humped" && type != Barrier::DownIn)
                    greeks = {Greek::Delta, Greek::Vega, Greek::Theta};
                else if (type == Barrier::DownOut)
                    greeks.erase(Greek::Gamma);
                checkBarrier(namedJumps(name), type, isUp(type) ? 140.0 : 72.0, 0.0,
                             payoff(isUp(type) ? "call" : "put", 98.0), greeks, 1U << 20U);
                // Next to the barrier the value is nearly a straight line that time does not move.
                checkBarrier(namedJumps(name), type, isUp(type) ? 100.1 : 99.9, 0.0,
                             payoff(isUp(type) ? "put" : "call", 98.0),
                             {Greek::Delta, Greek::Vega, Greek::Rho});
            }
}

BOOST_AUTO_TEST_CASE(rebatesBinariesAndHeavyTails, *slow()) {
    checkBarrier(namedJumps("kou"), Barrier::UpOut, 105.0, 3.0, payoff("call", 98.0),
                 {Greek::Delta, Greek::Vega, Greek::Rho}, 1U << 20U);
    checkBarrier(namedJumps("crash"), Barrier::DownIn, 90.0, 2.0, payoff("cash-put", 98.0),
                 {Greek::Delta, Greek::Vega, Greek::Rho}, 1U << 21U);
    checkBarrier(heavyTailedJumps(), Barrier::DownOut, 70.0, 2.0, payoff("call", 98.0), allGreeks(),
                 1U << 20U);
}

BOOST_AUTO_TEST_CASE(thetaStopsBeforeAStepInACurve, *slow()) {
    Market stepped(100.0, 0.05, 0.0);
    stepped.dividends.linkTo(dropsAtOnce({2}, 0.03));
    BarrierOption option(Barrier::DownOut, 95.0, 0.0, payoff("call", 100.0), expiringIn(365));
    priced(option, MakeMCBridgeBarrierEngine(stepped.jumpDiffusion(0.2, {}))
                       .withSamples(1U << 22U)
                       .withLowDiscrepancy()
                       .withGreeks({Greek::Theta}));
    BOOST_TEST(agree(greekOf(option, Greek::Theta), {-22.968}, 0.001));
}

BOOST_AUTO_TEST_CASE(aDateThatDecidesNothingLeavesThetaItsBump) {
    BarrierOption option(Barrier::DownOut, 1.0, 0.0, payoff("cash-call", 90.0), expiringIn(365));
    const auto process = market.jumpDiffusion(0.2, {});
    const auto price = [&](Real, Real, Real, Time passed) {
        return priced(VanillaOption(payoff("cash-call", 90.0), expiringIn(365 - daysIn(passed))),
                      fourier(process))
            .value;
    };
    priced(option, MakeMCBridgeBarrierEngine(process)
                       .withMonitoringDates({today() + 7})
                       .withSamples(1U << 21U)
                       .withLowDiscrepancy()
                       .withGreeks({Greek::Theta}));
    checkGreeks(option, Bumps{price, oneDay}, ownBias, {Greek::Theta});
}

BOOST_AUTO_TEST_CASE(dailyGammaIsNoNoisierThanAPlainReprice, *slow()) {
    constexpr Size seeds = 30;
    BarrierOption option(Barrier::UpOut, 112.0, 0.0, payoff("call", 100.0), expiringIn(120));
    auto builder = MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.2, namedJumps("kou")))
                       .withMonitoringDates(everyDay(1, 120))
                       .withSamples(50'000);
    const auto at = [&](Real spot) {
        market.quote->setValue(spot);
        return priced(option, builder.withGreeks({})).value;
    };
    GeneralStatistics ours, plain;
    for (Size seed = 0; seed < seeds; ++seed) {
        builder.withSeed(seed);
        plain.add(at(99.0) + at(101.0) - 2.0 * at(100.0));
        priced(option, builder.withGreeks({Greek::Gamma}));
        ours.add(option.gamma());
    }
    BOOST_TEST(ours.standardDeviation() < 1.2 * plain.standardDeviation());
}

// Sobol points leave so little noise in one dimension that only the bump's bias is left.
BOOST_AUTO_TEST_CASE(theBumpsBiasIsInTheError) {
    BarrierOption option(Barrier::DownOut, 1.0, 0.0, payoff("cash-call", 104.0), expiringIn(30));
    const auto process = market.jumpDiffusion(0.2, {});
    BarrierOption exact = option;
    priced(exact, laplace(process));
    priced(
        option,
        MakeMCBridgeBarrierEngine(process).withSamples(1U << 22U).withLowDiscrepancy().withGreeks(
            {Greek::Delta, Greek::Gamma}));
    BOOST_TEST(agree(greekOf(option, Greek::Delta), {exact.delta()}, 0.0));
    BOOST_TEST(agree(greekOf(option, Greek::Gamma), {exact.gamma()}, 0.0));
}

BOOST_AUTO_TEST_CASE(bumpsResolveTheLayerAtTheBarrier, *slow()) {
    struct Case {
        Real spot, volatility;
        MixedExponentialJumps jumps;
        Barrier::Type type;
        Real barrier;
        int days;
    };
    const MixedExponentialJumps skewed(3.0, MixedExponentialDistribution::kou(0.2, 25.0, 10.0));
    // In the last two, the bump is so small that single precision could show.
    for (const Case& c : {Case{100.0, 0.05, skewed, Barrier::DownOut, 0.99, 365},
                          {100.0, 0.1, skewed, Barrier::DownOut, 0.99, 365},
                          {100.0, 0.1, namedJumps("busy"), Barrier::DownOut, 0.995, 91},
                          {133.37, 0.2, namedJumps("kou"), Barrier::DownIn, 0.9999, 30},
                          {135.11, 0.2, namedJumps("kou"), Barrier::DownIn, 0.9999, 30}})
        BOOST_TEST_CONTEXT(c.spot << " " << c.volatility << " " << c.barrier) {
            const auto process = Market(c.spot).jumpDiffusion(c.volatility, c.jumps);
            BarrierOption option(c.type, c.barrier * c.spot, 0.0, payoff("call", 0.9 * c.spot),
                                 expiringIn(c.days)),
                exact = option;
            priced(exact, laplace(process));
            priced(option, MakeMCBridgeBarrierEngine(process)
                               .withSamples(1U << 20U)
                               .withLowDiscrepancy()
                               .withGreeks({Greek::Delta, Greek::Gamma}));
            BOOST_TEST(agree(greekOf(option, Greek::Delta), {exact.delta()},
                             1e-3 * std::abs(exact.delta())));
            BOOST_TEST(agree(greekOf(option, Greek::Gamma), {exact.gamma()},
                             1e-3 * std::abs(exact.gamma())));
        }
}

// No path of the first samples changes its fate under so small a bump.
BOOST_AUTO_TEST_CASE(greeksOfRarePayoffsDoNotLookExact) {
    const auto process =
        market.jumpDiffusion(0.15, {1.0, MixedExponentialDistribution::kou(0.3, 20.0, 8.0)});
    const auto digital = [&](Real spot, int days) {
        market.quote->setValue(spot);
        return priced(VanillaOption(payoff("cash-put", 80.0), expiringIn(days)), fourier(process))
            .value;
    };
    const Real delta = (digital(100.1, 1) - digital(99.9, 1)) / 0.2;
    const Real theta = -365.0 * digital(100.0, 1);
    BarrierOption option(Barrier::DownIn, 80.0, 0.0, payoff("cash-call", 0.0), expiringIn(2));
    priced(option, MakeMCBridgeBarrierEngine(process)
                       .withMonitoringDates({today() + 1})
                       .withAbsoluteTolerance(0.005)
                       .withGreeks({Greek::Delta, Greek::Theta}));
    // The point is the size of the errors: they cover the Greeks that were missed, within reason.
    for (const auto& [name, missed] : {std::pair{"deltaError", delta - option.delta()},
                                       {"thetaError", theta - option.theta()}}) {
        BOOST_TEST(option.result<Real>(name) > 0.25 * std::abs(missed));
        BOOST_TEST(option.result<Real>(name) < 10.0 * std::abs(missed));
    }
}

BOOST_AUTO_TEST_CASE(spotGreeksHaveHonestErrorsWithATolerance, *slow()) {
    constexpr Size seeds = 100;
    // The first is almost never hit; the second owes its gamma to grazing paths.
    for (const auto& [type, barrier] : {std::pair{Barrier::UpIn, 250.0}, {Barrier::DownIn, 80.0}}) {
        const auto process = market.jumpDiffusion(0.2, {});
        BarrierOption option(type, barrier, 0.0, payoff("call", 100.0), expiringIn(365)),
            exact = option;
        priced(exact, laplace(process));
        Real deltaScore = 0.0, gammaScore = 0.0;
        for (Size seed = 0; seed < seeds; ++seed) {
            priced(option, MakeMCBridgeBarrierEngine(process)
                               .withSteps(32)
                               .withAbsoluteTolerance(0.01)
                               .withSeed(seed)
                               .withGreeks({Greek::Delta, Greek::Gamma}));
            const Price delta = greekOf(option, Greek::Delta),
                        gamma = greekOf(option, Greek::Gamma);
            BOOST_TEST(std::max(delta.error, gamma.error) <= 0.01);
            deltaScore += std::pow((delta.value - exact.delta()) / delta.error, 2);
            gammaScore += std::pow((gamma.value - exact.gamma()) / gamma.error, 2);
        }
        // The errors cover the misses, and are not inflated to do so.
        for (const Real score : {deltaScore, gammaScore}) {
            BOOST_TEST(std::sqrt(score / seeds) <= 1.2);
            BOOST_TEST(std::sqrt(score / seeds) >= 0.25);
        }
    }
}

// Under Bates, vega shifts the square roots of v0 and theta together.
BOOST_AUTO_TEST_CASE(rangeGreeksMatchFourier, *slow()) {
    const auto processIn = [](const Market& market, Real shift) {
        Heston heston = paperHeston;
        heston.v0 = std::pow(std::sqrt(heston.v0) + shift, 2);
        heston.theta = std::pow(std::sqrt(heston.theta) + shift, 2);
        return market.bates(heston, namedJumps("kou"));
    };
    // After a day in range, a note on the remaining days and that day's accrual are left.
    const auto noteAfter = [](int days) {
        return RangeAccrualNote(100.0 * (365 - days) / 365.0, 92.0, 115.0, today(),
                                today() + 365 - days);
    };
    RangeAccrualNote note = noteAfter(0);
    priced(note, MakeMCBridgeRangeAccrualEngine(processIn(market, 0.0))
                     .withAbsoluteTolerance(0.02)
                     .withGreeks());
    const auto price = [&](Real spot, Real shift, Real rate, Time passed) {
        const auto process = processIn(Market(spot, 0.05 + rate), shift);
        return priced(noteAfter(daysIn(passed)), fourierRange(process)).value +
               100.0 * passed * discountOver(365);
    };
    checkGreeks(note, Bumps{price, oneDay, 0.2}, ownBias);
}

BOOST_AUTO_TEST_CASE(onlyTheGreeksAskedForAreGiven) {
    BarrierOption option = paperCall(Barrier::UpOut);
    auto builder = MakeMCBridgeBarrierEngine(market.bates(paperHeston, namedJumps("kou")))
                       .withSteps(5)
                       .withSamples(1000);
    const Real alone = priced(option, builder).value;
    CHECK_FAILS(option.delta(), "delta not provided");
    BOOST_TEST(priced(option, builder.withGreeks({Greek::Delta})).value == alone);
    BOOST_TEST(option.result<Real>("deltaError") > 0.0);
    CHECK_FAILS(option.vega(), "vega not provided");
}

// On one step, the table's kinks would make it 2% too high.
BOOST_AUTO_TEST_CASE(aNarrowRangesGammaIsUnbiased, *slow()) {
    const auto process =
        market.jumpDiffusion(0.264, {6.16, MixedExponentialDistribution::kou(0.468, 18.4, 20.5)});
    RangeAccrualNote note(100.0, 102.82, 103.82, today(), today() + 46);
    const auto exactAt = [&](Real spot) {
        market.quote->setValue(spot);
        return priced(note, fourierRange(process)).value;
    };
    const Real sides = exactAt(99.9) + exactAt(100.1),
               exact = (sides - 2.0 * exactAt(100.0)) / 0.01;
    priced(note, MakeMCBridgeRangeAccrualEngine(process)
                     .withSamples(1U << 24U)
                     .withLowDiscrepancy()
                     .withGreeks({Greek::Gamma}));
    BOOST_TEST(agree(greekOf(note, Greek::Gamma), {exact}, 0.0, 0.015 * exact));
}

// Near the middle of a corridor delta nearly cancels, so it says little about its bump's bias.
BOOST_AUTO_TEST_CASE(deltasErrorDoesNotNeedGammaToBeAskedFor) {
    const auto process = market.jumpDiffusion(0.2, {});
    DoubleBarrierOption option(DoubleBarrier::KnockOut, 97.0, 103.5, 0.0, payoff("cash-call", 1.0),
                               expiringIn(30));
    const auto error = [&](const std::set<Greek>& greeks) {
        priced(option, MakeMCBridgeDoubleBarrierEngine(process)
                           .withMonitoringDates({today() + 30})
                           .withSamples(1U << 20U)
                           .withLowDiscrepancy()
                           .withGreeks(greeks));
        return greekOf(option, Greek::Delta).error;
    };
    const Real withGamma = error({Greek::Delta, Greek::Gamma});
    BOOST_TEST(error({Greek::Delta}) == withGamma);
    CHECK_FAILS(option.result<Real>("gammaError"), "gammaError");

    // The price is that of two digitals.
    const auto digitalDelta = [&](Real strike) {
        VanillaOption digital(payoff("cash-call", strike), expiringIn(30));
        priced(digital, fourier(process));
        return digital.delta();
    };
    BOOST_CHECK_SMALL(option.delta() - (digitalDelta(97.0) - digitalDelta(103.5)), withGamma);
    BOOST_TEST(withGamma < 0.01 * digitalDelta(97.0));
}

BOOST_AUTO_TEST_SUITE_END()
