#include "greeks.hpp"
#include "utilities.hpp"
#include <ql/time/calendars/target.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(sampling, Fixture)

BOOST_AUTO_TEST_CASE(sortingAndResamplingAreUnbiased, *slow()) {
    // Few of these paths pay, so sorting is chosen; the scheme is exact on any number of steps.
    const auto process = market.jumpDiffusion(0.35, namedJumps("hejd"));
    const Engine engine =
        MakeMCBridgeBarrierEngine(process).withSteps(32).withAbsoluteTolerance(0.0003).withGreeks(
            {Greek::Delta});
    for (const auto& [type, rebate] :
         {std::pair{Barrier::UpOut, 0.0}, {Barrier::UpOut, 0.1}, {Barrier::UpIn, 0.1}})
        BOOST_TEST_CONTEXT(type << " " << rebate) {
            BarrierOption option = paperCall(type, rebate), exact = option;
            BOOST_TEST(agree(priced(option, engine), priced(exact, laplace(process)), 1e-4));
            BOOST_TEST(option.result<std::string>("sampling") == "sorted");
            BOOST_TEST(agree(greekOf(option, Greek::Delta), {exact.delta()}, 1e-5,
                             0.25 * std::abs(exact.delta())));
        }
}

// The variance moves, but the note's price is known on any grid of its fixing dates.
BOOST_AUTO_TEST_CASE(sortedNotesAreUnbiasedInSmallAndLargeCohorts, *slow()) {
    const auto process = market.bates({0.04, 1.0, 0.09, 0.1, 0.0}, namedJumps("kou"));
    const Schedule schedule({today(), today() + 42});
    RangeAccrualNote note(
        100.0, 97.0, 104.0,
        RangeAccrualCoupons(schedule, 10.0, Actual365Fixed()).withDailyFixings(TARGET()));
    const Price exact = priced(note, fourierRange(process));
    for (const Real tolerance : {0.02, 0.001}) {
        BOOST_TEST(agree(
            priced(note, MakeMCBridgeRangeAccrualEngine(process).withSteps(1).withAbsoluteTolerance(
                             tolerance)),
            exact, 1e-4));
        BOOST_TEST(note.result<std::string>("sampling") == "sorted");
    }
}

BOOST_AUTO_TEST_CASE(eachContractGetsTheSamplingThatSuitsIt) {
    const auto process = market.bates(paperHeston, {});
    RangeAccrualNote note(100.0, 115.0, 135.0, today(), today() + 365);
    priced(
        note,
        MakeMCBridgeRangeAccrualEngine(market.jumpDiffusion(0.2, {})).withAbsoluteTolerance(0.05));
    BOOST_TEST(note.result<std::string>("sampling") == "Sobol");
    BarrierOption option(Barrier::UpOut, 115.0, 0.0, payoff("call", 105.0), expiringIn(365));
    priced(option, MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.002));
    BOOST_TEST(option.result<std::string>("sampling") == "sorted");
    priced(
        option,
        MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.002).withLowDiscrepancy(false));
    BOOST_TEST(option.result<std::string>("sampling") == "pseudo-random");
}

BOOST_AUTO_TEST_SUITE_END()
