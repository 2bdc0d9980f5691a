#include "utilities.hpp"
#include <ql/math/distributions/normaldistribution.hpp>
#include <ql/math/integrals/gausslobattointegral.hpp>
#include <ql/time/calendars/target.hpp>
#include <ql/time/daycounters/actual360.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(rangeaccrual, Fixture)

namespace {

    MakeMCBridgeRangeAccrualEngine monteCarlo(const ProcessOrModel& source) {
        return MakeMCBridgeRangeAccrualEngine(source).withAbsoluteTolerance(0.02);
    }

    // Under Black-Scholes with volatility 0.2 and a carry of 0.04
    Real chanceBetween(Real lower, Real upper, Time t) {
        const auto below = [&](Real level) {
            return CumulativeNormalDistribution()((std::log(level / 100.0) - 0.02 * t) /
                                                  (0.2 * std::sqrt(t)));
        };
        return below(upper) - below(lower);
    }

    RangeAccrualCoupons quarterlyCoupons() {
        const Schedule schedule = MakeSchedule()
                                      .from(today())
                                      .to(today() + 1 * Years)
                                      .withFrequency(Quarterly)
                                      .withCalendar(TARGET());
        return RangeAccrualCoupons(schedule, 0.08, Actual360()).withPaymentLag(2).withRedemption();
    }

}

BOOST_AUTO_TEST_CASE(referenceAt200Steps, *slow()) {
    for (const Row& row : referenceRows("range-accruals"))
        BOOST_TEST_CONTEXT(row) {
            BOOST_TEST(
                agree(priced(*instrumentOf(row), MakeMCBridgeRangeAccrualEngine(processOf(row))
                                                     .withSteps(200)
                                                     .withSamples(1U << 18U)
                                                     .withLowDiscrepancy()),
                      {row["price"]}, 0.01));
        }
}

BOOST_AUTO_TEST_CASE(fourierMeetsTheReference, *slow()) {
    for (const Row& row : referenceRows("range-accruals"))
        BOOST_TEST(std::abs(priced(*instrumentOf(row), fourierRange(processOf(row))).value -
                            row["price"]) < 1e-5,
                   row);
}

BOOST_AUTO_TEST_CASE(oneSidedRangesAddUpToABond) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("signed"));
    RangeAccrualNote below(100.0, 0.0, 104.0, today(), today() + 365),
        above(100.0, 104.0, infinity, today(), today() + 365);
    const Real bond = 100.0 * std::exp(-0.05);
    const Price exact = priced(below, fourierRange(process));
    BOOST_TEST(agree(priced(below, monteCarlo(process)), exact, 0.0));
    BOOST_TEST(agree(priced(above, monteCarlo(process)), {bond - exact.value}, 0.0));
    BOOST_TEST(agree(
        priced(RangeAccrualNote(100.0, 0.0, infinity, today(), today() + 365), monteCarlo(process)),
        {bond}, 0.0));
}

BOOST_AUTO_TEST_CASE(aNoteMayStartInTheFuture) {
    RangeAccrualNote note(100.0, 95.0, 110.0, today() + 146, today() + 365);
    const Real share = GaussLobattoIntegral(1000, 1e-10)(
                           [](Time t) { return chanceBetween(95.0, 110.0, t); }, 0.4, 1.0) /
                       0.6;
    BOOST_TEST(agree(priced(note, fourierRange(market.jumpDiffusion(0.2, {}))),
                     {100.0 * std::exp(-0.05) * share}, 1e-6));
    const auto process = market.bates(paperHeston, namedJumps("kou"));
    BOOST_TEST(agree(priced(note, monteCarlo(process).withAbsoluteTolerance(0.1)),
                     priced(note, fourierRange(process)), 0.0));
}

