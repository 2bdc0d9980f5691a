#include "greeks.hpp"
#include "methods.hpp"
#include <ql/termstructures/yield/discountcurve.hpp>
#include <ql/time/calendars/target.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(fdengines, Fixture)

namespace {

    //! Each row is within twice the tolerance, and nine in ten are within their estimate.
    void checkRows(std::initializer_list<const char*> files, Real tolerance) {
        Size rows = 0, covered = 0;
        for (const char* file : files)
            for (const Row& row : referenceRows(file))
                BOOST_TEST_CONTEXT(row) {
                    const Price found =
                        priced(*instrumentOf(row), gridFor(row, [&](auto builder) -> Engine {
                            return builder.withAbsoluteTolerance(tolerance);
                        }));
                    const Real own = row.has("error") ? row["error"] : 1e-5;
                    BOOST_TEST(agree({found.value}, {row["price"]}, 2.0 * tolerance + own));
                    BOOST_TEST(found.error <= tolerance);
                    ++rows;
                    covered += std::abs(found.value - row["price"]) <= found.error + own ? 1 : 0;
                }
        BOOST_TEST(10 * covered >= 9 * rows);
    }

    std::array<Real, 7> everything(BarrierOption& option) {
        return {option.NPV(),  option.errorEstimate(), option.delta(), option.gamma(),
                option.vega(), option.rho(),           option.theta()};
    }

}

BOOST_AUTO_TEST_CASE(constantVarianceRowsAreMet) {
    checkRows({"jump-diffusion-barriers"}, 5e-4);
}

BOOST_AUTO_TEST_CASE(everyOtherRowIsMet, *slow()) {
    checkRows({"bates-barriers", "sweep", "near-barrier", "monitored-barriers", "market-barriers",
               "long-dated-barriers", "range-accruals", "long-dated-range-accruals",
               "autocallables"},
              5e-4);
}

BOOST_AUTO_TEST_CASE(leveragesAndChangingParametersAreMet, *slow()) {
    checkRows({"leveraged-barriers", "piecewise-barriers"}, 5e-4);
}

BOOST_AUTO_TEST_CASE(choicesAreMet, *slow()) {
    checkRows({"americans", "callable-notes"}, 1e-3);
}

BOOST_AUTO_TEST_CASE(tightTolerancesAreMetToo, *slow()) {
    checkRows({"sweep"}, 1e-4);
    const auto process = market.jumpDiffusion(0.2, namedJumps("hejd"));
    const Price found =
        priced(paperCall(Barrier::UpOut), MakeFdBarrierEngine(process).withAbsoluteTolerance(1e-7));
    BOOST_TEST(agree({found.value}, priced(paperCall(Barrier::UpOut), laplace(process)), 2e-7));
}

BOOST_AUTO_TEST_CASE(greeksMatchTheRowsUpToTheBarrier) {
    for (const Row& row : referenceRows("greeks"))
        BOOST_TEST_CONTEXT(row) {
            const auto instrument = instrumentOf(row);
            const Price price =
                priced(*instrument,
                       gridFor(row, [](auto builder) -> Engine { return builder.withGreeks(); }));
            BOOST_TEST(agree({price.value}, {row["price"]}, std::min(1e-3, 0.01 * row["price"])));
            const auto found = greekValuesOf(dynamic_cast<BarrierOption&>(*instrument));
            Size k = 0;
            for (const char* name : {"delta", "gamma", "vega", "rate_rho", "time_theta"})
                BOOST_TEST(agree({found[k++]}, {row[name]}, 0.01 * std::abs(row[name])));
        }
}

// The clock is scaled so that 252 days are a year. The value is that of a projection method.
BOOST_AUTO_TEST_CASE(hundredsOfDatesKeepTheirDigits) {
    const Real scale = 365.0 / 252.0;
    const auto process =
        Market(100.0, 0.05 * scale, 0.02 * scale)
            .jumpDiffusion(0.1 * std::sqrt(scale),
                           {3.0 * scale, MixedExponentialDistribution::kou(0.3, 40.0, 12.0)});
    const Price found =
        priced(BarrierOption(Barrier::DownOut, 80.0, 0.0, payoff("call", 100.0), expiringIn(252)),
               MakeFdBarrierEngine(process)
                   .withMonitoringDates(everyDay(1, 252))
                   .withAbsoluteTolerance(1e-6));
    BOOST_TEST(agree({found.value}, {8.86025112}, 1e-6));
}

