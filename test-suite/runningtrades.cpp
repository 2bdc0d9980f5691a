#include "utilities.hpp"
#include <ql/cashflows/cashflows.hpp>
#include <ql/cashflows/fixedratecoupon.hpp>
#include <ql/time/calendars/target.hpp>
#include <ql/time/daycounters/actual360.hpp>
#include <ql/time/daycounters/actualactual.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(runningtrades, Fixture)

namespace {

    // Two periods of four weeks, each paid two business days after its end
    RangeAccrualCoupons twoCoupons() {
        const Schedule schedule({today(), today() + 28, today() + 56}, TARGET(), Following);
        return RangeAccrualCoupons(schedule, 0.09, Actual360()).withPaymentLag(2);
    }

    constexpr Real coupon = 100.0 * 0.09 * 28.0 / 360.0;

    // With no volatility the spot stays in range, so every value is known.
    void checkBothEngines(const Market& market, RangeAccrualNote& note, Real expected) {
        const auto process = market.jumpDiffusion(0.0, {});
        BOOST_TEST(agree(priced(note, fourierRange(process)), {expected}, 1e-8));
        BOOST_TEST(agree(priced(note, MakeMCBridgeRangeAccrualEngine(process).withSamples(2)),
                         {expected}, 1e-6 * expected));
    }

}

BOOST_AUTO_TEST_CASE(aContinuousNoteAroundEachOfItsDates) {
    RangeAccrualNote note(100.0, 90.0, 110.0, twoCoupons());
    const auto check = [&](int day, Real first, Real second) {
        BOOST_TEST_CONTEXT("day " << day) {
            moveTo(today() + day);
            checkBothEngines(
                market, note,
                coupon * (first * discountOver(30 - day) + second * discountOver(58 - day)));
        }
    };
    check(-1, 1.0, 1.0);
    check(0, 1.0, 1.0);
    moveTo(today() + 1);
    CHECK_FAILS(note.NPV(), "March 2nd, 2026 to March 3rd, 2026");
    for (const int day : {1, 27, 28, 29, 30, 31, 56})
        note.addAccruedFraction(today() + day, day <= 28 ? 0.25 : 0.5);
    check(1, 27.25 / 28.0, 1.0);
    check(27, (27.0 * 0.25 + 1.0) / 28.0, 1.0);
    check(28, 0.25, 1.0);
    check(29, 0.25, 27.5 / 28.0);
    check(30, 0.0, 27.0 / 28.0);
    check(31, 0.0, 26.5 / 28.0);
    check(57, 0.0, 0.5);
    check(58, 0.0, 0.0);
    Settings::instance().includeReferenceDateEvents() = true;
    note.update();
    check(58, 0.0, 0.5);
    Settings::instance().includeTodaysCashFlows() = false;
    BOOST_TEST(note.isExpired());
}

BOOST_AUTO_TEST_CASE(pastFixingsAreTakenAndMissingOnesNamed) {
    RangeAccrualNote note(100.0, 90.0, 110.0, twoCoupons().withDailyFixings(TARGET()));
    const auto check = [&](int day, Real missedOfTwenty) {
        moveTo(today() + day);
        checkBothEngines(market, note,
                         coupon * ((1.0 - missedOfTwenty / 20.0) * discountOver(30 - day) +
                                   discountOver(58 - day)));
    };
    check(0, 0.0);
    check(1, 0.0); // today's fixing is the spot until it is given
    note.addFixing(today() + 1, 120.0);
    check(1, 1.0);
    check(0, 0.0); // a fixing in the future plays no part
    check(2, 1.0);
    moveTo(today() + 3);
    CHECK_FAILS(note.NPV(), "the fixing of March 4th, 2026 is missing");
    CHECK_FAILS(note.addFixing(Date(), 100.0), "date of the fixing is null");
    for (const Date& date : {today() - 30, today(), today() + 5, today() + 57})
        note.addFixing(date, 50.0); // not fixing days
    note.addFixing(today() + 2, 110.0);
    check(3, 1.0);
    note.addAccruedFraction(today() + 14, 0.3);
    note.addFixing(today() + 15, 80.0);
    check(16, 8.0);
}

