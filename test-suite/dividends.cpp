#include "greeks.hpp"
#include "methods.hpp"
#include <ql/math/distributions/normaldistribution.hpp>
#include <ql/pricingengines/barrier/fdblackscholesbarrierengine.hpp>
#include <ql/pricingengines/blackformula.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>
#include <ql/time/daycounters/thirty360.hpp>
#include <ql/version.hpp>
#if QL_HEX_VERSION < 0x013000f0
#include <ql/instruments/dividendbarrieroption.hpp>
#endif

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(dividends, Fixture)

namespace {

    DividendSchedule cash(int days, Real amount) {
        return {ext::make_shared<FixedDividend>(amount, today() + days)};
    }

    BarrierOption
    option(Barrier::Type type, Real barrier, const char* kind, Real strike, Real rebate = 0.0) {
        return {type, barrier, rebate, payoff(kind, strike), expiringIn(365)};
    }

    //! A one-year option struck at 100, by integrating Black's formula over the ex-dividend price
    Real europeanWithDividend(Option::Type type,
                              Real spot,
                              Real volatility,
                              Real rate,
                              Time exDate,
                              Time expiry,
                              Real amount) {
        constexpr Real yield = 0.01, spacing = 0.005;
        const Real deviation = volatility * std::sqrt(exDate);
        Real sum = 0.0;
        for (int i = -1600; i <= 1600; ++i) {
            const Real z = spacing * i;
            const Real before =
                spot * std::exp((rate - yield) * exDate + deviation * (z - 0.5 * deviation));
            const Real forward =
                std::max(before - amount, 1e-12) * std::exp((rate - yield) * (expiry - exDate));
            sum += spacing * NormalDistribution()(z) *
                   blackFormula(type, 100.0, forward, volatility * std::sqrt(expiry - exDate));
        }
        return sum * std::exp(-rate * expiry);
    }

}

BOOST_AUTO_TEST_CASE(monteCarloMeetsTheRowsWithDividendsAndLognormalJumps, *slow()) {
    for (const Row& row : referenceRows("market-barriers"))
        BOOST_TEST_CONTEXT(row) {
            const Engine engine = monteCarloFor(row, [&](auto builder) -> Engine {
                return builder.withAbsoluteTolerance(std::min(0.015, 0.005 * row["price"]));
            });
            BOOST_TEST(agree(priced(*instrumentOf(row), engine), {row["price"]}, row["error"]));
        }
}

BOOST_AUTO_TEST_CASE(withoutJumpsTheyAgreeWithQuantLibsGrid, *slow()) {
    const std::vector<Date> dates{today() + 91, today() + 273};
    const std::vector<Real> amounts{2.0, 3.0};
    for (const Barrier::Type type : barrierTypes) {
        BarrierOption ours = option(type, isUp(type) ? 125.0 : 85.0, "put", 105.0);
#if QL_HEX_VERSION < 0x013000f0
        const Price theirs = priced(
            DividendBarrierOption(type, isUp(type) ? 125.0 : 85.0, 0.0, payoff("put", 105.0),
                                  expiringIn(365), dates, amounts),
            ext::make_shared<FdBlackScholesBarrierEngine>(market.blackScholes(0.25), 400, 1600));
#else
        const Price theirs =
            priced(ours, ext::make_shared<FdBlackScholesBarrierEngine>(
                             market.blackScholes(0.25), DividendVector(dates, amounts), 400, 1600));
#endif
        forBothMethods([&](Method method) {
            const Request request{method, market.blackScholes(0.25), 0.002,
                                  DividendVector(dates, amounts)};
            // QuantLib's grid is good to about this.
            BOOST_TEST(agree(priced(ours, request.barrier()), theirs, 0.005), type);
        });
    }
}

