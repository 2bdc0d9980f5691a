#include "leverages.hpp"
#include "methods.hpp"

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(roughleverages, Fixture)

namespace {

    //! On the market of most reference values here
    ext::shared_ptr<LeveragedProcess> leveraged(Real volatility, Formula leverage) {
        return withLeverage(Market(100.0, 0.03, 0.01).blackScholes(volatility),
                            std::move(leverage));
    }

    Price europeanOnGrid(const ProcessOrModel& process,
                         Real tolerance,
                         const std::string& kind,
                         Real strike,
                         int days = 365) {
        return priced(VanillaOption(payoff(kind, strike), expiringIn(days)),
                      MakeFdEuropeanEngine(process).withAbsoluteTolerance(tolerance));
    }

}

// The value is from plain differences on 120,000 nodes. Elements that took the mean of the
// logarithm agreed with each other on 5.4845.
BOOST_AUTO_TEST_CASE(theGridAveragesARippleAsADiffusionDoes) {
    const auto process = leveraged(0.2, [](Time, Real price) {
        const Real x = std::log(price / 100.0);
        return std::exp(0.15 * std::sin(x / 0.002) * std::exp(-20.0 * x * x));
    });
    BarrierOption call(Barrier::DownOut, 95.0, 0.0, payoff("call", 100.0), expiringIn(1095));
    BOOST_TEST(agree(priced(call, MakeFdBarrierEngine(process).withAbsoluteTolerance(1e-3)),
                     {5.48792}, 1e-4));
}

// The value is from plain differences on 80,000 nodes.
BOOST_AUTO_TEST_CASE(aStepInThePriceIsPlacedExactly) {
    const auto process = leveraged(0.2, [](Time, Real price) { return price < 103.0 ? 1.5 : 0.7; });
    BarrierOption call(Barrier::UpOut, 115.0, 0.0, payoff("call", 95.0), expiringIn(182));
    BOOST_TEST(agree(priced(call, MakeFdBarrierEngine(process).withAbsoluteTolerance(1e-4)),
                     {4.13077}, 1e-4));
}

// The price sticks at 90 until the drift lifts it. The value is from plain differences with that
// boundary.
BOOST_AUTO_TEST_CASE(aLeverageMayVanishBeyondALevel) {
    const auto process = leveraged(0.2, [](Time, Real price) { return price < 90.0 ? 0.0 : 1.0; });
    BOOST_TEST(agree(europeanOnGrid(process, 1e-3, "put", 100.0), {5.52839}, 1e-4));
}

// The drift lifts the price off the strike, so the call is a forward.
BOOST_AUTO_TEST_CASE(aLeverageMayVanishBeyondTheStrike) {
    for (const auto& [spot, days] :
         {std::pair(90.5, 3), std::pair(90.5, 7), std::pair(100.0, 365)}) {
        const auto process =
            withLeverage(Market(spot, 0.03, 0.01).blackScholes(0.2),
                         [](Time, Real price) { return price < 90.0 ? 0.0 : 1.0; });
        const Time t = days / 365.0;
        BOOST_TEST(agree(europeanOnGrid(process, 1e-3, "call", 90.0, days),
                         {spot * std::exp(-0.01 * t) - 90.0 * std::exp(-0.03 * t)}, 0.0));
    }
}

// The value is from plain differences on 40,000 nodes.
BOOST_AUTO_TEST_CASE(aMildStepMayLaterVanish) {
    const auto process = leveraged(
        0.2, [](Time t, Real price) { return price >= 90.0 ? 1.0 : (t < 0.4 ? 0.5 : 0.0); });
    BOOST_TEST(agree(europeanOnGrid(process, 1e-3, "put", 100.0), {5.9105}, 1e-4));
}

// The values are from plain differences on 30,000 nodes or more.
BOOST_AUTO_TEST_CASE(slotsAndNarrowBucketsAreFound) {
    const auto slot = leveraged(0.18, [](Time, Real price) {
        return std::abs(std::log(price) - 4.640768) < 0.01325 ? 0.5 : 1.0;
    });
    BOOST_TEST(agree(europeanOnGrid(slot, 1e-3, "call", 100.0), {6.98592}, 2e-4));
    const auto buckets = leveraged(0.2, [](Time, Real price) {
        const Real bucket = std::ceil((std::log(price / 100.3) + 0.1) * 23.0 / 0.2);
        return int(std::clamp(bucket, 0.0, 24.0)) % 2 == 1 ? 1.3 : 0.7;
    });
    BarrierOption call(Barrier::UpOut, 120.0, 0.0, payoff("call", 100.0), expiringIn(365));
    BOOST_TEST(agree(priced(call, MakeFdBarrierEngine(buckets).withAbsoluteTolerance(1e-3)),
                     {1.78594}, 2e-4));
}

// The values are from plain differences on 40,000 nodes. Coarse steps gave 2.708 and 4.457.
BOOST_AUTO_TEST_CASE(aRippleCountsWhereDividendsOrCarryTakeThePrice, *slow()) {
    const auto check = [](const auto& source, Real strike, int days,
                          const DividendSchedule& dividends, Real value) {
        const auto process = withLeverage(source, [=](Time, Real price) {
            const Real x = std::log(price / strike);
            return std::exp(0.3 * std::sin(x / 0.002) * std::exp(-std::pow(x / 0.1, 4)));
        });
        BarrierOption call(Barrier::DownOut, 10.0, 0.0, payoff("call", strike), expiringIn(days));
        forBothMethods([&](Method method) {
            const Real tolerance = method == Method::MonteCarlo ? 0.01 : 1e-3;
            BOOST_TEST(agree(priced(call, Request{method, process, tolerance, dividends}.barrier()),
                             {value}, 1e-4));
        });
    };
    check(Market(100.0, 0.0, 0.0).blackScholes(0.1), 65.0, 365,
          DividendVector({today() + 3}, {35.0}), 2.50668);
    check(Market(100.0, 0.1, 0.0).blackScholes(0.05), 165.0, 1825, {}, 4.39037);
}

