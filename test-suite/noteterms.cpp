#include "methods.hpp"
#include "plainpaths.hpp"
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(noteterms, Fixture)

namespace {

    using Prices = std::vector<Real>;

    //! Five periods
    Schedule scheduleOf(int periodDays) {
        std::vector<Date> dates = everySoManyDays(periodDays, 5 * periodDays);
        dates.insert(dates.begin(), today());
        return Schedule(dates);
    }

    std::vector<Date> ends() {
        return everySoManyDays(73, 365);
    }

    MakeAutocallObservations observations() {
        return MakeAutocallObservations(scheduleOf(73)).withPaymentLag(10);
    }

    //! Of what the observation with this index pays
    Real discountAt(Size i) {
        return discountOver(73.0 * Real(i + 1) + 10.0);
    }

    //! A coupon of 2 at 85, and a call at 110 on all dates but the last
    Real phoenix(const Prices& prices, Real redemption) {
        Real value = 0.0;
        for (Size i = 0; i < 5; ++i) {
            value += prices[i] >= 85.0 ? 2.0 * discountAt(i) : 0.0;
            if (i < 4 && prices[i] >= 110.0)
                return value + 100.0 * discountAt(i);
        }
        return value + redemption * discountAt(4);
    }

    AutocallableTerms phoenixTerms() {
        return AutocallableTerms(
                   100.0, 95.0, 80.0,
                   observations().withCoupon(2.0, 85.0).withCallLevel(110.0).withoutFinalCall())
            .withKnockInDates(ends());
    }

    Real lowest(const Prices& prices) {
        return *std::min_element(prices.begin(), prices.end());
    }

    void checkBoth(const Market& market, const AutocallableTerms& terms, Price expected) {
        forBothMethods([&](Method method) {
            BOOST_TEST(
                agree(priced(AutocallableNote(terms),
                             Request{method, PlainPaths::process(market), 0.005}.autocallable()),
                      expected, 1e-3, 0.25));
        });
    }

    Real european(const ProcessOrModel& source, const char* kind, Real strike, int days) {
        return priced(VanillaOption(payoff(kind, strike), expiringIn(days)), fourier(source)).value;
    }

    //! Each is 2 on a nominal of 100.
    RangeAccrualCoupons coupons(int periodDays) {
        return RangeAccrualCoupons(scheduleOf(periodDays), 0.02 * 365.0 / periodDays,
                                   Actual365Fixed())
            .withPaymentLag(10);
    }

}

BOOST_AUTO_TEST_CASE(lossesAndRisesMatchAPlainSimulation) {
    const PlainPaths paths(ends());
    const auto simulated = [&](Real rate, Real most, Real rise, Real from, Real cap) {
        return paths.mean([=](const Prices& prices) {
            const Real last = prices.back();
            const Real loss =
                lowest(prices) <= 80.0 ? std::clamp(rate * (1.0 - last / 95.0), 0.0, most) : 0.0;
            return phoenix(
                prices, 100.0 * (1.0 - loss + rise * (std::clamp(last, from, cap) / from - 1.0)));
        });
    };
    checkBoth(market, phoenixTerms().withFloor(0.8), simulated(1.0, 0.2, 0.0, 1.0, 1.0));
    checkBoth(market, phoenixTerms().withFloor(1.0), simulated(1.0, 0.0, 0.0, 1.0, 1.0));
    checkBoth(market, phoenixTerms().withDownsideParticipation(0.5),
              simulated(0.5, 1.0, 0.0, 1.0, 1.0));
    checkBoth(market, phoenixTerms().withDownsideParticipation(1.5).withFloor(0.6),
              simulated(1.5, 0.4, 0.0, 1.0, 1.0));
    checkBoth(market, phoenixTerms().withUpsideParticipation(1.5),
              simulated(1.0, 1.0, 1.5, 95.0, infinity));
    checkBoth(market, phoenixTerms().withUpsideParticipation(2.0, 90.0, 105.0).withFloor(0.7),
              simulated(1.0, 0.3, 2.0, 90.0, 105.0));
}

