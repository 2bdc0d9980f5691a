#include "greeks.hpp"
#include "methods.hpp"
#include <ql_mixexp/instruments/detail/autocallablecontract.hpp>
#include <ql/time/calendars/china.hpp>
#include <ql/time/calendars/target.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(autocallables, Fixture)

namespace {

    //! Every 73 days, which is a fifth of a year, and paid ten days later
    std::vector<AutocallObservation>
    observations(const std::vector<Real>& callLevels, Real couponLevel, int firstDay = 73) {
        std::vector<AutocallObservation> all;
        for (const Real level : callLevels) {
            const Date date = today() + firstDay + 73 * Date::serial_type(all.size());
            all.push_back({date, date + 10, level, couponLevel, 2.0});
        }
        return all;
    }

    const std::vector<Real> noCalls(5, infinity);

    Real sureCoupons() {
        return 2.0 * (discountOver(83) + discountOver(156) + discountOver(229) + discountOver(302) +
                      discountOver(375));
    }

    Real downAndInPut(const ProcessOrModel& source, Real barrier) {
        return priced(BarrierOption(Barrier::DownIn, barrier, 0.0, payoff("put", 95.0),
                                    expiringIn(365)),
                      laplace(source))
            .value;
    }

}

// The grid meets them in fdengines.cpp.
BOOST_AUTO_TEST_CASE(theReferenceRowsAreMet, *slow()) {
    for (const Row& row : referenceRows("autocallables"))
        BOOST_TEST_CONTEXT(row) {
            const Request request{Method::MonteCarlo, processOf(row), 0.02};
            BOOST_TEST(agree(priced(*instrumentOf(row), request.autocallable()), {row["price"]},
                             row["error"], 0.1));
        }
}

BOOST_AUTO_TEST_CASE(aReverseConvertibleIsABondLessADownAndInPut) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("crash"));
    const Real exact = sureCoupons() + 100.0 * discountOver(375) -
                       100.0 / 95.0 * downAndInPut(process, 75.0) * discountOver(10);
    forBothMethods([&](Method method) {
        BOOST_TEST(agree(priced(AutocallableNote({100.0, 95.0, 75.0, observations(noCalls, 0.0)}),
                                Request{method, process, 0.01}.autocallable()),
                         {exact}, 1e-4, 0.05));
    });
}

BOOST_AUTO_TEST_CASE(greeksAreThoseOfTheBondLessThePut, *slow()) {
    const Bumps exact{[](Real spot, Real volatility, Real rate, Time passed) {
        // Less time is the same time at lower rates, variance and intensity.
        const Real scale = 1.0 - passed;
        const auto process = Market(spot, (0.05 + rate) * scale, 0.01 * scale)
                                 .jumpDiffusion((0.2 + volatility) * std::sqrt(scale),
                                                {3.0 * scale, namedJumps("kou").sizes()});
        return (102.0 * std::exp(-(0.05 + rate) * scale) -
                100.0 / 95.0 * downAndInPut(process, 80.0)) *
               std::exp(-(0.05 + rate) * 10 / 365.0);
    }};
    forBothMethods([&](Method method) {
        AutocallableNote note({100.0, 95.0, 80.0, observations({infinity}, 0.0, 365)});
        priced(note,
               Request{method, Market().jumpDiffusion(0.2, namedJumps("kou")), 0.002, {}, 1U << 20U}
                   .autocallable());
        checkGreeks(note, exact);
    });
}

BOOST_AUTO_TEST_CASE(chancesAreThoseOfDigitals) {
    const auto process = market.jumpDiffusion(0.25, namedJumps("kou"));
    forBothMethods([&](Method method) {
        const Engine engine = Request{method, process, 0.05}.autocallable();
        AutocallableNote note(
            {100.0, 100.0, 80.0, observations({infinity, 104.0, infinity, infinity, 0.0}, 0.0)});
        priced(note, engine);
        const auto calls = note.result<std::vector<Real>>("callProbabilities");
        const Real early = chanceAbove(process, 104.0, 146);
        BOOST_REQUIRE(calls.size() == 5);
        BOOST_CHECK_SMALL(calls[0] + calls[2] + calls[3], 1e-6);
        BOOST_CHECK_SMALL(calls[1] - early, 0.005);
        BOOST_CHECK_SMALL(calls[4] - (1.0 - early), 0.005);
        BOOST_CHECK_SMALL(note.result<Real>("expectedLife") - (1.0 - 0.6 * early), 0.003);
        BOOST_CHECK_SMALL(note.result<Real>("lossProbability"), 1e-6);

        AutocallableNote safe({100.0, 100.0, 0.0, observations(noCalls, 0.0)});
        priced(safe, engine);
        BOOST_TEST(safe.result<Real>("lossProbability") == 0.0);

        AutocallableNote european(AutocallableTerms(100.0, 100.0, 80.0, observations(noCalls, 0.0))
                                      .withKnockInDates({today() + 365}));
        priced(european, engine);
        BOOST_CHECK_SMALL(european.result<Real>("lossProbability") -
                              (1.0 - chanceAbove(process, 80.0, 365)),
                          0.005);
    });
}