// The scans cross the places where the grid changes: other elements, and one more rung.
BOOST_AUTO_TEST_CASE(aBasisPointGivesDeltaAndVegaEverywhere, *slow()) {
    BarrierOption option(Barrier::DownIn, 60.0, 0.0, payoff("put", 100.0), expiringIn(365));
    const auto withVolatility = [&](Real volatility) {
        const Real variance = volatility * volatility;
        return MakeFdBarrierEngine(
            market.bates({variance, 1.5, variance, 0.4, -0.7}, namedJumps("kou")));
    };
    const auto checkScan = [](Real from, Real to, Real spacing, const auto& valueAndSlope) {
        auto [value, slope] = valueAndSlope(from);
        for (int k = 1; from + k * spacing < to; ++k) {
            const auto [next, nextSlope] = valueAndSlope(from + k * spacing);
            BOOST_TEST(agree({(next - value) / spacing}, {0.5 * (slope + nextSlope)},
                             0.02 * std::abs(slope)),
                       "from " << from << ", step " << k << ": " << (next - value) / spacing
                               << " and " << slope);
            value = next;
            slope = nextSlope;
        }
    };
    checkScan(0.2655, 0.272, 1e-4, [&](Real volatility) {
        priced(option, withVolatility(volatility).withGreeks({Greek::Vega}));
        return std::pair(option.NPV(), option.vega());
    });
    option.setPricingEngine(withVolatility(0.2).withGreeks({Greek::Delta}));
    checkScan(60.01, 155.0, 0.01, [&](Real spot) {
        market.quote->setValue(spot);
        return std::pair(option.NPV(), option.delta());
    });
}

BOOST_AUTO_TEST_CASE(aReusedEngineGivesTheBitsOfANewOne) {
    const auto builder = MakeFdBarrierEngine(market.bates(paperHeston, namedJumps("kou")))
                             .withAbsoluteTolerance(0.01)
                             .withGreeks();
    const Engine reused = builder;
    const auto check = [&](BarrierOption option) {
        option.setPricingEngine(reused);
        const auto old = everything(option);
        option.setPricingEngine(builder);
        BOOST_TEST(old == everything(option), boost::test_tools::per_element());
    };
    check(paperCall(Barrier::UpOut));
    market.quote->setValue(111.0);
    check(paperCall(Barrier::UpOut));
    check(paperCall(Barrier::UpOut, 1.0));
    check({Barrier::UpOut, 120.0, 0.0, payoff("put", 100.0), expiringIn(365)});
    // The carry stays, and only the discounting changes.
    market.riskFree.linkTo(flatCurve(0.06));
    market.dividends.linkTo(flatCurve(0.02));
    check(paperCall(Barrier::UpOut));
}

BOOST_AUTO_TEST_CASE(curvesOfAnyShapeAreFollowed, *slow()) {
    market.riskFree.linkTo(slopingCurve(0.01, 0.12));
    market.dividends.linkTo(ext::make_shared<DiscountCurve>(
        std::vector<Date>{today(), today() + 2, today() + 3, today() + 1900},
        std::vector<DiscountFactor>{1.0, 1.0, 0.97, 0.95}, Actual365Fixed()));
    const auto bates = market.bates(roughHeston, namedJumps("kou"));
    RangeAccrualNote note(100.0, 95.0, 110.0, today(), today() + 730);
    const Price exact = priced(note, fourierRange(bates));
    BOOST_TEST(agree({priced(note, MakeFdRangeAccrualEngine(bates)).value}, exact, 0.001));

    // On daily steps the forward is straight, so the Brownian bridge is exact.
    const auto process = market.jumpDiffusion(0.2, {});
    BarrierOption option(Barrier::DownOut, 95.0, 3.0, payoff("call", 100.0), expiringIn(365));
    BOOST_TEST(agree(
        {priced(option, MakeFdBarrierEngine(process)).value},
        priced(option,
               MakeMCBridgeBarrierEngine(process).withSteps(365).withAbsoluteTolerance(0.002)),
        0.001));
}