BOOST_AUTO_TEST_CASE(dailyFixingsMatchTheirSumByHand) {
    const TARGET calendar;
    Real expected = 0.0;
    Date payment;
    for (int quarter = 0; quarter < 4; ++quarter) {
        const Date start = calendar.adjust(today() + 3 * quarter * Months),
                   end = calendar.adjust(today() + 3 * (quarter + 1) * Months);
        Real chances = 0.0, fixings = 0.0;
        for (Date date = calendar.advance(start, 1, Days); date <= end;
             date = calendar.advance(date, 1, Days), ++fixings)
            chances += chanceBetween(95.0, 110.0, Real(date - today()) / 365.0);
        payment = calendar.advance(end, 2, Days);
        expected += 8.0 * Real(end - start) / 360.0 * chances / fixings *
                    market.riskFree->discount(payment);
    }
    expected += 100.0 * market.riskFree->discount(payment);

    RangeAccrualNote note(100.0, 95.0, 110.0, quarterlyCoupons().withDailyFixings(calendar));
    const auto process = market.jumpDiffusion(0.2, {});
    BOOST_TEST(agree(priced(note, fourierRange(process)), {expected}, 1e-8));
    BOOST_TEST(
        agree(priced(note, monteCarlo(process).withAbsoluteTolerance(0.003)), {expected}, 0.0));
}

BOOST_AUTO_TEST_CASE(couponNotesAgreeWithFourier, *slow()) {
    market.riskFree.linkTo(slopingCurve(0.01, 0.1));
    const auto process = market.bates(roughHeston, namedJumps("hejd"));
    for (const RangeAccrualCoupons& coupons :
         {quarterlyCoupons(), RangeAccrualCoupons(quarterlyCoupons().withDailyFixings(TARGET()))}) {
        RangeAccrualNote note(100.0, 95.0, 110.0, coupons);
        BOOST_TEST(agree(priced(note, monteCarlo(process).withAbsoluteTolerance(0.004)),
                         priced(note, fourierRange(process)), 0.0));
    }
}

BOOST_AUTO_TEST_CASE(withoutVolatilityTheForwardPassesThrough) {
    const auto process = market.jumpDiffusion(0.0, {});
    RangeAccrualNote note(100.0, 101.0, 101.02, today(), today() + 365);
    const Real expected = 100.0 * std::exp(-0.05) * std::log(101.02 / 101.0) / 0.04;
    BOOST_TEST(agree(priced(note, MakeMCBridgeRangeAccrualEngine(process).withSamples(10)),
                     {expected}, 5e-5));
    BOOST_TEST(agree(priced(note, fourierRange(process)), {expected}, 5e-5));
}

BOOST_AUTO_TEST_CASE(withBiasLooksOnlyAtTheEndOfEachStep) {
    const Engine engine = MakeMCBridgeRangeAccrualEngine(market.jumpDiffusion(0.2, {}))
                              .withSteps(2)
                              .withSamples(1U << 18U)
                              .withLowDiscrepancy()
                              .withBias();
    BOOST_TEST(agree(priced(RangeAccrualNote(100.0, 95.0, 110.0, today(), today() + 365), engine),
                     {50.0 * std::exp(-0.05) *
                      (chanceBetween(95.0, 110.0, 0.5) + chanceBetween(95.0, 110.0, 1.0))},
                     0.0));
}

// The forward is a note's only control, so an error in its mean goes straight into the price.
BOOST_AUTO_TEST_CASE(theControlVariateLeavesThePriceAlone) {
    const auto process = market.jumpDiffusion(0.2, {});
    RangeAccrualNote note(100.0, 100.0, infinity, today(), today() + 365);
    const Price controlled = priced(note, MakeMCBridgeRangeAccrualEngine(process)
                                              .withSamples(1U << 17U)
                                              .withLowDiscrepancy()
                                              .withControlVariate());
    BOOST_TEST(agree(controlled, priced(note, fourierRange(process)), 0.0, 0.02));
}

BOOST_AUTO_TEST_SUITE_END()
