#include "methods.hpp"
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(runningnotes, Fixture)

// Without volatility or carry the price stays at the spot, so every value is known.
namespace {

    //! Four periods of 73 days
    Schedule schedule() {
        return Schedule({today(), today() + 73, today() + 146, today() + 219, today() + 292});
    }

    MakeAutocallObservations observations() {
        return MakeAutocallObservations(schedule()).withPaymentLag(5);
    }

    //! Each is 2 on a nominal of 100.
    RangeAccrualCoupons coupons() {
        return RangeAccrualCoupons(schedule(), 0.1, Actual365Fixed())
            .withDailyFixings(NullCalendar())
            .withPaymentLag(5)
            .withRedemption();
    }

    struct Still : Fixture {
        Still() { market.dividends.linkTo(flatCurve(0.05)); }

        template <class MakeEngine>
        boost::test_tools::predicate_result
        isWorth(Instrument& note, MakeEngine builder, Real value) {
            return agree({priced(note, builder).value}, {value}, 2e-4);
        }
        auto isWorth(AutocallableNote& note, Real value) {
            return isWorth(note,
                           MakeMCBridgeAutocallableEngine(market.blackScholes(0.0)).withSamples(2),
                           value);
        }
        auto isWorth(RangeAccrualNote& note, Real value) {
            return isWorth(note,
                           MakeMCBridgeRangeAccrualEngine(market.blackScholes(0.0)).withSamples(2),
                           value);
        }
    };

}

BOOST_FIXTURE_TEST_CASE(aKnockInMustBeOnADayThatIsWatched, Still) {
    const AutocallableTerms terms(100.0, 100.0, 70.0, observations());
    const auto knockIn = [](const AutocallableTerms& some, int day) {
        AutocallableNote(some).setKnockedIn(today() + day);
    };
    const char* refusal = "must be one on which the knock-in is watched";
    CHECK_FAILS(knockIn(AutocallableTerms(terms).withKnockInDates({today() + 292}), 10), refusal);
    CHECK_FAILS(knockIn(AutocallableTerms(terms).withKnockInWindow(today() + 11, Date()), 10),
                refusal);
    CHECK_FAILS(knockIn(AutocallableTerms(terms).withKnockInWindow(Date(), today() + 9), 10),
                refusal);
    CHECK_FAILS(knockIn(AutocallableTerms(terms).withKnockInLevels({{today() + 10, 0.0}}), 10),
                refusal);
    BOOST_CHECK_NO_THROW(knockIn(AutocallableTerms(terms).withKnockInDates({today() + 10}), 10));
}

BOOST_FIXTURE_TEST_CASE(ofAWholeHistoryOnlyWatchedClosesKnockIn, Still) {
    moveTo(today() + 100);
    market.quote->setValue(90.0);
    const auto knocksIn = [&](const AutocallableTerms& terms, int lowDay) {
        AutocallableNote note(terms);
        for (int day = -50; day <= 120; ++day)
            note.addFixing(today() + day, day == lowDay ? 68.0 : 95.0);
        const bool knockedIn = isWorth(note, 90.0 * discountOver(197));
        BOOST_TEST((knockedIn || isWorth(note, 100.0 * discountOver(197))));
        return knockedIn;
    };
    const AutocallableTerms always(100.0, 100.0, 70.0, observations());
    const auto onDates = AutocallableTerms(always).withKnockInDates({today() + 30, today() + 292});
    const auto inWindow = AutocallableTerms(always).withKnockInWindow(today() + 30, today() + 40);
    const auto stepping = AutocallableTerms(always).withKnockInLevels({{today() + 31, 65.0}});
    for (const int day : {-1, 0, 29, 30, 31, 40, 41, 73, 100, 101})
        BOOST_TEST_CONTEXT("day " << day) {
            BOOST_TEST(knocksIn(always, day) == (day >= 0 && day <= 100));
            BOOST_TEST(knocksIn(onDates, day) == (day == 30));
            BOOST_TEST(knocksIn(inWindow, day) == (day >= 30 && day <= 40));
            BOOST_TEST(knocksIn(stepping, day) == (day >= 0 && day <= 30));
        }
}

// Day 146 is an observation, and day 292 the last.
BOOST_FIXTURE_TEST_CASE(aDividendMeetsTheKnockInLevelOfItsOwnDay, Still) {
    for (const int day : {100, 146, 292})
        for (const int exDay : {day - 1, day})
            for (const Real later : {0.0, 60.0, 77.0})
                BOOST_TEST_CONTEXT("level " << later << " from " << day << ", dividend " << exDay) {
                    AutocallableNote note(AutocallableTerms(100.0, 100.0, 80.0, observations())
                                              .withKnockInLevels({{today() + day, later}}));
                    const Real due = exDay < day || later > 75.0 ? 75.0 : 100.0;
                    forBothMethods([&](Method method) {
                        const Request request{method, market.blackScholes(0.002), 0.01,
                                              DividendVector({today() + exDay}, {25.0})};
                        BOOST_TEST(agree(priced(note, request.autocallable()),
                                         {due * discountOver(297)}, 0.02));
                    });
                }
}

