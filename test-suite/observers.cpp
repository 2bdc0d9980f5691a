#include "utilities.hpp"
#include <ql_mixexp/math/detail/boundedcache.hpp>
#include <ql_mixexp/math/detail/parallel.hpp>
#include <ql_mixexp/models/mixedexponentialmodel.hpp>
#include <ql_mixexp/montecarlo/detail/planning/planner.hpp>
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <thread>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(observers, Fixture)

namespace {

    namespace internal = MixExp::detail;

    Engine monteCarlo(const ProcessOrModel& source) {
        return MakeMCBridgeBarrierEngine(source).withSamples(2000).withControlVariate();
    }

    // After every kind of change, a used engine must give the bits of a new one.
    template <class MakeEngine>
    void checkNothingGoesStale(Instrument&& instrument, MakeEngine makeEngine) {
        Market market;
        const auto volatility = ext::make_shared<SimpleQuote>(0.2);
        const auto process = ext::make_shared<MixedExponentialProcess>(
            market.spot, market.dividends, market.riskFree, Handle<Quote>(volatility),
            namedJumps("kou"));
        const auto model = ext::make_shared<MixedExponentialModel>(process);
        const auto check = [&](const ProcessOrModel& source, const std::function<void()>& change) {
            const Engine used = makeEngine(source);
            const Real before = priced(instrument, used).value;
            change();
            const Real after = instrument.NPV();
            BOOST_TEST(after != before);
            BOOST_TEST(after == priced(instrument, makeEngine(source)).value);
        };
        Real step = 0.0;
        for (const ProcessOrModel& source : {ProcessOrModel(process), ProcessOrModel(model)}) {
            ++step;
            market.spot.linkTo(market.quote);
            check(source, [&] { market.quote->setValue(100.0 + step); });
            check(source, [&] { market.spot.linkTo(ext::make_shared<SimpleQuote>(97.0)); });
            check(source, [&] { market.riskFree.linkTo(flatCurve(0.01 * step)); });
            check(source, [&] { market.dividends.linkTo(flatCurve(-0.01 * step)); });
            check(source, [&] { moveTo(today() - int(step)); });
        }
        check(process, [&] { volatility->setValue(0.25); });
        check(model, [&] { model->setParams({0.2, 3.0, 0.3, 50.0, 24.0}); });
    }

}

BOOST_AUTO_TEST_CASE(everyEngineFollowsEveryChange) {
    checkNothingGoesStale(paperCall(Barrier::UpOut, 1.0), monteCarlo);
    checkNothingGoesStale(paperCall(Barrier::UpOut, 1.0), laplace);
    checkNothingGoesStale(paperCall(Barrier::UpOut, 1.0),
                          [](const ProcessOrModel& source) -> Engine {
                              return MakeFdBarrierEngine(source).withAbsoluteTolerance(0.01);
                          });
    checkNothingGoesStale(VanillaOption(payoff("call", 100.0), expiringIn(365)), fourier);
    const auto note = [] { return RangeAccrualNote(100.0, 90.0, 110.0, today(), today() + 90); };
    checkNothingGoesStale(note(), fourierRange);
    checkNothingGoesStale(note(), [](const ProcessOrModel& source) -> Engine {
        return MakeMCBridgeRangeAccrualEngine(source).withSamples(2000);
    });
}

BOOST_AUTO_TEST_CASE(tablesAreReusedForAnotherSpotStrikeOrBarrier) {
    internal::TableCache tables;
    const auto process = market.bates(paperHeston, namedJumps("kou"));
    const auto tableFor = [&](Real spot, internal::Levels barriers, Real strike) {
        market.quote->setValue(spot);
        internal::Contract contract{internal::Watched::Barriers, barriers};
        contract.redemption.payoff = {internal::Direction::Up, strike, 1.0, -strike};
        contract.extendTo(1.0, internal::Observation::Continuous);
        return internal::makePlan({internal::marketOf(*process), contract, {spot}}, {{10}, {3, 4}},
                                  tables, 1)
            .steps.back()
            .table;
    };
    const auto first = tableFor(100.0, {120.0, 0.0}, 100.0);
    BOOST_TEST(first != nullptr);
    BOOST_TEST(first == tableFor(93.7, {infinity, 80.0}, 90.0));
    market.riskFree.linkTo(flatCurve(0.06));
    BOOST_TEST(first != tableFor(100.0, {120.0, 0.0}, 100.0));
}