BOOST_AUTO_TEST_CASE(thePriceDropsButNotBelowZero) {
    for (const Real amount : {5.0, 95.0, 1000.0})
        forBothMethods([&](Method method) {
            const Request request{method, market.jumpDiffusion(0.2, {}), 0.005, cash(100, amount)};
            const Real exact =
                europeanWithDividend(Option::Put, 100.0, 0.2, 0.05, 100 / 365.0, 1.0, amount);
            const Price in = priced(option(Barrier::DownIn, 90.0, "put", 100.0), request.barrier()),
                        out =
                            priced(option(Barrier::DownOut, 90.0, "put", 100.0), request.barrier());
            BOOST_TEST(agree({in.value + out.value, in.error + out.error}, {exact}, 1e-4), amount);
        });
}

// The drop cannot touch the first barrier, and at the second it knocks out only worthless calls.
BOOST_AUTO_TEST_CASE(oneOnExpiryCountsAndOneAfterItDoesNot, *slow()) {
    for (const auto& [type, barrier] : {std::pair{Barrier::UpOut, 130.0}, {Barrier::DownOut, 85.0}})
        forBothMethods([&, type = type, barrier = barrier](Method method) {
            const auto process = market.jumpDiffusion(0.2, heavyTailedJumps());
            const auto exact = [&](Real strike) {
                return priced(option(type, barrier, "call", strike), laplace(process));
            };
            const auto with = [&](const DividendSchedule& dividends) {
                return priced(option(type, barrier, "call", 95.0),
                              Request{method, process, 0.005, dividends}.barrier());
            };
            BOOST_TEST(agree(with(cash(365, 4.0)), exact(99.0), 1e-4));
            BOOST_TEST(agree(with(cash(366, 4.0)), exact(95.0), 1e-4));
        });
}

BOOST_AUTO_TEST_CASE(todaysIsInTheSpotUnlessSettingsSayOtherwise, *slow()) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const auto exactAt = [&](Real spot) {
        return priced(option(Barrier::DownOut, 90.0, "call", 100.0, 2.0),
                      laplace(Market(spot).jumpDiffusion(0.2, namedJumps("kou"))));
    };
    forBothMethods([&](Method method) {
        const auto with = [&](const DividendSchedule& dividends) {
            return priced(option(Barrier::DownOut, 90.0, "call", 100.0, 2.0),
                          Request{method, process, 0.005, dividends}.barrier());
        };
        Settings::instance().includeTodaysCashFlows() = false;
        BOOST_TEST(agree(with(cash(-1, 4.0)), exactAt(100.0), 1e-4));
        BOOST_TEST(agree(with(cash(0, 4.0)), exactAt(100.0), 1e-4));
        Settings::instance().includeTodaysCashFlows() = true;
        BOOST_TEST(agree(with(cash(0, 4.0)), exactAt(96.0), 1e-4));
        BOOST_TEST(agree(with(cash(0, 11.0)), {2.0}, 1e-4));
    });
}

BOOST_AUTO_TEST_CASE(aMonitoringOrFixingDateSeesThePriceAfterTheDrop) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const auto chanceAbove = [&](Real level) {
        return priced(VanillaOption(payoff("cash-call", level), expiringIn(1)), fourier(process))
                   .value /
               10.0 * std::exp(0.05 / 365.0);
    };
    forBothMethods([&](Method method) {
        const Request request{method, process, 0.005, cash(1, 3.0)};
        BOOST_TEST(agree(priced(option(Barrier::DownOut, 97.0, "cash-call", 0.0),
                                request.barrier({today() + 1})),
                         {10.0 * std::exp(-0.05) * chanceAbove(100.0)}, 1e-4));
        RangeAccrualNote note(
            10.0, 97.0, infinity,
            RangeAccrualCoupons(Schedule({today(), today() + 1}), 365.0, Actual365Fixed())
                .withDailyFixings(NullCalendar()));
        BOOST_TEST(agree(priced(note, request.range()),
                         {10.0 * discountOver(1) * chanceAbove(100.0)}, 1e-4));
    });
}