BOOST_FIXTURE_TEST_CASE(aFixedRedemptionHasEveryTerm, Still) {
    moveTo(today() + 294);
    const auto terms = AutocallableTerms(100.0, 80.0, 70.0, observations())
                           .withDownsideParticipation(1.25)
                           .withFloor(0.6)
                           .withUpsideParticipation(1.5, 100.0, 120.0)
                           .withMaturityBonus(3.0);
    for (const auto& [price, amount] :
         {std::pair{30.0, 60.0}, {64.0, 75.0}, {75.0, 103.0}, {110.0, 118.0}, {150.0, 133.0}}) {
        AutocallableNote note(terms);
        note.addFixing(today() + 292, price);
        BOOST_TEST(isWorth(note, amount * discountOver(3)));
    }
}

BOOST_FIXTURE_TEST_CASE(anAutocallableCanBeToldOfItsCall, Still) {
    AutocallableNote note(
        AutocallableTerms(100.0, 100.0, 70.0, observations().withCoupon(2.0, 80.0))
            .withMemory()
            .withIssuerCalls({today() + 146}));
    CHECK_FAILS(note.setCalled(today() + 73), "must be one on which the note can be called");
    note.addFixing(today() + 73, 75.0);
    note.addFixing(today() + 146, 85.0);
    moveTo(today() + 148);
    BOOST_TEST(
        isWorth(note, 4.0 * discountOver(3) + 2.0 * discountOver(76) + 102.0 * discountOver(149)));
    note.setCalled(today() + 146);
    BOOST_TEST(isWorth(note, 104.0 * discountOver(3)));
    note.addFixing(today() + 146, 79.0);
    BOOST_TEST(isWorth(note, 100.0 * discountOver(3)));
    moveTo(today() + 151);
    BOOST_TEST(note.isExpired());
    moveTo(today() + 100); // the call waits for its date
    CHECK_FAILS(note.NPV(), "use MakeFdAutocallableEngine");

    // That it was called says all about the fixings.
    AutocallableNote snowball(AutocallableTerms::snowball(
        100.0, 100.0, 70.0, observations().withCallLevel(103.0).withCoupon(2.0)));
    moveTo(today() + 148);
    snowball.setCalled(today() + 146);
    BOOST_TEST(isWorth(snowball, 104.0 * discountOver(3)));
    CHECK_FAILS(snowball.addFixing(today() + 146, 102.0), "contradicts a call");
    CHECK_FAILS(snowball.addFixing(today() + 73, 103.0), "contradicts a call");
}

BOOST_FIXTURE_TEST_CASE(theIssuersChoiceIsOpenOnItsDay, Still) {
    moveTo(today() + 219);
    for (const Real coupon : {0.5, 2.0})
        for (const bool fixed : {false, true}) {
            const Real goingOn = (100.0 + coupon) * discountOver(78);
            AutocallableNote note(
                AutocallableTerms(100.0, 100.0, 70.0, observations().withCoupon(coupon))
                    .withIssuerCalls({today() + 146, today() + 219}));
            if (fixed)
                note.addFixing(today() + 219, 100.0);
            BOOST_TEST(isWorth(note, coupon * discountOver(5) +
                                         std::min(100.0 * discountOver(5), goingOn)));
        }
    RangeAccrualNote range(100.0, 90.0, 110.0, coupons().withIssuerCalls({today() + 219}));
    range.addAccruedFraction(today() + 219, 0.5);
    BOOST_TEST(isWorth(range, 101.0 * discountOver(5)));
    market.quote->setValue(120.0);
    BOOST_TEST(isWorth(range, discountOver(5) + 100.0 * discountOver(78)));
    range.setCalled(today() + 219);
    BOOST_TEST(isWorth(range, 101.0 * discountOver(5)));
    moveTo(today() + 224);
    BOOST_TEST(range.isExpired());
}