BOOST_AUTO_TEST_CASE(memoryPaysWhatWasMissed) {
    const auto process = market.jumpDiffusion(0.25, namedJumps("kou"));
    // The first coupon is earned or missed, the second is missed, and the third is sure.
    std::vector<AutocallObservation> dates = observations({infinity, infinity, infinity}, 0.0);
    dates[0].couponLevel = 100.0;
    dates[1].couponLevel = infinity;
    const Real first = chanceAbove(process, 100.0, 73),
               without = 2.0 * first * discountOver(83) + 102.0 * discountOver(229);
    forBothMethods([&](Method method) {
        const Engine engine = Request{method, process, 0.002}.autocallable();
        AutocallableTerms terms(100.0, 100.0, 0.0, dates);
        BOOST_TEST(agree(priced(AutocallableNote(terms), engine), {without}, 1e-4, 0.02));
        BOOST_TEST(agree(priced(AutocallableNote(terms.withMemory()), engine),
                         {without + (4.0 - 2.0 * first) * discountOver(229)}, 1e-4, 0.02));
    });
}

BOOST_AUTO_TEST_CASE(aSnowballPaysAtTheCallOrIfItNeverKnockedIn) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const Real noTouch = priced(BarrierOption(Barrier::DownOut, 80.0, 0.0, payoff("cash-call", 0.0),
                                              expiringIn(365)),
                                laplace(process))
                             .value;
    const Real uncalled = 100.0 * discountOver(375) +
                          (noTouch - 100.0 / 95.0 * downAndInPut(process, 80.0)) * discountOver(10);
    forBothMethods([&](Method method) {
        const auto value = [&](const std::vector<Real>& calls) {
            return priced(AutocallableNote(AutocallableTerms::snowball(100.0, 95.0, 80.0,
                                                                       observations(calls, 0.0))),
                          Request{method, process, 0.01}.autocallable());
        };
        BOOST_TEST(agree(value(noCalls), {uncalled}, 1e-4, 0.05));
        BOOST_TEST(
            agree(value({infinity, infinity, 0.0, 0.0}), {106.0 * discountOver(229)}, 1e-3, 0.05));
    });
}

BOOST_AUTO_TEST_CASE(knockInDatesAreThoseOfABarrierOption) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const std::vector<Date> dates{today() - 5, today() + 30, today() + 146, today() + 200,
                                  today() + 400};
    forBothMethods([&](Method method) {
        const Request request{method, process, 0.01, DividendVector({today() + 146}, {3.0})};
        const Price put =
            priced(BarrierOption(Barrier::DownIn, 88.0, 0.0, payoff("put", 100.0), expiringIn(365)),
                   request.barrier(dates));
        BOOST_TEST(agree(
            priced(
                AutocallableNote(AutocallableTerms(100.0, 100.0, 88.0, observations(noCalls, 0.0))
                                     .withKnockInDates(dates)),
                request.autocallable()),
            {sureCoupons() + 100.0 * discountOver(375) - put.value * discountOver(10), put.error},
            1e-4, 0.07));
    });
}

BOOST_AUTO_TEST_CASE(aRunningNoteTakesItsPast) {
    const auto process = market.jumpDiffusion(0.2, {});
    // Observed 78 and 5 days ago and, with a sure coupon, in 68 days
    std::vector<AutocallObservation> dates = observations({110.0, 110.0, infinity}, 90.0, -78);
    dates[2].couponLevel = 0.0;
    const Real put =
        priced(VanillaOption(payoff("put", 100.0), expiringIn(68)), fourier(process)).value *
        discountOver(10);
    forBothMethods([&](Method method) {
        AutocallableNote note(AutocallableTerms(100.0, 100.0, 40.0, dates).withMemory());
        const Engine engine = Request{method, process, 0.003}.autocallable();
        const auto isWorth = [&](Real value) {
            return agree(priced(note, engine), {value}, 1e-4, 0.02);
        };
        note.addFixing(today() - 78, 85.0);
        CHECK_FAILS(priced(note, engine), "the fixing of February 25th, 2026 is missing");

        note.addFixing(today() - 5, 89.0);
        BOOST_TEST(isWorth(106.0 * discountOver(78)));
        note.addFixing(today() - 5, 90.0);
        BOOST_TEST(isWorth(4.0 * discountOver(5) + 102.0 * discountOver(78)));
        note.setKnockedIn(today() + 1);
        BOOST_TEST(isWorth(4.0 * discountOver(5) + 102.0 * discountOver(78)));
        note.setKnockedIn(today() - 20);
        BOOST_TEST(isWorth(4.0 * discountOver(5) + 102.0 * discountOver(78) - put));
        note.addFixing(today() - 5, 110.0);
        BOOST_TEST(isWorth(104.0 * discountOver(5)));
        note.addFixing(today() - 78, 111.0);
        BOOST_TEST(note.isExpired());
    });
}