// The rise has no variance to speak of under these jumps, so it must be sampled in shares.
BOOST_AUTO_TEST_CASE(aFloorIsAPutSpreadAndARiseIsACall) {
    const auto process = market.jumpDiffusion(0.2, heavyTailedJumps());
    const auto put = [&](Real strike) {
        return priced(BarrierOption(Barrier::DownIn, 85.0, 0.0, payoff("put", strike),
                                    expiringIn(365)),
                      laplace(process))
            .value;
    };
    // Geared three times, the loss reaches the nominal at two thirds of the strike.
    const Real exact =
        100.0 * discountAt(4) + discountOver(10) * (0.5 * european(process, "call", 100.0, 365) -
                                                    3.0 * (put(100.0) - put(200.0 / 3.0)));
    forBothMethods([&](Method method) {
        AutocallableNote note(AutocallableTerms(100.0, 100.0, 85.0, observations())
                                  .withDownsideParticipation(3.0)
                                  .withUpsideParticipation(0.5));
        BOOST_TEST(
            agree(priced(note, Request{method, process, 0.02}.autocallable()), {exact}, 1e-3, 0.1));
    });
}

BOOST_AUTO_TEST_CASE(aSnowballsLastCouponCanDiffer) {
    const Price simulated = PlainPaths(ends()).mean([](const Prices& prices) {
        for (Size i = 0; i < 5; ++i)
            if (prices[i] >= 115.0)
                return (100.0 + 3.0 * Real(i + 1)) * discountAt(i);
        return (lowest(prices) <= 75.0 ? std::min(prices.back(), 100.0) : 104.0) * discountAt(4);
    });
    checkBoth(market,
              AutocallableTerms::snowball(100.0, 100.0, 75.0,
                                          observations().withCallLevel(115.0).withCoupon(3.0))
                  .withKnockInDates(ends())
                  .withMaturityBonus(4.0),
              simulated);
}

BOOST_AUTO_TEST_CASE(knockInLevelsOnDatesMatchAPlainSimulation) {
    const Price simulated = PlainPaths(ends()).mean([](const Prices& p) {
        const bool knockedIn = p[0] <= 80.0 || p[1] <= 92.0 || p[3] <= 60.0 || p[4] <= 60.0;
        return phoenix(p, knockedIn ? 100.0 * std::min(p.back() / 95.0, 1.0) : 100.0);
    });
    checkBoth(market,
              phoenixTerms().withKnockInLevels(
                  {{today() + 146, 92.0}, {today() + 147, 0.0}, {today() + 250, 60.0}}),
              simulated);
}

// Between dates, the chance of a touch is that of a Brownian bridge.
BOOST_AUTO_TEST_CASE(aContinuousKnockInCanStepAndPause) {
    constexpr std::array<Real, 5> levels{0.0, 90.0, 70.0, 82.0, 0.0};
    const Price simulated = PlainPaths(ends(), {}, {}).mean([&](const Prices& prices) {
        Real untouched = 1.0;
        for (Size i = 1; i < 4; ++i) {
            const auto above = [&](Real price) {
                return std::max(std::log(price / levels.at(i)), 0.0);
            };
            untouched *=
                -std::expm1(-2.0 * above(prices[i - 1]) * above(prices[i]) / (0.25 * 0.25 * 0.2));
        }
        return phoenix(prices, 100.0 - (1.0 - untouched) * 100.0 *
                                           std::max(1.0 - prices.back() / 95.0, 0.0));
    });
    const auto terms =
        AutocallableTerms(
            100.0, 95.0, 90.0,
            observations().withCoupon(2.0, 85.0).withCallLevel(110.0).withoutFinalCall())
            .withKnockInWindow(today() + 73, today() + 292)
            .withKnockInLevels({{today() + 146, 70.0}, {today() + 219, 82.0}});
    forBothMethods([&](Method method) {
        BOOST_TEST(agree(priced(AutocallableNote(terms),
                                Request{method, market.blackScholes(0.25), 0.005}.autocallable()),
                         simulated, 1e-3, 0.15));
    });
}

