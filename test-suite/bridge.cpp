#include "utilities.hpp"
#include <ql_mixexp/bridge/bridgerecursion.hpp>
#include <ql_mixexp/bridge/detail/bridgetable.hpp>
#include <ql_mixexp/bridge/levybridge.hpp>
#include <ql_mixexp/math/detail/cramerlundberg.hpp>
#include <ql_mixexp/math/jumpfit.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(bridge, Fixture)

namespace internal = MixExp::detail;

BOOST_AUTO_TEST_CASE(sevenStagesMatchTheReference) {
    for (const Row& row : referenceRows("bridge"))
        BOOST_TEST_CONTEXT(row) {
            const BridgeRecursion recursion(row["drift"], row["variance"], row.jumps(),
                                            7.0 / row["time"], 7);
            const Real end = row["end"];
            BOOST_CHECK_CLOSE_FRACTION(recursion.density(end), row["density_7"], 1e-8);
            BOOST_CHECK_CLOSE_FRACTION(recursion.crossingDensity(row["level"], end),
                                       row["crossing_7"], 1e-8);
            BOOST_CHECK_CLOSE_FRACTION(recursion.occupationDensity(row["lower"], row["upper"], end),
                                       row["occupation_7"], 1e-8);
        }
}

BOOST_AUTO_TEST_CASE(extrapolatedDensitiesMatchTheReference) {
    for (const Row& row : referenceRows("bridge"))
        BOOST_TEST_CONTEXT(row) {
            std::vector<Real> densities;
            for (Size n = 1; n <= 14; ++n)
                densities.push_back(BridgeRecursion(row["drift"], row["variance"], row.jumps(),
                                                    Real(n) / row["time"], n)
                                        .density(row["end"]));
            BOOST_CHECK_CLOSE_FRACTION(richardsonExtrapolation(densities), row["density"], 1e-5);
        }
}

BOOST_AUTO_TEST_CASE(levyBridgeMatchesTheReference, *slow()) {
    for (const Row& row : referenceRows("bridge"))
        BOOST_TEST_CONTEXT(row) {
            const LevyBridge bridge(row["drift"], row["variance"], row.jumps(), row["time"]);
            BOOST_CHECK_SMALL(
                bridge.crossingProbability(row["level"], row["end"]) - row["crossing"], 1e-6);
            BOOST_CHECK_SMALL((bridge.expectedOccupation(row["lower"], row["upper"], row["end"]) -
                               row["occupation"]) /
                                  row["time"],
                              1e-6);
        }
}

BOOST_AUTO_TEST_CASE(thePapersConvergenceTableIsReproduced) {
    const Real exactDensity = 1.2772406391;
    std::vector<Real> crossing, occupation;
    for (const Row& row : referenceRows("paper-convergence"))
        BOOST_TEST_CONTEXT(row) {
            const BridgeRecursion recursion(0.05, 0.042, namedJumps("hejd"), row["n"],
                                            Size(row["n"]));
            crossing.push_back(recursion.crossingDensity(0.2, 0.1) / exactDensity);
            occupation.push_back(recursion.occupationDensity(0.05, 0.25, 0.1) / exactDensity);
            BOOST_CHECK_SMALL(crossing.back() - row["crossing"], 1e-6);
            BOOST_CHECK_SMALL(richardsonExtrapolation(crossing) - row["crossing_extrapolated"],
                              1e-6);
            BOOST_CHECK_SMALL(occupation.back() - row["occupation"], 1e-6);
            BOOST_CHECK_SMALL(richardsonExtrapolation(occupation) - row["occupation_extrapolated"],
                              1e-6);
        }
    BOOST_TEST(crossing.size() == 11);
}

BOOST_AUTO_TEST_CASE(complexRootsAreFoundAndFactorise) {
    const internal::JumpDiffusion process(0.05, 0.04, namedJumps("mejd"));
    const auto factors = internal::wienerHopfFactors(process, 700.0);
    const auto isThePair = [](std::complex<Real> root) {
        return std::abs(root.real() - 235.33) < 0.01 &&
               std::abs(std::abs(root.imag()) - 0.51) < 0.01;
    };
    BOOST_TEST(std::count_if(factors.up.roots.begin(), factors.up.roots.end(), isThePair) == 2);
    BOOST_CHECK_SMALL(std::abs(0.02 * factors.up.atZero() * factors.down.atZero() - 700.0), 1e-8);
}

