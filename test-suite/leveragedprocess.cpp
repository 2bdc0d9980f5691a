#include "leverages.hpp"
#include "utilities.hpp"
#include <ql_mixexp/models/mixedexponentialbatesmodel.hpp>
#include <ql_mixexp/montecarlo/pathgenerators.hpp>
#include <ql_mixexp/montecarlo/pathpricers.hpp>
#include <ql/math/statistics/incrementalstatistics.hpp>
#include <ql/pricingengines/vanilla/analyticeuropeanengine.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(leveragedprocess, Fixture)

namespace {

    using Process = ext::shared_ptr<StochasticProcess>;
    using Generator = MixedExponentialBatesPathGenerator<PseudoRandom::rsg_type>;

    PseudoRandom::rsg_type normalsFor(const TimeGrid& grid) {
        return PseudoRandom::make_sequence_generator(3 * (grid.size() - 1), 5);
    }

    template <class Pricer>
    Price
    simulated(const Process& process, const TimeGrid& grid, Size samples, const Pricer& pricer) {
        const Generator generator(process, grid, normalsFor(grid));
        IncrementalStatistics statistics;
        for (Size i = 0; i < samples; ++i)
            statistics.add(pricer(generator.next().value));
        return {statistics.mean(), statistics.errorEstimate()};
    }

    Real oneYearPut(const MultiPath& path) {
        return discountOver(365.0) * std::max(100.0 - path[0].back(), 0.0);
    }

    Price oneYearPutBy(const Engine& engine) {
        return priced(VanillaOption(payoff("put", 100.0), expiringIn(365)), engine);
    }

    Real one(Time, Real) {
        return 1.0;
    }

}

BOOST_AUTO_TEST_CASE(aConstantLeverageGivesTheRescaledPaths) {
    const auto leveraged =
        withLeverage(market.bates(roughHeston, namedJumps("kou")), [](Time, Real) { return 1.5; });
    const auto rescaled = market.bates({0.09, 1.5, 0.09, 0.9, -0.7}, namedJumps("kou"));
    const TimeGrid grid(2.0, Size(8));
    const Generator ours(leveraged, grid, normalsFor(grid)),
        plain(rescaled, grid, normalsFor(grid));
    for (int i = 0; i < 50; ++i) {
        const MultiPath &a = ours.next().value, &b = plain.next().value;
        BOOST_TEST(agree({a[0].back()}, {b[0].back()}, 1e-7));
        BOOST_TEST(agree({2.25 * a[1].back()}, {b[1].back()}, 1e-10));
    }
}

BOOST_AUTO_TEST_CASE(evolveGivesTheGeneratorsPaths) {
    const TimeGrid grid(1.0, Size(6));
    for (const Process& process : std::vector<Process>{
             withLeverage(market.lognormalBates(roughHeston, {2.0, -0.1, 0.1}), skewed()),
             withLeverage(threeHestons(market), skewed()),
             withLeverage(withVolatility(market, volatilityCurve()), skewed())}) {
        const Generator ours(process, grid, normalsFor(grid));
        const MultiPathGenerator<PseudoRandom::rsg_type> theirs(process, grid, normalsFor(grid));
        for (int i = 0; i < 20; ++i)
            BOOST_TEST(ours.next().value[0].back() == theirs.next().value[0].back());
    }
}

