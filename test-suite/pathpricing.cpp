#include "utilities.hpp"
#include <ql_mixexp/montecarlo/pathgenerators.hpp>
#include <ql_mixexp/montecarlo/pathpricers.hpp>
#include <ql/math/statistics/incrementalstatistics.hpp>
#include <ql/methods/montecarlo/montecarlomodel.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(pathpricing, Fixture)

namespace {

    template <template <class> class Traits, class Rng = PseudoRandom, class Pricer>
    Price monteCarlo(const ext::shared_ptr<StochasticProcess>& process,
                     const TimeGrid& grid,
                     Pricer pricer,
                     Size samples) {
        using Model = MonteCarloModel<Traits, Rng, IncrementalStatistics>;
        const auto generator = ext::make_shared<typename Model::path_generator_type>(
            process, grid, Rng::make_sequence_generator(process->factors() * (grid.size() - 1), 5),
            true);
        Model model(generator, ext::make_shared<Pricer>(std::move(pricer)), IncrementalStatistics(),
                    Rng::allowsErrorEstimate != 0);
        model.addSamples(samples);
        return {model.sampleAccumulator().mean(), model.sampleAccumulator().errorEstimate()};
    }

}

// On one step, Sobol points make this a quadrature, and so a sharp test of the tables.
BOOST_AUTO_TEST_CASE(oneStepMatchesLaplace, *slow()) {
    const TimeGrid grid(73.0 / 365.0, Size(1));
    for (const std::string& name : jumpNames())
        for (const Barrier::Type type : barrierTypes)
            BOOST_TEST_CONTEXT(name << " " << type) {
                const auto process = market.jumpDiffusion(0.25, namedJumps(name));
                const Real barrier = isUp(type) ? 108.0 : 94.0;
                const test::Payoff put = payoff("put", 103.0);
                const Price scalar = monteCarlo<MixedExponentialVariate, LowDiscrepancy>(
                    process, grid,
                    BridgeBarrierPathPricer<Path>(process, grid, type, barrier, 3.0, put),
                    (1U << 18U) - 1);
                BOOST_TEST(agree({scalar.value},
                                 priced(BarrierOption(type, barrier, 3.0, put, expiringIn(73)),
                                        laplace(process)),
                                 5e-4));
            }
}

BOOST_AUTO_TEST_CASE(oneStepMatchesFourierForRanges, *slow()) {
    const TimeGrid grid(73.0 / 365.0, Size(1));
    for (const std::string& name : jumpNames()) {
        const auto process = market.jumpDiffusion(0.25, namedJumps(name));
        const Price scalar = monteCarlo<MixedExponentialVariate, LowDiscrepancy>(
            process, grid, BridgeRangeAccrualPathPricer<Path>(process, grid, 100.0, 97.0, 110.0),
            (1U << 17U) - 1);
        BOOST_TEST(agree({scalar.value},
                         priced(RangeAccrualNote(100.0, 97.0, 110.0, today(), today() + 73),
                                fourierRange(process)),
                         1e-3),
                   name);
    }
}

// On a grid this coarse the bias is many standard errors, and the two must share it.
BOOST_AUTO_TEST_CASE(scalarPricersMatchTheKernel) {
    const TimeGrid grid(2.0, Size(8));
    const auto process = market.bates(roughHeston, namedJumps("crash"));
    const test::Payoff call = payoff("call", 100.0);
    BOOST_TEST(agree(
        monteCarlo<MixedExponentialBatesVariate>(
            process, grid,
            BridgeBarrierPathPricer<MultiPath>(process, grid, Barrier::DownOut, 90.0, 3.0, call),
            60'000),
        priced(BarrierOption(Barrier::DownOut, 90.0, 3.0, call, expiringIn(730)),
               MakeMCBridgeBarrierEngine(process).withSteps(8).withSamples(400'000)),
        0.02));
    BOOST_TEST(agree(
        monteCarlo<MixedExponentialBatesVariate>(
            process, grid,
            BridgeRangeAccrualPathPricer<MultiPath>(process, grid, 100.0, 105.0, 140.0), 60'000),
        priced(RangeAccrualNote(100.0, 105.0, 140.0, today(), today() + 730),
               MakeMCBridgeRangeAccrualEngine(process).withSteps(8).withSamples(400'000)),
        0.02));
}

BOOST_AUTO_TEST_CASE(quantLibsOwnTraitsWorkOnUnevenGrids) {
    const std::vector<Time> times{0.01, 0.3, 0.35, 1.0};
    const TimeGrid grid(times.begin(), times.end());
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const test::Payoff call = payoff("call", 100.0);
    BOOST_TEST(agree(
        monteCarlo<SingleVariate>(
            process, grid,
            BridgeBarrierPathPricer<Path>(process, grid, Barrier::UpOut, 120.0, 0.0, call), 30'000),
        priced(paperCall(Barrier::UpOut), laplace(process)), 0.0));
}

BOOST_AUTO_TEST_CASE(mismatchedPathsAreRefused) {
    const TimeGrid grid(1.0, Size(2));
    const BridgeRangeAccrualPathPricer<Path> pricer(market.jumpDiffusion(0.2, {}), grid, 100.0,
                                                    90.0, 110.0);
    CHECK_FAILS(pricer(Path(TimeGrid(1.0, Size(3)), Array(4, 100.0))), "4 points");
    CHECK_FAILS(pricer(Path(TimeGrid(2.0, Size(2)), Array(3, 100.0))), "must be the grid's");
    const BridgeRangeAccrualPathPricer<Path> needsVariance(market.bates(paperHeston, {}), grid,
                                                           100.0, 90.0, 110.0);
    CHECK_FAILS(needsVariance(Path(grid, Array(3, 100.0))), "MultiPath");
    CHECK_FAILS(BridgeRangeAccrualPathPricer<MultiPath>(market.jumpDiffusion(0.2, {}), grid, 100.0,
                                                        90.0, 110.0),
                "use a Path");
}

BOOST_AUTO_TEST_SUITE_END()