// As the variance moves, the diffusion's root passes every jump rate.
BOOST_AUTO_TEST_CASE(resultsAreSmoothWhereRootsMeet) {
    for (const auto& [name, variance] : {std::pair{"kou", 0.878},
                                         {"hejd", 0.344},
                                         {"hejd", 2.445},
                                         {"mejd", 0.0395},
                                         {"mejd", 0.0485}}) {
        const MixedExponentialJumps jumps = namedJumps(name);
        const Real deviation = std::sqrt(variance * 0.01);
        std::vector<Real> values;
        for (int i = -8; i <= 8; ++i)
            values.push_back(BridgeRecursion(0.05, variance * (1.0 + 1e-3 * i), jumps, 1100.0, 11)
                                 .crossingDensity(deviation, 0.3 * deviation));
        for (Size i = 0; i + 4 < values.size(); ++i)
            BOOST_CHECK_SMALL((values[i] - 4.0 * values[i + 1] + 6.0 * values[i + 2] -
                               4.0 * values[i + 3] + values[i + 4]) /
                                  values[i],
                              1e-10);
    }
}

// The paper's integral recursions by quadrature, on a law whose weights run to tens of thousands
BOOST_AUTO_TEST_CASE(theIntegralRecursionsHold, *slow()) {
    const MixedExponentialJumps jumps(3.0, fitNormalJumps(-0.1, 0.15).distribution);
    const auto stages = [&](Size n) { return BridgeRecursion(0.03, 0.05, jumps, 4.0, n); };
    const BridgeRecursion one = stages(1), two = stages(2), three = stages(3);
    const auto surviving = [](const BridgeRecursion& r, Real level, Real end) {
        return r.density(end) - r.crossingDensity(level, end);
    };
    const auto simpson = [](const auto& f, Real from, Real to) {
        constexpr int panels = 400;
        const Real h = (to - from) / panels;
        Real sum = 0.0;
        for (int i = 0; i < panels; ++i)
            sum +=
                h / 6.0 * (f(from + i * h) + 4.0 * f(from + (i + 0.5) * h) + f(from + (i + 1) * h));
        return sum;
    };
    const Real level = 0.2, end = 0.05;
    const auto killed = [&](Real w) {
        return surviving(two, level - w + 1e-14, end - w) * surviving(one, level, w);
    };
    BOOST_CHECK_CLOSE_FRACTION(simpson(killed, -2.5, 0.0) + simpson(killed, 0.0, end) +
                                   simpson(killed, end, level),
                               surviving(three, level, end), 1e-7);
    const auto occupied = [&](Real x) {
        return (two.density(x) * one.density(end - x) + one.density(x) * two.density(end - x)) /
               4.0;
    };
    BOOST_CHECK_CLOSE_FRACTION(simpson(occupied, 0.02, end) + simpson(occupied, end, level),
                               two.occupationDensity(0.02, level, end), 1e-7);
}

// Two nearly equal rates with opposite weights are an Erlang law, however large the weights.
BOOST_AUTO_TEST_CASE(cancellingWeightsLowerTheOrderOrAreRefused, *slow()) {
    const auto erlang = [](Real gap) {
        const Real a = 10.0 * (1.0 - gap), b = 10.0 * (1.0 + gap);
        return MixedExponentialJumps(
            3.0, {{{0.4, 20.0}}, {{0.6 * b / (b - a), a}, {-0.6 * a / (b - a), b}}});
    };
    const LevyBridge mild(0.05, 0.04, erlang(0.002), 1.0), wild(0.05, 0.04, erlang(5e-6), 1.0);
    BOOST_CHECK_SMALL(wild.crossingProbability(-0.3, -0.1) - mild.crossingProbability(-0.3, -0.1),
                      5e-5);
    BOOST_CHECK_SMALL(
        wild.expectedOccupation(-0.2, 0.1, -0.1) - mild.expectedOccupation(-0.2, 0.1, -0.1), 5e-5);
    CHECK_FAILS(LevyBridge(0.05, 0.04, erlang(1e-8), 1.0).crossingProbability(-0.3, -0.1),
                "cancel too much");

    const auto process = market.jumpDiffusion(0.2, erlang(5e-7));
    BarrierOption option(Barrier::DownOut, 85.0, 0.0, payoff("call", 100.0), expiringIn(365));
    BOOST_TEST(agree(
        priced(option,
               MakeMCBridgeBarrierEngine(process).withSamples(1U << 18U).withLowDiscrepancy()),
        priced(option, laplace(process)), 1e-3));
}