BOOST_AUTO_TEST_CASE(theSpotDecidesTodayAndAFixingCanShowTheKnockIn) {
    const Engine engine =
        MakeMCBridgeAutocallableEngine(market.jumpDiffusion(0.2, {})).withSamples(100);
    AutocallableNote note({100.0, 100.0, 70.0, observations({105.0, 105.0}, 80.0, -73)});
    note.addFixing(today() - 73, 95.0);
    const auto valueAt = [&](Real spot) {
        market.quote->setValue(spot);
        return priced(note, engine).value / discountOver(10);
    };
    BOOST_CHECK_CLOSE_FRACTION(valueAt(90.0), 102.0, 1e-12);
    BOOST_CHECK_CLOSE_FRACTION(valueAt(75.0), 100.0, 1e-12);
    BOOST_CHECK_CLOSE_FRACTION(valueAt(70.0), 70.0, 1e-12);
    note.addFixing(today() - 73, 65.0);
    BOOST_CHECK_CLOSE_FRACTION(valueAt(90.0), 92.0, 1e-12);
    note.addFixing(today(), 78.0);
    BOOST_CHECK_CLOSE_FRACTION(valueAt(90.0), 78.0, 1e-12);
    // Once the last price is fixed, the spot can no longer knock the note in.
    note.addFixing(today() - 73, 95.0);
    BOOST_CHECK_CLOSE_FRACTION(valueAt(60.0), 100.0, 1e-12);
}

BOOST_AUTO_TEST_CASE(observationsComeFromASchedule) {
    // The sixth month ends on a Saturday, so the schedule moves it back to the Friday.
    const Schedule schedule = MakeSchedule()
                                  .from({30, April, 2027})
                                  .to({30, April, 2028})
                                  .withTenor(3 * Months)
                                  .withCalendar(TARGET())
                                  .withConvention(ModifiedFollowing);
    const std::vector<AutocallObservation> all = MakeAutocallObservations(schedule)
                                                     .withCallLevel(100.0, 5.0)
                                                     .withNoCallPeriod(6 * Months)
                                                     .withCoupon(2.0, 80.0)
                                                     .withPaymentLag(2);
    BOOST_REQUIRE(all.size() == 4);
    BOOST_TEST(all[1].date == Date(29, October, 2027));
    BOOST_TEST(all[1].payment == Date(2, November, 2027));
    for (Size i = 0; i < all.size(); ++i) {
        BOOST_TEST(all[i].callLevel == (std::array{infinity, 100.0, 95.0, 90.0}[i]));
        BOOST_TEST((all[i].coupon == 2.0 && all[i].couponLevel == 80.0));
    }

    const auto firstCall = [](const Schedule& dates, const Period& noCall) {
        const std::vector<AutocallObservation> made =
            MakeAutocallObservations(dates).withCallLevel(100.0).withNoCallPeriod(noCall);
        return std::find_if(made.begin(), made.end(),
                            [](const auto& one) { return one.callLevel < infinity; })
            ->date;
    };
    BOOST_TEST(firstCall(Schedule(schedule.dates()), 6 * Months) == all[1].date);
    BOOST_TEST(firstCall(schedule, 185 * Days) == all[2].date);
    const Date start(2, March, 2026);
    BOOST_TEST(firstCall(Schedule({start, start + 86, start + 87, start + 92}), 3 * Months) ==
               start + 92);
    BOOST_TEST(firstCall(MakeSchedule().from(start).to(start + 84).withTenor(4 * Weeks),
                         1 * Months) == start + 56);
    const Schedule weekly =
        MakeSchedule().from({30, April, 2027}).to({29, October, 2027}).withTenor(1 * Weeks);
    BOOST_TEST(firstCall(weekly, 3 * Months) == Date(30, July, 2027));
}