// Nothing after the dividend matters, as it leaves the price far below the barrier. The value is
// from plain differences on 16,000 nodes.
BOOST_AUTO_TEST_CASE(aLaterDividendLeavesAStepInPlace, *slow()) {
    const auto process = leveraged(0.1, [](Time, Real price) { return price < 103.0 ? 1.5 : 0.7; });
    BarrierOption cash(Barrier::UpOut, 108.0, 0.0, payoff("cash-put", 200.0), expiringIn(365));
    const Request request{Method::MonteCarlo, process, 0.02,
                          DividendVector({today() + 160}, {130.0})};
    BOOST_TEST(agree(priced(cash, request.barrier()), {6.89706}, 1e-4));
}

// Steps chosen for the whole life were too long for the first months, and 3.3 errors low.
BOOST_AUTO_TEST_CASE(theErrorCoversASkewThatDecidesALongTradeEarly, *slow()) {
    const auto process =
        withLeverage(Market(100.0, 0.05, 0.0).blackScholes(0.1), [](Time, Real price) {
            return 1.0 - 0.5 * std::tanh(std::log(price / 100.0) / 0.05);
        });
    BarrierOption cash(Barrier::DownOut, 96.0, 0.0, payoff("cash-call", 50.0), expiringIn(3650));
    const Real exact = priced(cash, MakeFdBarrierEngine(process).withAbsoluteTolerance(1e-4)).value;
    constexpr int seeds = 16;
    Real meanSquare = 0.0;
    for (int seed = 1; seed <= seeds; ++seed) {
        const Price found = priced(
            cash, MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.01).withSeed(seed));
        meanSquare += std::pow((found.value - exact) / found.error, 2) / seeds;
    }
    BOOST_TEST(std::sqrt(meanSquare) < 2.0);
}

// The value is from plain differences. Coupling its sides as if one vanished gave 7.69737.
BOOST_AUTO_TEST_CASE(aSteepStepOnTheStrikeIsNotMoved) {
    const auto process = withLeverage(Market(100.0, 0.01, 0.05).blackScholes(0.2),
                                      [](Time, Real price) { return price < 90.0 ? 0.05 : 1.0; });
    const Price found = europeanOnGrid(process, 1e-4, "call", 90.0);
    BOOST_TEST(agree({found.value}, {7.697202}, 1e-4));
}

// The values are from Crank and Nicolson's scheme on 64,000 nodes.
BOOST_AUTO_TEST_CASE(stepsThatComeLateOrInNumbersAreFound) {
    const Formula late = [](Time t, Real price) { return t > 0.8 && price < 103.0 ? 0.1 : 1.0; };
    const Formula many = [](Time, Real price) {
        const Real x = std::log(price / 101.0);
        return std::abs(x) < 0.18 ? (std::sin(M_PI * x / 0.03) < 0.0 ? 1.3 : 0.7) : 1.0;
    };
    BarrierOption call(Barrier::UpOut, 120.0, 0.0, payoff("call", 100.0), expiringIn(365));
    for (const auto& [leverage, value] : {std::pair(late, 0.63874), std::pair(many, 1.51784)}) {
        const auto process = leveraged(0.2, leverage);
        const Price found = priced(call, MakeFdBarrierEngine(process).withAbsoluteTolerance(1e-3));
        BOOST_TEST(agree({found.value}, {value}, 2.0 * found.error + 1e-4));
    }
}

// With a correlation, averaging is not exact, and coarse grids agree on the wrong price.
BOOST_AUTO_TEST_CASE(theGridsErrorCoversARippleUnderHeston, *slow()) {
    const auto process = withLeverage(market.heston(roughHeston), [](Time, Real price) {
        const Real x = std::log(price / 100.0);
        return std::exp(0.3 * std::sin(x / 0.003) * std::exp(-20.0 * x * x));
    });
    BarrierOption call(Barrier::UpOut, 115.0, 0.0, payoff("call", 95.0), expiringIn(182));
    const Price coarse = priced(call, MakeFdBarrierEngine(process).withAbsoluteTolerance(0.05)),
                fine = priced(call, MakeFdBarrierEngine(process).withAbsoluteTolerance(0.002));
    BOOST_TEST(std::abs(coarse.value - fine.value) <= coarse.error + fine.error);
}

// The steps around the dip are several times shorter than their neighbours.
BOOST_AUTO_TEST_CASE(everyGridHasAPriceUnderABriefDip) {
    const auto process = withLeverage(market.heston(roughHeston), [](Time t, Real) {
        return 1.0 - 0.8 * std::exp(-std::pow((t - 0.72) / 0.015, 2));
    });
    BarrierOption call(Barrier::UpOut, 120.0, 0.0, payoff("call", 100.0), expiringIn(365));
    const Price grid = priced(
        call, MakeFdBarrierEngine(process).withProgressCallback([](const Progress& progress) {
            BOOST_TEST(!std::isnan(progress.value));
            return ProgressAction::Continue;
        }));
    BOOST_TEST(agree(
        grid, priced(call, MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.01)), 0.0));
}

BOOST_AUTO_TEST_SUITE_END()
