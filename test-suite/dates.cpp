#include "utilities.hpp"
#include <ql_mixexp/models/mixedexponentialbatesmodel.hpp>
#include <ql_mixexp/models/mixedexponentialmodel.hpp>
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(dates, Fixture)

namespace {

    //! Pays one for each day in range
    RangeAccrualNote dailyNote(const Date& start, const Date& end, Real lower, Real upper) {
        return {365.0, lower, upper,
                RangeAccrualCoupons(Schedule({start, end}), 1.0, Actual365Fixed())
                    .withDailyFixings(NullCalendar())};
    }

    BarrierOption knockOut(int days) {
        return {Barrier::DownOut, 96.0, 1.0, payoff("call", 100.0), expiringIn(days)};
    }

    MakeMCBridgeBarrierEngine seeded(const Market& market) {
        return MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.2, {})).withSamples(4096);
    }

    void checkEveryEngine(const Market& market, RangeAccrualNote& note, Real expected) {
        const auto process = market.jumpDiffusion(0.2, {});
        BOOST_TEST(agree(priced(note, fourierRange(process)), {expected}, 1e-7));
        BOOST_TEST(agree(priced(note, MakeMCBridgeRangeAccrualEngine(process).withSamples(64)),
                         {expected}, 1e-6 * expected));
        BOOST_TEST(
            agree(priced(note, MakeFdRangeAccrualEngine(process)), {expected}, 1e-6 * expected));
    }

}

// No curve moves with the date here, so only the engine can tell the instrument.
BOOST_AUTO_TEST_CASE(aPriceExpiresAndComesBackWithTheDate) {
    market.startCurvesOn(today());
    const auto check = [](Instrument&& instrument, const Engine& engine) {
        const Real before = priced(instrument, engine).value;
        BOOST_TEST(before > 0.1);
        moveTo(today() + 100);
        BOOST_TEST(instrument.NPV() == 0.0);
        moveTo(today());
        BOOST_TEST(instrument.NPV() == before);
    };
    const auto diffusion = market.jumpDiffusion(0.2, namedJumps("kou"));
    const auto bates = market.bates({0.04, 1.0, 0.04, 0.0, 0.0}, namedJumps("kou"));
    const test::Payoff call = payoff("call", 100.0);
    for (const ProcessOrModel& source :
         std::vector<ProcessOrModel>{diffusion, bates, market.heston({0.04, 1.0, 0.04, 0.0, 0.0}),
                                     ext::make_shared<MixedExponentialModel>(diffusion),
                                     ext::make_shared<MixedExponentialBatesModel>(bates)}) {
        const auto few = [](auto builder) -> Engine {
            return builder.withSteps(1).withSamples(256).withRecursionOrder(2);
        };
        const auto note = [] { return RangeAccrualNote(1.0, 90.0, 110.0, today(), today() + 90); };
        check(VanillaOption(call, expiringIn(90)), fourier(source));
        check(knockOut(90), laplace(source));
        check(knockOut(90), few(MakeMCBridgeBarrierEngine(source)));
        check(DoubleBarrierOption(DoubleBarrier::KnockOut, 60.0, 150.0, 0.0, call, expiringIn(90)),
              few(MakeMCBridgeDoubleBarrierEngine(source)));
        check(touchOption("cash-call", 105.0, 90), few(MakeMCBridgeOneTouchEngine(source)));
        check(touchOption("cash-call", 105.0, 90), few(MakeMCBridgeNoTouchEngine(source)));
        check(knockOut(90), MakeFdBarrierEngine(source).withAbsoluteTolerance(0.1));
        check(note(), fourierRange(source));
        check(note(), few(MakeMCBridgeRangeAccrualEngine(source)));
    }
}

BOOST_AUTO_TEST_CASE(datesBeforeTheSettlementDateAreObservedAtTheSpot) {
    const auto process = market.jumpDiffusion(0.2, {});
    const Real shorter =
        priced(dailyNote(today(), today() + 28, 98.0, 102.0), fourierRange(process)).value;
    const Real watched =
        priced(knockOut(28), seeded(market).withMonitoringDates(everyDay(0, 28))).value;

    market.startCurvesOn(today() + 2);
    RangeAccrualNote note = dailyNote(today(), today() + 30, 98.0, 102.0);
    BOOST_TEST(
        agree(priced(note, fourierRange(process)), {2.0 * discountOver(28) + shorter}, 1e-10));
    BOOST_TEST(
        agree(priced(note, MakeMCBridgeRangeAccrualEngine(process).withAbsoluteTolerance(0.02)),
              {2.0 * discountOver(28) + shorter}, 0.0));
    BOOST_CHECK_CLOSE_FRACTION(
        priced(knockOut(30), seeded(market).withMonitoringDates(everyDay(0, 30))).value, watched,
        1e-6);
    BOOST_TEST(
        priced(knockOut(30), seeded(market).withMonitoringWindow(today() + 1, Date())).value ==
        priced(knockOut(30), seeded(market)).value);
    BOOST_TEST(priced(VanillaOption(payoff("call", 97.0), expiringIn(1)), fourier(process)).value ==
               3.0);
    market.quote->setValue(95.0);
    BOOST_TEST(priced(knockOut(30), seeded(market)
                                        .withMonitoringDates({today() + 1})
                                        .withBarrierState(BarrierState::DecidedBySpot))
                   .value == 1.0);
}