BOOST_AUTO_TEST_CASE(cachesDropTheirOldestValues) {
    struct Value {
        static Size bytes() { return 10; }
    };
    internal::BoundedCache<Value> cache(35);
    std::vector<std::weak_ptr<const Value>> values(100);
    for (Size i = 0; i < values.size(); ++i)
        values[i] = cache.get({Real(i)}, [] { return Value(); });
    BOOST_TEST(std::count_if(values.begin(), values.end(),
                             [](const auto& value) { return !value.expired(); }) == 3);
    BOOST_TEST(!values.back().expired());
}

BOOST_AUTO_TEST_CASE(aValueMayBeBuiltFromOthersOfItsCache) {
    struct Value {
        int number;
        static Size bytes() { return 10; }
    };
    internal::BoundedCache<Value> cache(35);
    const auto valueOf = [&](Real key, int number) {
        return cache.get({key}, [&] { return Value{number}; })->number;
    };
    BOOST_TEST(cache.get({1.0}, [&] { return Value{valueOf(1.0, 7) * valueOf(2.0, 1)}; })->number ==
               7);
    BOOST_TEST(valueOf(1.0, 0) + valueOf(2.0, 0) == 8);
}

// The first report of so fine a grid comes while it is being solved.
BOOST_AUTO_TEST_CASE(aCallbackMayPriceWithTheEngineThatCalledIt, *slow()) {
    auto builder = MakeFdBarrierEngine(market.bates(paperHeston, namedJumps("kou")))
                       .withMonitoringDates(everyDay(1, 365))
                       .withAbsoluteTolerance(0.1);
    BarrierOption outer = paperCall(Barrier::UpOut, 1.0),
                  inner(Barrier::DownOut, 90.0, 0.0, payoff("call", 100.0), expiringIn(10));
    const std::array alone{priced(outer, builder).value, priced(inner, builder).value};
    bool nested = false;
    const Engine engine = builder.withProgressCallback([&](const Progress&) {
        if (!std::exchange(nested, true))
            BOOST_TEST(inner.NPV() == alone[1]);
        return ProgressAction::Continue;
    });
    inner.setPricingEngine(engine);
    BOOST_TEST(priced(outer, engine).value == alone[0]);
    BOOST_TEST(nested);
}

BOOST_AUTO_TEST_CASE(exceptionsReachTheCaller) {
    CHECK_FAILS(internal::parallelFor(100, 3, [](Size i) { QL_REQUIRE(i != 57, "from a worker"); }),
                "from a worker");

    // The workers find that this payoff does not fit in single precision.
    const auto builder =
        MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.2, {})).withSamples(5000).withThreads(2);
    const Engine engine = builder;
    CHECK_FAILS(
        priced(BarrierOption(Barrier::UpOut, 120.0, 0.0,
                             ext::make_shared<CashOrNothingPayoff>(Option::Call, 100.0, 1e300),
                             expiringIn(365)),
               engine),
        "overflowed");
    BOOST_TEST(priced(paperCall(Barrier::UpOut, 1.0), engine).value ==
               priced(paperCall(Barrier::UpOut, 1.0), builder).value);

    const auto callback = [](const Progress&) -> ProgressAction {
        throw std::runtime_error("from the callback");
    };
    BOOST_CHECK_THROW(priced(paperCall(Barrier::UpOut, 1.0),
                             MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.2, {}))
                                 .withSamples(100)
                                 .withProgressCallback(callback)),
                      std::runtime_error);
}

// QuantLib's observers are not thread-safe, so everything is set up here and only priced there.
BOOST_AUTO_TEST_CASE(separateEnginesWorkFromSeparateThreads) {
    std::vector<ext::shared_ptr<BarrierOption>> options;
    std::vector<Real> expected;
    for (const std::string& name : jumpNames()) {
        const auto process = Market().bates(roughHeston, namedJumps(name));
        const auto builder = MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.2);
        expected.push_back(priced(paperCall(Barrier::UpOut, 1.0), builder).value);
        options.push_back(ext::make_shared<BarrierOption>(paperCall(Barrier::UpOut, 1.0)));
        options.back()->setPricingEngine(builder);
    }
    std::vector<Real> values(options.size());
    std::vector<std::thread> threads;
    for (Size i = 0; i < options.size(); ++i)
        threads.emplace_back([&, i] { values[i] = options[i]->NPV(); });
    for (std::thread& thread : threads)
        thread.join();
    BOOST_TEST(values == expected, boost::test_tools::per_element());
}

BOOST_AUTO_TEST_SUITE_END()