// Those dates are all at time zero, so the trade is one on the spot after the drop.
BOOST_AUTO_TEST_CASE(oneBeforeTheCurvesStartComesBeforeTheDatesAfterIt, *slow()) {
    const auto processAt = [](Real spot) {
        Market later(spot);
        later.startCurvesOn(today() + 2);
        return later.jumpDiffusion(0.2, {});
    };
    BarrierOption exact = option(Barrier::DownOut, 89.5, "call", 85.0);
    priced(exact, laplace(processAt(90.0)));
    forBothMethods([&](Method method) {
        const Request request{method,
                              processAt(100.0),
                              0.001,
                              {ext::make_shared<FractionalDividend>(0.1, today() + 1)},
                              1U << 18U};
        const auto isWorth = [](const Price& price, Real value) {
            return agree(price, {value}, 1e-9);
        };
        BOOST_TEST(isWorth(priced(option(Barrier::DownOut, 97.0, "call", 90.0, 2.0),
                                  request.barrier({today() + 2, today() + 365})),
                           2.0));
        BOOST_TEST(
            priced(option(Barrier::DownOut, 97.0, "call", 90.0), request.barrier({today()})).value >
            5.0);
        BOOST_TEST(isWorth(
            priced(BarrierOption(Barrier::DownIn, 97.0, 0.0, payoff("put", 100.0), expiringIn(2)),
                   request.barrier()),
            10.0));
        BOOST_TEST(
            isWorth(priced(AutocallableNote(
                               {100.0, 100.0, 95.0, {{today() + 2, today() + 2, 98.0, 98.0, 7.0}}}),
                           request.autocallable()),
                    90.0));
        RangeAccrualNote note(
            10.0, 97.0, infinity,
            RangeAccrualCoupons(Schedule({today() - 1, today() + 2}), 365.0, Actual365Fixed())
                .withDailyFixings(NullCalendar()));
        BOOST_TEST(isWorth(priced(note, request.range()), 10.0));

        BarrierOption near = option(Barrier::DownOut, 89.5, "call", 85.0);
        BOOST_TEST(agree(priced(near, request.barrier()), {exact.NPV()}, 1e-4));
        BOOST_TEST(agree(greekOf(near, Greek::Delta), {0.9 * exact.delta()}, 1e-3));
        BOOST_TEST(agree(greekOf(near, Greek::Gamma), {0.81 * exact.gamma()}, 2e-4, 0.005));

        const Request ruin{method, processAt(100.0), 0.001, cash(1, 200.0)};
        BOOST_TEST(agree(priced(option(Barrier::UpOut, 120.0, "put", 100.0), ruin.barrier()),
                         {100.0 * discountOver(363)}, 1e-3));
    });
}

// Under 30/360, 31 March and 1 April share a time.
BOOST_AUTO_TEST_CASE(datesThatShareATimeKeepTheirOrder) {
    const Date last(31, March, 2026);
    const DayCounter thirty = Thirty360(Thirty360::BondBasis);
    market.riskFree.linkTo(ext::make_shared<FlatForward>(today(), 0.05, thirty));
    market.dividends.linkTo(ext::make_shared<FlatForward>(today(), 0.01, thirty));
    const auto process = market.jumpDiffusion(0.2, {});
    const auto european = [&](const char* kind, Real strike) {
        return priced(VanillaOption(payoff(kind, strike), ext::make_shared<EuropeanExercise>(last)),
                      fourier(process));
    };
    forBothMethods([&](Method method) {
        const Request request{method, process, 0.005, DividendVector({last + 1}, {5.0})};
        const auto value = [&](const char* kind, Real strike, const Date& expiry,
                               const std::vector<Date>& looks) {
            return priced(BarrierOption(Barrier::DownOut, 95.0, 0.0, payoff(kind, strike),
                                        ext::make_shared<EuropeanExercise>(expiry)),
                          request.barrier(looks));
        };
        BOOST_TEST(agree(value("call", 100.0, last, {last}), european("call", 100.0), 1e-4));
        BOOST_TEST(
            agree(value("cash-call", 0.0, last + 1, {last}), european("cash-call", 95.0), 1e-4));
        BOOST_TEST(agree(value("cash-call", 0.0, last + 1, {last, last + 1}),
                         european("cash-call", 100.0), 1e-4));
    });
}