BOOST_AUTO_TEST_CASE(yesterdaysCurvesStillPriceWhatStartsToday) {
    const auto process = market.jumpDiffusion(0.2, {});
    const Real longer =
        priced(RangeAccrualNote(100.0, 98.0, 102.0, today(), today() + 31), fourierRange(process))
            .value;
    market.startCurvesOn(today() - 1);
    BOOST_TEST(agree(
        priced(RangeAccrualNote(100.0, 98.0, 102.0, today(), today() + 30), fourierRange(process)),
        {longer}, 1e-10));
    BOOST_TEST(priced(knockOut(30), seeded(market).withMonitoringWindow(today(), Date())).value ==
               priced(knockOut(30), seeded(market)).value);

    // The evaluation date says what is past, however old the curves are.
    moveTo(today() + 10);
    RangeAccrualNote note = dailyNote(today(), today() + 30, 1.0, 1e4);
    CHECK_FAILS(priced(note, fourierRange(process)), "the fixing of March 3rd, 2026 is missing");
    note.addAccruedFraction(today() + 9, 0.0);
    checkEveryEngine(market, note, 21.0 * discountOver(31));
    BOOST_TEST(priced(knockOut(30), seeded(market).withMonitoringDates({today() + 5, today() + 20}))
                   .value ==
               priced(knockOut(30), seeded(market).withMonitoringDates({today() + 20})).value);
}

#ifdef QL_HIGH_RESOLUTION_DATE

namespace {

    Date at(int day, Hour hour, Minute minute = 0) {
        const Date date = today() + day;
        return {date.dayOfMonth(), date.month(), date.year(), hour, minute, 0};
    }

}

BOOST_AUTO_TEST_CASE(continuousNotesCountPartsOfADay) {
    moveTo(at(0, 10, 30));
    RangeAccrualNote running(100.0, 1.0, 1e4, today(), today() + 2);
    CHECK_FAILS(priced(running, fourierRange(market.jumpDiffusion(0.2, {}))),
                "from March 2nd, 2026 to March 2nd, 2026 10:30:00 is missing");
    running.addAccruedFraction(at(0, 10, 30), 0.0);
    checkEveryEngine(market, running, 100.0 * 37.5 / 48.0 * discountOver(37.5 / 24.0));

    RangeAccrualNote intraday(100.0, 1.0, 1e4, at(0, 10, 30), at(0, 16));
    checkEveryEngine(market, intraday, 100.0 * discountOver(5.5 / 24.0));
    moveTo(at(0, 13, 15));
    intraday.addAccruedFraction(at(0, 13, 15), 0.2);
    checkEveryEngine(market, intraday, 60.0 * discountOver(2.75 / 24.0));
}

BOOST_AUTO_TEST_CASE(fixingsGoByTheDay) {
    moveTo(at(0, 10, 30));
    const Engine engine = fourierRange(market.jumpDiffusion(0.2, {}));
    // The first coupon is shorter by 10.5 hours, and has the same five fixings.
    BOOST_CHECK_CLOSE_FRACTION(
        priced(dailyNote(at(0, 10, 30), today() + 5, 99.0, 101.0), engine).value /
            priced(dailyNote(today(), today() + 5, 99.0, 101.0), engine).value,
        1.0 - 10.5 / 120.0, 1e-12);

    for (const Hour hour : {0, 16}) {
        RangeAccrualNote note = dailyNote(at(0, hour), at(5, hour), 1.0, 1e4);
        const Real discount = discountOver(2.0 + (Real(hour) - 10.5) / 24.0);
        moveTo(at(3, 10, 30));
        note.addAccruedFraction(at(1, 12), 0.0);
        note.addFixing(at(2, 17, 30), 0.5);
        checkEveryEngine(market, note, 3.0 * discount);
        // Today's fixing counts once its time has come.
        note.addFixing(at(3, 9), 0.5);
        checkEveryEngine(market, note, (hour == 0 ? 2.0 : 3.0) * discount);
    }
}

BOOST_AUTO_TEST_CASE(aMonitoringDateOnTheDayOfExpiryIsNotLost) {
    BOOST_TEST(
        priced(knockOut(30), seeded(market).withMonitoringDates({today() + 9, at(30, 10, 30)}))
            .value ==
        priced(knockOut(30), seeded(market).withMonitoringDates({today() + 9, today() + 30}))
            .value);
}

#endif

BOOST_AUTO_TEST_SUITE_END()
