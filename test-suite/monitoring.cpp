#include "jumptimesimulator.hpp"
#include "utilities.hpp"
#include <ql_mixexp/montecarlo/detail/planning/planner.hpp>
#include <ql/time/calendars/target.hpp>
#if __has_include(<ql/pricingengines/barrier/analyticpartialtimebarrieroptionengine.hpp>)
#include <ql/pricingengines/barrier/analyticpartialtimebarrieroptionengine.hpp>
#else
#include <ql/experimental/exoticoptions/analyticpartialtimebarrieroptionengine.hpp>
#endif

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(monitoring, Fixture)

namespace {

    MakeMCBridgeBarrierEngine monteCarlo(const ProcessOrModel& source) {
        return MakeMCBridgeBarrierEngine(source).withAbsoluteTolerance(0.01);
    }

    BarrierOption upAndOutCall() {
        return {Barrier::UpOut, 120.0, 0.0, payoff("call", 100.0), expiringIn(360)};
    }

}

BOOST_AUTO_TEST_CASE(datesMatchPlainSimulation, *slow()) {
    const MixedExponentialJumps jumps = namedJumps("signed");
    SimulatedKnockOut contract{payoff("call", 100.0), 0.0, 120.0, 0.0, 360};
    contract.stepsBetweenLooks = 1;
    BOOST_TEST(agree(priced(upAndOutCall(), monteCarlo(market.jumpDiffusion(0.2, jumps))
                                                .withMonitoringDates(everySoManyDays(30, 360))),
                     simulateJumpTimes(market, constantVolatility(0.2), jumpSource(jumps), contract,
                                       12, 500'000),
                     0.0));
    contract.stepsBetweenLooks = 30;
    BOOST_TEST(agree(
        priced(upAndOutCall(), monteCarlo(market.bates(paperHeston, jumps))
                                   .withMonitoringDates(everySoManyDays(90, 360))),
        simulateJumpTimes(market, paperHeston, jumpSource(jumps), contract, 120, 300'000), 0.005));
}

BOOST_AUTO_TEST_CASE(moreDatesApproachTheContinuousPriceLikeTheirRoot) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const Real continuous = priced(upAndOutCall(), laplace(process)).value;
    const auto excess = [&](int gap) {
        return priced(upAndOutCall(),
                      monteCarlo(process).withAbsoluteTolerance(0.005).withMonitoringDates(
                          everySoManyDays(gap, 360)))
                   .value -
               continuous;
    };
    // With its error of 0.005 on an excess of 0.14, the ratio is known to 4%.
    BOOST_CHECK_CLOSE_FRACTION(excess(9) / excess(1), 3.0, 0.16);
}

BOOST_AUTO_TEST_CASE(aRebateIsPaidOnADateOrInAWindowOfOneInstant) {
    const Date date = today() + 300;
    BarrierOption option(Barrier::UpOut, 105.0, 10.0, payoff("put", 0.0), expiringIn(720));
    for (const char* name : {"none", "kou"}) {
        const auto process = market.jumpDiffusion(0.2, namedJumps(name));
        const Price digital =
            priced(VanillaOption(payoff("cash-call", 105.0), expiringIn(300)), fourier(process));
        for (const Engine& engine : {Engine(monteCarlo(process).withMonitoringDates({date})),
                                     Engine(monteCarlo(process).withMonitoringWindow(date, date))})
            BOOST_TEST(agree(priced(option, engine), digital, 0.0));
    }
}

BOOST_AUTO_TEST_CASE(windowsMatchQuantLibsPartialTimeEngine) {
    // That engine is sound only without dividends.
    const Market plain(100.0, 0.05, 0.0);
    const Date edge = today() + 120;
    const auto exact = [&](PartialBarrier::Range range) {
        return priced(
            PartialTimeBarrierOption(Barrier::DownOut, range, 92.0, 0.0, edge, payoff("call", 90.0),
                                     expiringIn(360)),
            ext::make_shared<AnalyticPartialTimeBarrierOptionEngine>(plain.blackScholes(0.25)));
    };
    const auto ours = [&](const Date& start, const Date& end) {
        return priced(
            BarrierOption(Barrier::DownOut, 92.0, 0.0, payoff("call", 90.0), expiringIn(360)),
            monteCarlo(plain.jumpDiffusion(0.25, {})).withMonitoringWindow(start, end));
    };
    // Its bivariate normal distribution is good to 1e-6.
    BOOST_TEST(agree(ours(Date(), edge), exact(PartialBarrier::Start), 1e-3));
    BOOST_TEST(agree(ours(edge, Date()), exact(PartialBarrier::EndB2), 1e-3));
}

BOOST_AUTO_TEST_CASE(windowsMatchTheJumpTimeSimulator, *slow()) {
    // The spot is beyond the barrier, which is no touch before the window opens.
    const SimulatedKnockOut contract{payoff("call", 100.0), 102.0, infinity, 3.0, 360, 90, 240};
    BOOST_TEST(
        agree(priced(BarrierOption(Barrier::DownOut, 102.0, 3.0, contract.payoff, expiringIn(360)),
                     monteCarlo(market.jumpDiffusion(0.2, namedJumps("hejd")))
                         .withMonitoringWindow(today() + 90, today() + 240)),
              simulateJumpTimes(market, constantVolatility(0.2), jumpSource(namedJumps("hejd")),
                                contract, 24, 1'000'000),
              0.005));
}

BOOST_AUTO_TEST_CASE(unevenStepsShareTheirTables) {
    namespace internal = MixExp::detail;
    internal::Market numbers = internal::marketOf(*market.bates(paperHeston, namedJumps("kou")));
    const auto distinct = [&](internal::Observation observation) {
        internal::Contract contract{internal::Watched::Range, {110.0, 90.0}};
        for (const Date& date : TARGET().businessDayList(today() + 1, today() + 730))
            contract.extendTo(numbers.curves.pin(date), observation);
        internal::TableCache cache;
        const internal::Plan plan = internal::makePlan(
            {numbers, contract, {100.0}},
            {internal::StepCounts(contract.stretches.size(), 1), {3, 4}}, cache, 1);
        std::set<const void*> tables, samplers;
        for (const internal::Step& step : plan.steps) {
            tables.insert(step.table.get());
            samplers.insert(step.jumps.get());
        }
        BOOST_TEST(samplers.size() <= 5);
        return tables.size() - tables.count(nullptr);
    };
    BOOST_TEST(distinct(internal::Observation::AtEnd) == 0);
    const Size tables = distinct(internal::Observation::Continuous);
    BOOST_TEST((tables >= 1 && tables <= 3), tables);
}

BOOST_AUTO_TEST_SUITE_END()