BOOST_AUTO_TEST_CASE(upJumpsReachBackFromWhereDividendsLeaveThePrice, *slow()) {
    const MixedExponentialJumps upwards(3.6, MixedExponentialDistribution::kou(1.0, 2.25, 10.0));
    VanillaOption put(payoff("put", 101.0), expiringIn(45));
    const Price exact = priced(put, fourier(Market(50.0).jumpDiffusion(0.03, upwards)));
    const DividendSchedule half{ext::make_shared<FractionalDividend>(0.5, today() + 20)};
    BOOST_TEST(agree(priced(put, MakeFdEuropeanEngine(market.jumpDiffusion(0.03, upwards))
                                     .withDividends(half)
                                     .withAbsoluteTolerance(0.01)),
                     exact, 0.01));
}

// The price ends over ten deviations above zero, so the share is worth what has not been paid out.
BOOST_AUTO_TEST_CASE(theGridFollowsAPriceThatDividendsTakeFarDown) {
    const auto process = Market(100.0, 0.0, 0.0).blackScholes(0.03);
    DividendSchedule dividends;
    for (const int day : {3, 7, 11})
        dividends.push_back(ext::make_shared<FixedDividend>(31.7, today() + day));
    BarrierOption share(Barrier::DownIn, 99.9, 0.0, payoff("asset-put", 101.0), expiringIn(11));
    const Price found =
        priced(share, Request{Method::FiniteDifferences, process, 0.1, dividends}.barrier());
    BOOST_TEST(agree({found.value}, {4.9}, found.error + 1e-6));
    BOOST_TEST(found.error < 1e-3);
}

BOOST_AUTO_TEST_CASE(aFractionalDividendScalesThePrice) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const auto note = [&](Real nominal, Real scale, int from, int to) {
        return RangeAccrualNote(nominal, 90.0 / scale, 105.0 / scale, today() + from, today() + to);
    };
    const Real exact =
        priced(note(4.0, 1.0, 0, 146), fourierRange(process)).value * std::exp(-0.05 * 0.6) +
        priced(note(6.0, 0.9 * 0.95, 146, 365), fourierRange(process)).value;
    forBothMethods([&](Method method) {
        const Request request{method,
                              process,
                              0.003,
                              {ext::make_shared<FractionalDividend>(0.1, today() + 146),
                               ext::make_shared<FractionalDividend>(0.05, today() + 146)}};
        BOOST_TEST(agree(priced(note(10.0, 1.0, 0, 365), request.range()), {exact}, 1e-4));
    });
}

BOOST_AUTO_TEST_CASE(greeksAreRightEvenOnTheDayBefore, *slow()) {
    for (const int days : {1, 200}) {
        const Bumps exact{[&](Real spot, Real volatility, Real rate, Time passed) {
            return europeanWithDividend(Option::Call, spot, 0.2 + volatility, 0.05 + rate,
                                        days / 365.0 - passed, 1.0 - passed, 4.0);
        }};
        forBothMethods([&](Method method) {
            BarrierOption vanilla = option(Barrier::DownIn, 90.0, "call", 100.0);
            priced(vanilla,
                   Request{method, market.jumpDiffusion(0.2, {}), 0.001, cash(days, 4.0), 1U << 20U}
                       .barrier({}, BarrierState::Touched));
            checkGreeks(vanilla, exact);
        });
    }
}