BOOST_AUTO_TEST_CASE(stepsInACurveAreFractionalDividends, *slow()) {
    Market plain(100.0, 0.05, 0.0), stepped(100.0, 0.05, 0.0);
    BarrierOption option(Barrier::DownOut, 95.0, 0.0, payoff("call", 100.0), expiringIn(728));
    // The last lie on their chord at every eighth of the time.
    for (const std::vector<int>& days :
         {std::vector{2}, {30}, {20, 111, 202, 293, 384, 475, 566, 657}}) {
        DividendSchedule dividends;
        for (const int day : days)
            dividends.push_back(ext::make_shared<FractionalDividend>(0.03, today() + day));
        stepped.dividends.linkTo(dropsAtOnce(days, 0.03));
        const auto priceAndTheta = [&](MakeFdBarrierEngine builder) {
            const Price price =
                priced(option, builder.withAbsoluteTolerance(2e-4).withGreeks({Greek::Theta}));
            return std::pair(price, option.theta());
        };
        const auto [price, theta] =
            priceAndTheta(MakeFdBarrierEngine(stepped.jumpDiffusion(0.2, {})));
        const auto [expected, expectedTheta] = priceAndTheta(
            MakeFdBarrierEngine(plain.jumpDiffusion(0.2, {})).withDividends(dividends));
        BOOST_TEST(agree(price, expected, 0.0), days.front());
        BOOST_TEST(agree({theta}, {expectedTheta}, 0.01 * std::abs(expectedTheta)),
                   theta << " and " << expectedTheta);
    }
}

BOOST_AUTO_TEST_CASE(shortDigitalsFarFromTheStrikeAreMet) {
    const auto process = market.jumpDiffusion(0.2, {});
    VanillaOption digital(payoff("cash-call", 100.0), expiringIn(7));
    const Engine engine = MakeFdEuropeanEngine(process).withAbsoluteTolerance(1e-4);
    for (int k = -30; k <= 30; ++k) {
        market.quote->setValue(100.0 + 0.47 * k);
        BOOST_TEST(agree({priced(digital, engine).value}, priced(digital, fourier(process)), 2e-4),
                   k);
    }
}

BOOST_AUTO_TEST_CASE(theDefaultToleranceCountsARedemption, *slow()) {
    const auto process = market.bates(roughHeston, namedJumps("kou"));
    RangeAccrualNote note(
        100.0, 95.0, 105.0,
        RangeAccrualCoupons(Schedule({today(), today() + 365}), 0.08, Actual365Fixed())
            .withDailyFixings(TARGET())
            .withRedemption());
    BOOST_TEST(agree({priced(note, MakeFdRangeAccrualEngine(process)).value},
                     priced(note, fourierRange(process)), 2e-3));
}

BOOST_AUTO_TEST_CASE(theDefaultToleranceFollowsTheContractsSize) {
    for (const Real size : {0.01, 1e4}) {
        const auto process = Market(size).jumpDiffusion(0.2, namedJumps("kou"));
        BarrierOption option(Barrier::UpOut, 1.2 * size, 0.0, payoff("put", size), expiringIn(365));
        const Price found = priced(option, MakeFdBarrierEngine(process));
        BOOST_TEST(found.error <= 1e-5 * size);
        BOOST_TEST(agree({found.value}, priced(option, laplace(process)), 1e-5 * size));
    }
}

BOOST_AUTO_TEST_CASE(aToleranceOutOfReachSaysWhatWasReached, *slow()) {
    const auto process = Market(100.0, 0.05, 0.0).bates(roughHeston, namedJumps("kou"));
    CHECK_FAILS(priced(paperCall(Barrier::UpOut),
                       MakeFdBarrierEngine(process).withAbsoluteTolerance(1e-13)),
                "tolerance (1e-13) is out of reach of finite differences: the finest grid tried "
                "gives 2.787");
    CHECK_FAILS(
        priced(BarrierOption(Barrier::UpOut, 120.0, 0.0, payoff("call", 100.0), expiringIn(36500)),
               MakeFdBarrierEngine(market.merton(0.0, {500.0, 0.01, 0.0}))),
        "too many time steps");
    CHECK_FAILS(MakeFdBarrierEngine(process).withAbsoluteTolerance(0.0),
                "tolerance (0) must be positive");
}

BOOST_AUTO_TEST_CASE(aCallbackSeesTheErrorFallAndCanCancel) {
    std::vector<Progress> seen;
    bool cancel = true;
    const auto builder = MakeFdBarrierEngine(market.bates(paperHeston, namedJumps("kou")));
    BarrierOption option = paperCall(Barrier::UpOut);
    const Real undisturbed = priced(option, builder).value;
    option.setPricingEngine(
        MakeFdBarrierEngine(builder).withProgressCallback([&](const Progress& progress) {
            seen.push_back(progress);
            return cancel ? ProgressAction::Cancel : ProgressAction::Continue;
        }));
    BOOST_CHECK_THROW(option.NPV(), CalculationCancelled);
    cancel = false;
    BOOST_TEST(option.NPV() == undisturbed);
    BOOST_TEST(seen.front().errorEstimate == test::infinity);
    BOOST_TEST(agree({seen.back().value}, {undisturbed}, option.errorEstimate()));
}

BOOST_AUTO_TEST_SUITE_END()
