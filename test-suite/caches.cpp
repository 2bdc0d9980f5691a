#include "utilities.hpp"
#include <ql_mixexp/math/detail/boundedcache.hpp>
#include <ql_mixexp/montecarlo/detail/planning/planner.hpp>
#include <ql_mixexp/pricingengines/fdengines.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(caches, Fixture)

namespace internal = MixExp::detail;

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

BOOST_AUTO_TEST_SUITE_END()