BOOST_FIXTURE_TEST_CASE(aRangeNoteEndsAtAPastKnockOut, Still) {
    RangeAccrualNote note(100.0, 90.0, 110.0,
                          coupons().withKnockOut(105.0, {today() + 73, today() + 100}));
    note.addAccruedFraction(today() + 99, 1.0);
    note.addFixing(today() + 100, 106.0);
    moveTo(today() + 102);
    CHECK_FAILS(isWorth(note, 0.0), "the fixing of May 14th, 2026 is missing");
    note.addFixing(today() + 73, 104.0);
    const Real accrued = 2.0 * 27.0 / 73.0;
    BOOST_TEST(isWorth(note, 100.0 * discountOver(3) + accrued * discountOver(49)));
    moveTo(today() + 150);
    BOOST_TEST(isWorth(note, accrued * discountOver(1)));
    moveTo(today() + 151);
    BOOST_TEST(note.isExpired());
    CHECK_FAILS(note.setCalled(today() + 73), "contradicts a call");

    // Without a fixing, the spot decides today.
    RangeAccrualNote open(100.0, 90.0, 110.0, coupons().withKnockOut(105.0, {today() + 219}));
    moveTo(today() + 219);
    open.addAccruedFraction(today() + 218, 1.0);
    BOOST_TEST(isWorth(open, 2.0 * discountOver(5) + 102.0 * discountOver(78)));
    market.quote->setValue(105.0);
    BOOST_TEST(isWorth(open, 102.0 * discountOver(5)));
}

BOOST_FIXTURE_TEST_CASE(aPastFixingIsHeldAgainstItsOwnPeriodsRange, Still) {
    RangeAccrualNote note(100.0, {0.0, 0.0, 90.0, 70.0}, {infinity, infinity, 110.0, 90.0},
                          coupons());
    moveTo(today() + 222);
    for (int day = 0; day <= 222; ++day)
        note.addFixing(today() + day, day == 219 || day == 220 ? 80.0 : 100.0);
    BOOST_TEST(isWorth(note, 2.0 * 72.0 / 73.0 * discountOver(2) +
                                 (100.0 + 2.0 / 73.0) * discountOver(75)));
}

// The terms are written out a second time, as what a whole list of daily closes pays.
namespace {

    //! By the note below, as seen on day \p now, if that share of missed coupons is remembered
    Real stillToBePaid(const std::vector<Real>& closes, int now, Real remembered, Real redemption) {
        Real value = 0.0, owed = 0.0;
        for (int day = 73; day <= 292; day += 73) {
            const Real close = closes[Size(day)];
            owed = 2.0 + remembered * owed;
            Real amount = close >= 80.0 ? std::exchange(owed, 0.0) : 0.0;
            if (close >= 110.0)
                amount += 100.0;
            else if (day == 292)
                amount += redemption;
            value += day + 5 > now ? amount * discountOver(day + 5 - now) : 0.0;
            if (close >= 110.0)
                break;
        }
        return value;
    }

}

BOOST_FIXTURE_TEST_CASE(anyTermsOnAnyDayPayWhatTheirClosesSay, Still) {
    Random random(24);
    for (int trial = 0; trial < 400; ++trial) {
        const auto someDay = [&] { return random.oneOf({0, 30, 73, 74, 146, 200, 219, 292}); };
        const int now = someDay() + random.oneOf({0, 0, 2}), step = someDay();
        const int first = someDay(), last = std::max(first, someDay());
        const bool onDates = random.uniform() < 0.4, memory = random.uniform() < 0.5;
        const Real spot = random.oneOf({65.0, 75.0, 85.0, 102.0, 120.0}),
                   later = random.oneOf({0.0, 60.0, 90.0});

        auto terms = AutocallableTerms(100.0, 100.0, 70.0,
                                       observations().withCoupon(2.0, 80.0).withCallLevel(110.0))
                         .withMemory(memory)
                         .withFloor(0.7)
                         .withUpsideParticipation(1.0)
                         .withMaturityBonus(1.0)
                         .withKnockInLevels({{today() + step, later}});
        if (onDates)
            terms.withKnockInDates(first == last ? everyDay(first, first)
                                                 : std::vector{today() + first, today() + last});
        else
            terms.withKnockInWindow(today() + first, today() + last);
        AutocallableNote note(terms);
        const int lastFixed = now - random.oneOf({0, 1});
        std::vector<Real> closes(293, spot);
        for (int day = 0; day < std::min(now, 293); ++day)
            closes[Size(day)] = random.oneOf({68.0, 78.0, 95.0, 95.0, 95.0, 95.0, 95.0, 111.0});
        for (int day = 0; day <= std::min(lastFixed, 292); ++day)
            note.addFixing(today() + day, closes[Size(day)]);

        bool knockedIn = false;
        for (int day = first; day <= last; day += onDates ? std::max(last - first, 1) : 1)
            knockedIn = knockedIn || closes[Size(day)] <= (day < step ? 70.0 : later);
        const Real atEnd = closes.back();
        const Real value =
            stillToBePaid(closes, now, memory ? 1.0 : 0.0,
                          knockedIn ? std::max(atEnd, 70.0) : std::max(atEnd, 100.0) + 1.0);
        moveTo(today() + now);
        market.quote->setValue(spot);
        BOOST_TEST(isWorth(note, value), "trial " << trial);
    }
}

BOOST_AUTO_TEST_SUITE_END()