BOOST_AUTO_TEST_CASE(aKnockInWindowIsThatOfABarrierOption) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("crash"));
    const DividendSchedule dividends = DividendVector({today() + 100, today() + 200}, {3.0, 2.0});
    for (const auto& [start, end] : {std::pair{100, 200}, {-5, 146}, {300, 400}, {365, 365}}) {
        const Price put =
            priced(BarrierOption(Barrier::DownIn, 85.0, 0.0, payoff("put", 100.0), expiringIn(365)),
                   MakeFdBarrierEngine(process)
                       .withMonitoringWindow(today() + start, today() + end)
                       .withDividends(dividends));
        AutocallableNote note(AutocallableTerms(100.0, 100.0, 85.0, observations())
                                  .withKnockInWindow(today() + start, today() + end));
        forBothMethods([&](Method method) {
            BOOST_TEST(agree(priced(note, Request{method, process, 0.01, dividends}.autocallable()),
                             {100.0 * discountAt(4) - put.value * discountOver(10), put.error},
                             1e-4, 0.05));
        });
    }
}

BOOST_AUTO_TEST_CASE(aRangeForEachPeriodIsANoteForEach) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const std::vector<Real> lowers{95.0, 80.0, 0.0, 100.0, 0.0},
        uppers{105.0, 102.0, 110.0, infinity, infinity};
    for (const bool daily : {false, true}) {
        const auto observed = [&](RangeAccrualCoupons some) {
            return daily ? some.withDailyFixings(NullCalendar()) : some;
        };
        Real sum = 0.0;
        for (Size i = 0; i < 5; ++i) {
            const Date start = today() + Date::serial_type(14 * i);
            const Schedule period({start, start + 14});
            sum += priced(RangeAccrualNote(100.0, lowers[i], uppers[i],
                                           observed(RangeAccrualCoupons(period, 0.02 * 365.0 / 14.0,
                                                                        Actual365Fixed())
                                                        .withPaymentLag(10))),
                          fourierRange(process))
                       .value;
        }
        RangeAccrualNote note(100.0, lowers, uppers, observed(coupons(14)));
        BOOST_TEST(agree(priced(note, fourierRange(process)), {sum}, 1e-7));
        forBothMethods([&](Method method) {
            BOOST_TEST(agree(priced(note, Request{method, process, 0.002}.range()), {sum}, 1e-4));
        });
    }
}

BOOST_AUTO_TEST_CASE(aRangeNotesKnockOutMatchesAPlainSimulation) {
    const PlainPaths paths(everyDay(1, 20));
    for (const int gap : {4, 3}) // at the ends of the periods, and within them
        for (const Real redemption : {0.0, 0.98}) {
            const Price simulated = paths.mean([&](const Prices& prices) {
                Real value = 0.0;
                for (int day = 1; day <= 20; ++day) {
                    const Real price = prices[Size(day - 1)];
                    const int end = (day + 3) / 4 * 4;
                    value += price >= 96.0 && price <= 105.0 ? 0.5 * discountOver(end + 10) : 0.0;
                    if (day % gap == 0 && price >= 103.0)
                        return value + (redemption > 0.0 ? 100.0 * discountOver(day + 10) : 0.0);
                }
                return value + 100.0 * redemption * discountOver(30);
            });
            RangeAccrualNote note(100.0, 96.0, 105.0,
                                  coupons(4)
                                      .withDailyFixings(NullCalendar())
                                      .withRedemption(redemption)
                                      .withKnockOut(103.0, gap == 4 ? std::vector<Date>()
                                                                    : everySoManyDays(gap, 20)));
            forBothMethods([&](Method method) {
                BOOST_TEST(
                    agree(priced(note, Request{method, PlainPaths::process(market), 0.002}.range()),
                          simulated, 1e-4, 0.04));
            });
        }
}

// With no range to miss, it is a bond that is redeemed at the first price above the level.
BOOST_AUTO_TEST_CASE(aContinuousRangeNoteIsKnockedOutAsAnAutocallableIsCalled) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    AutocallableNote autocallable(
        {100.0, 100.0, 0.0, observations().withCoupon(2.0).withCallLevel(108.0)});
    const Price expected = priced(autocallable, MakeFdAutocallableEngine(process));
    RangeAccrualNote note(100.0, 0.0, infinity, coupons(73).withRedemption().withKnockOut(108.0));
    forBothMethods([&](Method method) {
        BOOST_TEST(
            agree(priced(note, Request{method, process, 0.002}.range()), expected, 1e-4, 0.02));
        BOOST_CHECK_SMALL(
            note.result<Real>("expectedLife") - autocallable.result<Real>("expectedLife"), 0.005);
    });
    CHECK_FAILS(priced(note, fourierRange(process)), "MakeMCBridgeRangeAccrualEngine");
}