BOOST_AUTO_TEST_CASE(oneStepIsExactWhereOnlyTimeMatters) {
    const Formula stepped = [](Time t, Real) { return t < 0.36 ? 1.5 : 0.7; };
    const Handle<BlackVolTermStructure> curve(volatilityCurve());
    for (const ProcessOrModel& source :
         std::vector<ProcessOrModel>{market.merton(curve, {3.0, -0.1, 0.15}),
                                     market.jumpDiffusion(0.2, yearlyKouJumps())}) {
        const auto process = withLeverage(source, stepped);
        BOOST_TEST(agree(simulated(process, TimeGrid(1.0, Size(1)), 200'000, oneYearPut),
                         oneYearPutBy(fourier(process)), 0.0));
    }
}

BOOST_AUTO_TEST_CASE(pathsOfPiecewiseHestonAndOfASurfaceRepriceAPut) {
    const TimeGrid grid(1.0, Size(24));
    const auto model = threeHestons(market);
    BOOST_TEST(agree(simulated(ProcessOrModel(model).process(), grid, 50'000, oneYearPut),
                     oneYearPutBy(fourier(model)), 0.02));
    const auto surface = withVolatility(market, ext::make_shared<SmoothSurface>());
    BOOST_TEST(agree(simulated(withLeverage(surface, one), grid, 50'000, oneYearPut),
                     oneYearPutBy(ext::make_shared<AnalyticEuropeanEngine>(surface)), 0.03));
}

BOOST_AUTO_TEST_CASE(pricersBridgeLognormalJumps) {
    const auto merton = market.merton(0.15, {3.0, -0.05, 0.1});
    const auto process = withLeverage(merton, one);
    const TimeGrid grid(1.0, Size(1));
    const test::Payoff put = payoff("put", 105.0);
    BOOST_TEST(agree(simulated(process, grid, 200'000,
                               BridgeBarrierPathPricer<MultiPath>(process, grid, Barrier::DownOut,
                                                                  85.0, 3.0, put)),
                     priced(BarrierOption(Barrier::DownOut, 85.0, 3.0, put, expiringIn(365)),
                            MakeFdBarrierEngine(merton)),
                     0.002));
    BOOST_TEST(agree(
        simulated(process, grid, 200'000,
                  BridgeRangeAccrualPathPricer<MultiPath>(process, grid, 100.0, 90.0, 108.0)),
        priced(RangeAccrualNote(100.0, 90.0, 108.0, today(), today() + 365), fourierRange(merton)),
        0.0));
}

BOOST_AUTO_TEST_CASE(pricersFollowALeverageOfThePrice, *slow()) {
    const TimeGrid grid(1.0, Size(48));
    const test::Payoff call = payoff("call", 100.0);
    for (const ProcessOrModel& source :
         std::vector<ProcessOrModel>{market.bates(paperHeston, yearlyKouJumps()),
                                     market.jumpDiffusion(0.2, yearlyKouJumps())}) {
        const auto process = withLeverage(source, skewed(-0.3, 0.3));
        BOOST_TEST(agree(simulated(process, grid, 60'000,
                                   BridgeBarrierPathPricer<MultiPath>(
                                       process, grid, Barrier::DownOut, 90.0, 2.0, call)),
                         priced(BarrierOption(Barrier::DownOut, 90.0, 2.0, call, expiringIn(365)),
                                MakeFdBarrierEngine(process)),
                         0.05));
        BOOST_TEST(agree(
            simulated(process, grid, 20'000,
                      BridgeRangeAccrualPathPricer<MultiPath>(process, grid, 100.0, 90.0, 110.0)),
            priced(RangeAccrualNote(100.0, 90.0, 110.0, today(), today() + 365),
                   MakeFdRangeAccrualEngine(process)),
            0.2));
    }
}

BOOST_AUTO_TEST_CASE(theProcessFollowsItsModelAndItsLeverage) {
    const auto model = ext::make_shared<MixedExponentialBatesModel>(market.bates(roughHeston, {}));
    RelinkableHandle<LocalVolTermStructure> leverage(ext::make_shared<LocalFormula>(one));
    const LeveragedProcess process(model, leverage);
    const auto variance = [&] {
        return process.covariance(0.0, process.initialValues(), 1.0)[0][0];
    };
    BOOST_TEST(agree({variance()}, {0.04}, 1e-14));

    Array parameters = model->params();
    const std::vector<std::string> names = model->parameterNames();
    parameters[Size(std::find(names.begin(), names.end(), "v0") - names.begin())] = 0.09;
    model->setParams(parameters);
    BOOST_TEST(agree({variance()}, {0.09}, 1e-14));
    leverage.linkTo(ext::make_shared<LocalFormula>(skewed()));
    BOOST_TEST(agree({variance()}, {0.09 * 1.4 * 1.4}, 1e-5));

    CHECK_FAILS(process.evolve(0.0, {100.0, 0.04}, -0.1, Array(3, 0.0)), "time step (-0.1)");
    CHECK_FAILS(process.evolve(0.0, {-1.0, 0.04}, 0.1, Array(3, 0.0)), "price (-1)");
    BOOST_TEST(process.evolve(0.5, {90.0, 0.04}, 0.0, Array(3, 1.0))[0] == 90.0);
    BOOST_TEST(process.evolve(0.5, {0.0, 0.04}, 0.1, Array(3, 1.0))[0] == 0.0);
}

BOOST_AUTO_TEST_SUITE_END()