BOOST_AUTO_TEST_CASE(theShareIsStillANumeraire, *slow()) {
    const auto process = market.jumpDiffusion(0.2, heavyTailedJumps());
    const Request simulated{Method::MonteCarlo, process, 0.01,
                            DividendVector({today() + 60, today() + 240}, {5.0, 8.0})};
    Request solved = simulated;
    solved.method = Method::FiniteDifferences;
    solved.tolerance = 0.001;
    for (const Barrier::Type type : {Barrier::DownIn, Barrier::DownOut, Barrier::UpIn}) {
        BarrierOption call = option(type, isUp(type) ? 120.0 : 85.0, "call", 95.0, 2.0);
        BOOST_TEST(agree(priced(call, simulated.barrier()), priced(call, solved.barrier()), 0.0),
                   type);
    }
    for (const auto& [kind, level] : {std::pair{"asset-call", 115.0}, {"asset-put", 90.0}})
        BOOST_TEST(agree(priced(touchOption(kind, level, 365), simulated.oneTouch()),
                         priced(touchOption(kind, level, 365), solved.oneTouch()), 0.0),
                   kind);
}

BOOST_AUTO_TEST_CASE(aTouchInSharesPaysThePriceAfterTheJump, *slow()) {
    forBothMethods([&](Method method) {
        BOOST_TEST(agree(
            priced(
                touchOption("asset-call", 110.0, 365),
                Request{method, Market(100.0, 0.05, 0.02).jumpDiffusion(0.2, {}), 0.01}.oneTouch()),
            {70.2714933}, 1e-4));
        // Without a yield, the share that is paid at the hit is worth the share at expiry.
        const auto process = Market(100.0, 0.05, 0.0).jumpDiffusion(0.2, namedJumps("crash"));
        BOOST_TEST(agree(
            priced(touchOption("asset-put", 85.0, 365), Request{method, process, 0.01}.oneTouch()),
            priced(option(Barrier::DownIn, 85.0, "asset-call", 0.0), laplace(process)), 1e-4));
    });
}

// No time passes between the two dates, so the drop only moves the strike.
BOOST_AUTO_TEST_CASE(aDropStraightAfterAWindowCanPassItsBarrier) {
    market.riskFree.linkTo(
        ext::make_shared<FlatForward>(today(), 0.05, Thirty360(Thirty360::European)));
    market.dividends.linkTo(flatCurve(0.0));
    const Date lastWatched(30, August, today().year() + 1), expiry = lastWatched + 1;
    const auto put = [](Real strike, const Date& date) {
        return BarrierOption(Barrier::DownOut, 85.0, 0.0, payoff("put", strike),
                             ext::make_shared<EuropeanExercise>(date));
    };
    const auto process = market.jumpDiffusion(0.2, {});
    BOOST_TEST(agree(priced(put(80.0, expiry), MakeFdBarrierEngine(process)
                                                   .withMonitoringWindow(Date(), lastWatched)
                                                   .withDividends(DividendVector({expiry}, {10.0}))
                                                   .withAbsoluteTolerance(1e-4)),
                     priced(put(90.0, lastWatched), laplace(process)), 1e-4));
}

BOOST_AUTO_TEST_CASE(badDividendsAreRefused) {
    struct Capped : Dividend {
        using Dividend::Dividend;
        Real amount() const override { return 2.0; }
        Real amount(Real price) const override { return std::min(0.05 * price, 2.0); }
    };
    auto builder = MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.2, {}));
    CHECK_FAILS(builder.withDividends(cash(10, -1.0)), "dividend (-1)");
    CHECK_FAILS(builder.withDividends(cash(10, notANumber)), "dividend (nan)");
    CHECK_FAILS(builder.withDividends({nullptr}), "dividend is null");
    CHECK_FAILS(builder.withDividends({ext::make_shared<FractionalDividend>(1.5, today() + 1)}),
                "fractional dividend (1.5)");
    CHECK_FAILS(builder.withDividends({ext::make_shared<Capped>(today() + 1)}),
                "a fixed amount plus a fraction");
    CHECK_FAILS(builder.withDividends(DividendSchedule(10'001, cash(10, 1.0).front())),
                "number of dividends (10001)");
}

BOOST_AUTO_TEST_SUITE_END()