// The Spring Festival moves the end of January 2020 back by eight days.
BOOST_AUTO_TEST_CASE(aNoCallPeriodCountsTheSchedulesPeriods) {
    const auto monthlyFrom = [](const Date& start, const Date& end) {
        return MakeSchedule()
            .from(start)
            .to(end)
            .withTenor(1 * Months)
            .withCalendar(China())
            .withConvention(ModifiedFollowing);
    };
    const auto made = [](const Schedule& schedule,
                         Integer months) -> std::vector<AutocallObservation> {
        return MakeAutocallObservations(schedule)
            .withCallLevel(100.0, 1.0)
            .withNoCallPeriod(months * Months);
    };
    const auto all = made(monthlyFrom({31, October, 2019}, {31, October, 2020}), 3);
    BOOST_TEST(all[2].date == Date(23, January, 2020));
    BOOST_TEST(
        (all[1].callLevel == infinity && all[2].callLevel == 100.0 && all[3].callLevel == 99.0));

    for (Date start(1, January, 2019); start < Date(1, January, 2021); ++start)
        for (const Integer months : {1, 3, 6}) {
            const auto some = made(monthlyFrom(start, start + 1 * Years).forwards(), months);
            BOOST_TEST(some[Size(months) - 1].callLevel == 100.0, start << ", " << months);
        }
    // A stub is no period: two months and ten days are not three.
    const auto stubbed = made(monthlyFrom({10, June, 2019}, {20, June, 2020}).backwards(), 3);
    BOOST_TEST((stubbed[2].callLevel == infinity && stubbed[3].callLevel == 100.0));
}

BOOST_AUTO_TEST_CASE(onlyOneOfASnowballsCouponsIsPaid) {
    const Schedule monthly =
        MakeSchedule().from(today()).to(today() + 5 * Years).withTenor(1 * Months);
    const auto largestPayment = [&](const AutocallableTerms& terms) {
        AutocallableNote::arguments arguments;
        arguments.terms = &terms;
        MixExp::detail::Market numbers = MixExp::detail::marketOf(*market.blackScholes(0.2));
        return MixExp::detail::autocallableContract(arguments, numbers).largestPayment(numbers);
    };
    const AutocallableTerms snowball = AutocallableTerms::snowball(
        100.0, 100.0, 75.0, MakeAutocallObservations(monthly).withCallLevel(103.0).withCoupon(1.5));
    BOOST_CHECK_CLOSE_FRACTION(largestPayment(snowball), 190.0, 1e-12);
    // The same coupons, written out
    BOOST_CHECK_CLOSE_FRACTION(largestPayment({100.0, 100.0, 75.0, snowball.observations()}), 190.0,
                               1e-12);
}

BOOST_AUTO_TEST_CASE(badTermsAreRefused) {
    const auto with = [](const std::function<void(std::vector<AutocallObservation>&)>& change) {
        std::vector<AutocallObservation> all = observations(noCalls, 0.0);
        change(all);
        return AutocallableTerms(100.0, 100.0, 70.0, all);
    };
    CHECK_FAILS(with([](auto& all) { all.clear(); }), "number of observations (0)");
    CHECK_FAILS(with([](auto& all) { all.resize(10'001); }), "number of observations (10001)");
    CHECK_FAILS(with([](auto& all) { all[1] = all[0]; }), "must be after the one before it");
    CHECK_FAILS(with([](auto& all) { std::swap(all[1], all[2]); }),
                "must be after the one before it");
    CHECK_FAILS(with([](auto& all) { all[0].date = Date(); }), "observation date is null");
    CHECK_FAILS(with([](auto& all) { all[0].payment = all[0].date - 1; }),
                "must not be before its observation");
    CHECK_FAILS(with([](auto& all) { all[0].coupon = infinity; }), "coupon (inf)");
    CHECK_FAILS(with([](auto& all) { all[0].callLevel = notANumber; }), "call level (nan)");
    CHECK_FAILS(AutocallableTerms(100.0, 0.0, 70.0, observations(noCalls, 0.0)), "strike (0)");
    CHECK_FAILS(AutocallableTerms::snowball(100.0, 100.0, 70.0, observations(noCalls, 80.0)),
                "coupon level (80)");

    AutocallableTerms terms = with([](auto&) {});
    CHECK_FAILS(terms.withKnockInDates({}), "number of knock-in dates (0)");
    CHECK_FAILS(terms.withKnockInDates({today() + 2, today() + 1}),
                "must be after the one before it");
    CHECK_FAILS(terms.withKnockInDates({today() + 400}), "must not be after the last observation");
    AutocallableNote note(terms);
    CHECK_FAILS(note.addFixing(Date(), 100.0), "date of the fixing is null");
    CHECK_FAILS(note.setKnockedIn(today() + 400), "date of the knock-in");
}

BOOST_AUTO_TEST_SUITE_END()