BOOST_AUTO_TEST_CASE(anIssuerCallsASureBondIfItsCouponIsAboveTheRate) {
    const auto process = market.bates(roughHeston, namedJumps("kou"));
    const std::vector<Date> calls{today() + 146, today() + 292};
    for (const Real coupon : {0.5, 2.0}) {
        const Size last = coupon > 1.0 ? 1 : 4;
        Real bond = 100.0 * discountAt(last);
        for (Size i = 0; i <= last; ++i)
            bond += coupon * discountAt(i);
        AutocallableNote note(
            AutocallableTerms(100.0, 100.0, 0.0, observations().withCoupon(coupon))
                .withIssuerCalls(calls));
        BOOST_TEST(agree(priced(note, MakeFdAutocallableEngine(process)), {bond}, 1e-4));
        BOOST_CHECK_SMALL(note.result<std::vector<Real>>("callProbabilities").at(1) -
                              (last == 1 ? 1.0 : 0.0),
                          0.003);
        BOOST_CHECK_SMALL(note.result<Real>("expectedLife") - 0.2 * Real(last + 1), 0.003);

        RangeAccrualNote range(100.0, 0.0, infinity,
                               RangeAccrualCoupons(scheduleOf(73), coupon / 20.0, Actual365Fixed())
                                   .withPaymentLag(10)
                                   .withRedemption()
                                   .withIssuerCalls(calls));
        BOOST_TEST(agree(priced(range, MakeFdRangeAccrualEngine(process)), {bond}, 1e-4));
        CHECK_FAILS(priced(range, fourierRange(process)), "use MakeFdRangeAccrualEngine");
        CHECK_FAILS(priced(range, MakeMCBridgeRangeAccrualEngine(process).withSamples(10)),
                    "use MakeFdRangeAccrualEngine");
    }
}

/* With one call, on the last date but one, the issuer compares the nominal with a European payoff
   that depends on the knock-in and on the coupons owed. */
BOOST_AUTO_TEST_CASE(oneIssuerCallMatchesAPlainSimulation) {
    const CumulativeNormalDistribution normal;
    const Real deviation = 0.25 * std::sqrt(0.2), growth = std::exp(0.04 * 0.2);
    const auto chanceAbove = [&](Real price, Real level, Real shift = 0.0) {
        return normal(std::log(price * growth / level) / deviation - 0.5 * deviation + shift);
    };
    const auto lossBelow = [&](Real price, Real level) {
        return 100.0 * (1.0 - chanceAbove(price, level)) -
               price * growth * (1.0 - chanceAbove(price, level, deviation));
    };
    Real calls = 0.0, paths = 0.0;
    const Price simulated = PlainPaths(ends(), {}, {}).mean([&](const Prices& prices) {
        Real value = 0.0, owed = 0.0;
        bool knockedIn = false;
        paths += 1.0;
        for (Size i = 0; i < 4; ++i) {
            owed += 3.0;
            knockedIn = knockedIn || prices[i] <= 80.0;
            value += prices[i] >= 100.0 ? std::exchange(owed, 0.0) * discountAt(i) : 0.0;
            if (prices[i] >= 125.0)
                return value + 100.0 * discountAt(i);
        }
        const Real goingOn = discountAt(4) * (100.0 + (owed + 3.0) * chanceAbove(prices[3], 100.0) -
                                              lossBelow(prices[3], knockedIn ? 100.0 : 80.0));
        calls += goingOn > 100.0 * discountAt(3) ? 1.0 : 0.0;
        return value + std::min(goingOn, 100.0 * discountAt(3));
    });
    const auto terms = AutocallableTerms(100.0, 100.0, 80.0,
                                         observations().withCoupon(3.0, 100.0).withCallLevel(125.0))
                           .withMemory()
                           .withKnockInDates(ends());
    const Engine engine = MakeFdAutocallableEngine(market.blackScholes(0.25));
    AutocallableNote plain(terms),
        callable(AutocallableTerms(terms).withIssuerCalls({today() + 292}));
    BOOST_TEST(agree(priced(callable, engine), simulated, 1e-3, 0.15));
    BOOST_TEST(priced(plain, engine).value > simulated.value + 0.3);
    const auto chance = [](const AutocallableNote& note) {
        return note.result<std::vector<Real>>("callProbabilities").at(3);
    };
    BOOST_CHECK_SMALL(chance(callable) - chance(plain) - calls / paths, 0.008);
}