BOOST_AUTO_TEST_CASE(aTouchedBarrierSettles) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const test::Payoff put = payoff("put", 105.0);
    const Price vanilla = priced(VanillaOption(put, expiringIn(365)), fourier(process));
    for (const BarrierState state : {BarrierState::DecidedBySpot, BarrierState::Touched})
        for (const Engine& engine :
             {Engine(
                  MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.002).withBarrierState(
                      state)),
              Engine(ext::make_shared<LaplaceBarrierEngine>(process, state))}) {
            const Real barrier = state == BarrierState::Touched ? 90.0 : 101.0;
            BOOST_TEST(agree(
                priced(BarrierOption(Barrier::DownIn, barrier, 3.0, put, expiringIn(365)), engine),
                vanilla, 1e-7));
            BOOST_TEST(
                priced(BarrierOption(Barrier::DownOut, barrier, 3.0, put, expiringIn(365)), engine)
                    .value == (state == BarrierState::Touched ? 0.0 : 3.0));
        }
    const Engine corridor =
        MakeMCBridgeDoubleBarrierEngine(process).withSamples(100).withBarrierState(
            BarrierState::DecidedBySpot);
    BOOST_TEST(
        priced(DoubleBarrierOption(DoubleBarrier::KnockOut, 80.0, 99.0, 3.0, put, expiringIn(365)),
               corridor)
            .value == 3.0);
}

// The spot is beyond the barrier and cannot move.
BOOST_AUTO_TEST_CASE(aBarrierAroundEachOfItsDates) {
    const auto builder = [&] {
        return MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.0, {}))
            .withSamples(2)
            .withBarrierState(BarrierState::DecidedBySpot);
    };
    BarrierOption option(Barrier::UpOut, 95.0, 3.0, payoff("cash-call", 50.0), expiringIn(30));
    const auto check = [&](int day, Real expected) {
        moveTo(today() + day);
        BOOST_TEST(std::abs(option.NPV() - expected) < 1e-6, "day " << day << ": " << option.NPV());
    };
    option.setPricingEngine(builder().withMonitoringDates({today() + 10, today() + 40}));
    check(9, 3.0 * discountOver(1));
    check(10, 3.0);
    check(11, 10.0 * discountOver(19));
    check(29, 10.0 * discountOver(1));
    check(30, 0.0);
    check(31, 0.0);
    option.setPricingEngine(builder().withMonitoringWindow(today() + 10, today() + 20));
    check(9, 3.0 * discountOver(1));
    for (const int day : {10, 11, 19, 20})
        check(day, 3.0);
    check(21, 10.0 * discountOver(9));
}

BOOST_AUTO_TEST_CASE(stubsPayWhatAFixedLegDoes) {
    const Schedule schedule = MakeSchedule()
                                  .from({16, March, 2026})
                                  .to({30, April, 2027})
                                  .withFrequency(Semiannual)
                                  .withCalendar(TARGET())
                                  .backwards();
    const DayCounter isma = ActualActual(ActualActual::ISMA);
    RangeAccrualNote note(100.0, 0.0, infinity, RangeAccrualCoupons(schedule, 0.08, isma));
    const Leg leg = FixedRateLeg(schedule).withNotionals(100.0).withCouponRates(0.08, isma);
    BOOST_CHECK_CLOSE_FRACTION(leg.front()->amount(), 4.0 * 45.0 / 182.0, 1e-12);
    checkBothEngines(market, note, CashFlows::npv(leg, **market.riskFree, false));
}

BOOST_AUTO_TEST_CASE(theRangeIncludesBothEnds) {
    market.dividends.linkTo(flatCurve(0.05)); // so that the price stays at 100
    const Real inFull = coupon * (discountOver(28) + discountOver(56));
    moveTo(today() + 2);
    for (const auto& [lower, upper] : {std::pair{100.0, 110.0}, {90.0, 100.0}}) {
        RangeAccrualNote daily(100.0, lower, upper, twoCoupons().withDailyFixings(TARGET()));
        daily.addFixing(today() + 1, 100.0);
        checkBothEngines(market, daily, inFull);
        RangeAccrualNote continuous(100.0, lower, upper, twoCoupons());
        continuous.addAccruedFraction(today() + 2, 1.0);
        checkBothEngines(market, continuous, inFull);
    }
}

BOOST_AUTO_TEST_SUITE_END()