// The references are simulations of the jump times, given the end.
BOOST_AUTO_TEST_CASE(levyBridgeHoldsOnFittedLaws, *slow()) {
    const auto crossing = [](Real mean, Real deviation, Real end, Size order) {
        return LevyBridge(0.05, 0.04, {3.0, fitNormalJumps(mean, deviation).distribution}, 1.0,
                          order)
            .crossingProbability(-0.3, end);
    };
    BOOST_TEST(agree({crossing(-0.12, 0.1, -0.1, 16)}, {0.1791, 0.0011}, 0.0));
    BOOST_TEST(agree({crossing(-0.1, 0.15, 0.1, 22)}, {0.0538, 0.0004}, 0.0));
}

BOOST_AUTO_TEST_CASE(bridgesObeyTheirIdentities) {
    Random random(2);
    const MixedExponentialJumps jumps = namedJumps("signed");
    const MixedExponentialJumps mirrored(jumps.intensity(),
                                         {jumps.sizes().down(), jumps.sizes().up()});
    const LevyBridge bridge(0.07, 0.03, jumps, 0.5), mirror(-0.07, 0.03, mirrored, 0.5);
    for (int i = 0; i < 8; ++i) {
        const Real end = random.uniform(-0.9, 0.9), level = random.uniform(-0.4, 0.4);
        BOOST_CHECK_SMALL(bridge.crossingProbability(level, end) -
                              mirror.crossingProbability(-level, -end),
                          1e-7);
        BOOST_CHECK_SMALL(bridge.expectedOccupation(-infinity, level, end) +
                              mirror.expectedOccupation(-infinity, -level, -end) - 0.5,
                          1e-6);
    }
    BOOST_TEST(bridge.crossingProbability(0.1, 0.2) == 1.0);
    BOOST_TEST(bridge.crossingProbability(infinity, 0.2) == 0.0);
}

// Extrapolation from the untilted process gives 0/0 this far out.
BOOST_AUTO_TEST_CASE(farTailsAreBrownianWhenJumpsCannotHelp) {
    const LevyBridge bridge(0.05, 0.04, namedJumps("crash"), 0.01);
    BOOST_CHECK_CLOSE_FRACTION(bridge.crossingProbability(0.402, 0.4),
                               std::exp(-2.0 * 0.402 * 0.002 / 4e-4), 1e-4);
}

BOOST_AUTO_TEST_CASE(tablesMatchThePointwiseBridge) {
    // With twenty jumps in the step, the condition that there is one changes nothing.
    const MixedExponentialJumps jumps(20.0, namedJumps("signed").sizes());
    const Real variance = 0.03;
    const LevyBridge bridge(0.3, variance, jumps, 1.0);
    const auto tableOf = [&](internal::BridgeFunctional functional) {
        return internal::BridgeTable(
            {{0.3 + 0.5 * variance, 0.0, jumps}, variance, variance, functional, {11, 16}}, 1);
    };
    const auto crossing = tableOf(internal::BridgeFunctional::Crossing),
               occupation = tableOf(internal::BridgeFunctional::Occupation);
    using Sheet = internal::BridgeTable::Sheet;
    // A table is built to be right on average, which pathpricing.cpp tests more sharply.
    Random random(3);
    for (int i = 0; i < 10; ++i) {
        const Real gap = random.uniform(0.0, 0.2), end = random.uniform(-0.3, 0.4),
                   above = std::max(end, 0.0) + gap;
        BOOST_CHECK_SMALL(crossing.value(Sheet::Outside, gap, end, variance) -
                              bridge.crossingProbability(above, end),
                          1e-4);
        BOOST_CHECK_SMALL(occupation.value(Sheet::Outside, gap, end, variance) -
                              bridge.expectedOccupation(above, infinity, end),
                          1e-4);
        BOOST_CHECK_SMALL(occupation.value(Sheet::Inside, 0.5 * gap, gap, variance) -
                              bridge.expectedOccupation(gap, infinity, 1.5 * gap),
                          1e-4);
    }
}

BOOST_AUTO_TEST_SUITE_END()