// Going on is dearer at any price, so the issuer ends it, and pays what has accrued.
BOOST_AUTO_TEST_CASE(anIssuerPaysASnowballsAccruedCoupons) {
    AutocallableNote note(
        AutocallableTerms::snowball(100.0, 100.0, 0.0, observations().withCoupon(3.0))
            .withIssuerCalls({today() + 146}));
    BOOST_TEST(agree(priced(note, MakeFdAutocallableEngine(market.blackScholes(0.2))),
                     {106.0 * discountAt(1)}, 1e-4));
}

BOOST_AUTO_TEST_CASE(termsThatContradictEachOtherAreRefused) {
    AutocallableTerms terms(100.0, 100.0, 70.0, observations().withCallLevel(100.0));
    CHECK_FAILS(terms.withIssuerCalls({today() + 72}), "must be an observation date");
    CHECK_FAILS(terms.withIssuerCalls({}), "number of issuer call dates (0)");
    CHECK_FAILS(AutocallableTerms(-100.0, 100.0, 70.0, observations()).withIssuerCalls(ends()),
                "nominal (-100)");
    CHECK_FAILS(terms.withFloor(80.0), "floor (80)");
    CHECK_FAILS(terms.withDownsideParticipation(-1.0), "downside participation (-1)");
    CHECK_FAILS(terms.withUpsideParticipation(150.0), "upside participation (150)");
    CHECK_FAILS(terms.withUpsideParticipation(1.0), "withoutFinalCall()");
    CHECK_FAILS(terms.withUpsideParticipation(1.0, 90.0, 1.3), "cap (1.3)");
    CHECK_FAILS(terms.withMaturityBonus(notANumber), "maturity bonus (nan)");
    CHECK_FAILS(terms.withStartDate(today() + 74), "start date");
    CHECK_FAILS(terms.withKnockInLevels({{today() + 366, 60.0}}), "after the last observation");
    CHECK_FAILS(terms.withKnockInLevels({{today() + 9, -1.0}}), "knock-in level (-1)");
    CHECK_FAILS(terms.withKnockInWindow(today() + 9, today() + 8), "must not be after its end");
    CHECK_FAILS(terms.withKnockInWindow(today() + 366, Date()), "after the last observation");
    CHECK_FAILS(phoenixTerms().withKnockInWindow(today(), Date()), "only one is allowed");
    CHECK_FAILS(terms.withKnockInWindow(today(), Date()).withKnockInDates(ends()),
                "only one is allowed");

    const auto note = [](const RangeAccrualCoupons& some) {
        return RangeAccrualNote(100.0, 90.0, 110.0, some);
    };
    for (const Date& date : {today(), today() + 72, Date()}) {
        CHECK_FAILS(coupons(73).withIssuerCalls({date}), "must be the end of a period");
        CHECK_FAILS(note(coupons(73).withKnockOut(110.0, {date})), "must be the end of a period");
    }
    CHECK_FAILS(note(coupons(73).withIssuerCalls(ends())), "withRedemption()");
    CHECK_FAILS(coupons(73).withKnockOut(0.0), "knock-out level (0)");
    CHECK_FAILS(RangeAccrualNote(100.0, Prices(4, 90.0), Prices(5, 110.0), coupons(73)),
                "lower bounds (4)");
    CHECK_FAILS(RangeAccrualNote(100.0, {1.0, 1.0, 1.0, 1.0, 120.0}, Prices(5, 110.0), coupons(73)),
                "lower bound (120)");
}

BOOST_AUTO_TEST_SUITE_END()
