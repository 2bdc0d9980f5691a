#include "leverages.hpp"
#include "utilities.hpp"
#include <ql_mixexp/processes/detail/leverage.hpp>
#include <ql_mixexp/processes/detail/market.hpp>
#include <ql/math/interpolations/cubicinterpolation.hpp>
#include <ql/pricingengines/vanilla/analyticeuropeanengine.hpp>
#include <ql/pricingengines/vanilla/analyticptdhestonengine.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>
#include <ql/termstructures/volatility/equityfx/blackvariancesurface.hpp>
#include <ql/termstructures/volatility/equityfx/localconstantvol.hpp>
#include <ql/time/calendars/target.hpp>
#include <ql/time/daycounters/actual360.hpp>
#include <ql/time/daycounters/business252.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(leveragetables, Fixture)

namespace {

    using Table = std::shared_ptr<const MixExp::detail::Leverage>;

    Table tableOf(const ProcessOrModel& source, int days = 365) {
        MixExp::detail::Market numbers = MixExp::detail::marketOf(*source.process());
        numbers.pinExpiry(today() + days);
        return numbers.dynamics.leverage;
    }

    struct Errors {
        Real mean = 0.0, largest = 0.0;
    };

    //! Relative, within two and a half deviations of a volatility of 20%
    Errors errorsOf(const Table& table, const Formula& formula, Time end = 1.0) {
        constexpr int points = 2000;
        Random random(7);
        Errors errors;
        for (int i = 0; i < points; ++i) {
            const Time t = random.uniform(0.0, end);
            const Real price = 100.0 * std::exp(0.5 * std::sqrt(t) * random.uniform(-1.0, 1.0));
            const Real error = std::abs((*table)(t, std::log(price)) / formula(t, price) - 1.0);
            errors = {errors.mean + error / points, std::max(errors.largest, error)};
        }
        return errors;
    }

    VanillaOption european(const std::string& kind, Real strike, int days) {
        return {payoff(kind, strike), expiringIn(days)};
    }

}

BOOST_AUTO_TEST_CASE(smoothLeveragesAreFollowedClosely) {
    Random random(1);
    for (int i = 0; i < 12; ++i) {
        const Formula formula = skewed(random.uniform(-0.8, 0.8), random.uniform(-0.5, 1.0));
        const int days = int(random.logUniform(2.0, 2000.0));
        const Table table = tableOf(withLeverage(market.heston(roughHeston), formula), days);
        const Errors errors = errorsOf(table, formula, days / 365.0);
        BOOST_TEST_CONTEXT(days << " days") {
            BOOST_TEST(errors.mean < 1e-5);
            BOOST_TEST(errors.largest < 1e-4);
            BOOST_TEST(table->steps().empty());
            BOOST_TEST(table->pieces().size() <= 6U);
        }
    }
}

BOOST_AUTO_TEST_CASE(meanSquaresAreExact) {
    const Table table = tableOf(withLeverage(market.heston(roughHeston), [](Time t, Real price) {
        return (t < 0.5 ? 1.0 + t : 0.5) * skewed(-0.5, 0.0)(t, price);
    }));
    const Real x = std::log(90.0), level = skewed(-0.5, 0.0)(0.0, 90.0);
    const Real expected =
        level * level * ((1.5 * 1.5 * 1.5 - 1.2 * 1.2 * 1.2) / 3.0 + 0.25 * 1.5) / 1.8;
    BOOST_TEST(agree({table->meanSquare(0.2, 2.0, x)}, {expected}, 2e-5));
    BOOST_TEST(agree({table->rootMeanSquare(0.2, 2.0)(x)}, {std::sqrt(expected)}, 2e-5));
}

BOOST_AUTO_TEST_CASE(stepsInTimeAreFoundExactly) {
    const std::vector<Time> steps{0.0004, 30.0 / 365.0, 31.0 / 365.0, 0.5, 0.9993};
    const Formula formula = [&](Time t, Real price) {
        const auto passed = std::upper_bound(steps.begin(), steps.end(), t) - steps.begin();
        return (passed % 2 == 0 ? 1.0 : 1.7) * skewed(-0.1 * Real(passed), 0.0)(t, price);
    };
    const Table table = tableOf(withLeverage(market.heston(roughHeston), formula));
    BOOST_TEST(table->steps() == steps, boost::test_tools::per_element());
    BOOST_TEST(table->isConstantBetweenSteps());
    BOOST_TEST(errorsOf(table, formula).largest < 1e-4);
}

BOOST_AUTO_TEST_CASE(roughLeveragesAreFollowedOnAverage) {
    const std::vector<Formula> formulas{
        [](Time t, Real price) {
            return 1.0 + std::abs(std::fmod(12.0 * t, 2.0) - 1.0) + std::abs(price - 95.0) / 100.0;
        },
        [](Time, Real price) { return price < 93.0 ? 1.5 : 0.8; },
        [](Time t, Real price) { return 1.0 + std::floor(365.0 * t) / 365.0 + price / 500.0; },
        [](Time t, Real price) { return t > 0.4 && price < 70.0 ? 1.5 : 1.0; }};
    for (Size i = 0; i < formulas.size(); ++i)
        BOOST_TEST(
            errorsOf(tableOf(withLeverage(market.blackScholes(0.2), formulas[i])), formulas[i])
                    .mean < 3e-5,
            "formula " << i);
}

BOOST_AUTO_TEST_CASE(aLeverageIsFlatBeyondItsRange) {
    const auto limited = ext::make_shared<LocalFormula>([](Time t, Real price) {
        return t > 0.2001 || price < 90.0 || price > 115.0 ? notANumber : skewed()(t, price);
    });
    limited->lastDate = today() + 73;
    limited->lowest = 90.0;
    limited->highest = 115.0;
    const Formula extended = [](Time t, Real price) {
        return skewed()(std::min(t, 0.2), std::clamp(price, 90.0, 115.0));
    };
    BOOST_TEST(errorsOf(tableOf(withLeverage(market.blackScholes(0.2), limited)), extended).mean <
               1e-5);
}

BOOST_AUTO_TEST_CASE(aLeverageIsReadByDate) {
    const auto earlier = ext::make_shared<LocalFormula>(skewed(), today() - 45, Actual360());
    const Formula byDate = [](Time t, Real price) {
        return skewed()((45.0 + 365.0 * t) / 360.0, price);
    };
    BOOST_TEST(errorsOf(tableOf(withLeverage(market.blackScholes(0.2), earlier)), byDate).largest <
               1e-4);
}

BOOST_AUTO_TEST_CASE(leveragesMultiply) {
    const Table curve = tableOf(withVolatility(market, volatilityCurve()));
    const Formula both = [&](Time t, Real price) {
        return (*curve)(t, 0.0) * skewed()(t, price) * skewed(0.2, -0.3)(t, price);
    };
    const auto twice = withLeverage(
        withLeverage(withVolatility(market, volatilityCurve()), skewed()), skewed(0.2, -0.3));
    BOOST_TEST(errorsOf(tableOf(twice), both).mean < 2e-5);
}

BOOST_AUTO_TEST_CASE(badValuesAreNamedWithTheirPlace) {
    const auto source = market.heston(roughHeston);
    for (const Real bad : {-0.1, notANumber, infinity, 100.0}) {
        const auto beyond = [&](Real level) {
            return withLeverage(
                source, [=](Time t, Real price) { return t > 0.5 && price > level ? bad : 1.0; });
        };
        CHECK_FAILS(tableOf(beyond(130.0)), ") at time 0.");
        CHECK_FAILS(tableOf(beyond(130.0)), " and price 1");
        BOOST_TEST(!tableOf(beyond(130.0), 180)->dependsOnPrice());
        BOOST_TEST((*tableOf(beyond(400.0)))(0.9, std::log(200.0)) == 1.0);
    }
    CHECK_FAILS(
        tableOf(ext::make_shared<LeveragedProcess>(source, Handle<LocalVolTermStructure>())),
        "the leverage handle is empty");
}

BOOST_AUTO_TEST_CASE(aSurfaceGivesDupiresVolatility) {
    const auto process = withVolatility(market, ext::make_shared<SmoothSurface>());
    const Table table = tableOf(process);
    const Errors errors = errorsOf(
        table, [&](Time t, Real price) { return process->localVolatility()->localVol(t, price); });
    BOOST_TEST(errors.mean < 5e-5);
    BOOST_TEST(table->pieces().size() <= 3U);
}

// The spot is on one of the kinks, where QuantLib's formula has a spike or throws.
BOOST_AUTO_TEST_CASE(theKinksOfASurfaceLeaveNoSpikes) {
    const std::vector<Real> strikes{50.0, 70.0, 80.0, 90.0, 100.0, 110.0, 120.0, 150.0, 200.0},
        smile{0.3, 0.27, 0.24, 0.225, 0.22, 0.2, 0.195, 0.2, 0.21};
    Matrix volatilities(strikes.size(), 2);
    for (Size i = 0; i < strikes.size(); ++i)
        volatilities[i][0] = volatilities[i][1] = smile[i];
    const auto process = withVolatility(market, ext::make_shared<BlackVarianceSurface>(
                                                    today(), TARGET(),
                                                    std::vector<Date>{today() + 182, today() + 730},
                                                    strikes, volatilities, Actual365Fixed()));
    for (const int days : {30, 100, 365, 700}) {
        const auto range =
            tableOf(process, days)->range(0.0, days / 365.0, {std::log(60.0), std::log(180.0)});
        BOOST_TEST(range.lower > 0.15);
        BOOST_TEST(range.upper < 0.6);
    }
}

BOOST_AUTO_TEST_CASE(aSurfaceWithArbitragePointsToTheFit) {
    const Matrix volatilities{{0.3, 0.1}, {0.2, 0.2}, {0.2, 0.2}};
    const auto surface = ext::make_shared<BlackVarianceSurface>(
        today(), TARGET(), std::vector<Date>{today() + 182, today() + 365},
        std::vector<Real>{80.0, 100.0, 120.0}, volatilities, Actual365Fixed());
    CHECK_FAILS(tableOf(withVolatility(market, surface)),
                "local volatility cannot be read at time 0.");
    CHECK_FAILS(tableOf(withVolatility(market, surface)), "LeveragedModel");
    CHECK_FAILS(tableOf(withVolatility(market, surface), 400), "the volatility's last date");
    CHECK_FAILS(tableOf(market.merton(Handle<BlackVolTermStructure>(surface), {1.0, -0.1, 0.1})),
                "must not depend on the strike");
}

BOOST_AUTO_TEST_CASE(aCurveIsExactOnEveryDate) {
    const auto curve = volatilityCurve();
    const Table table = tableOf(withVolatility(market, curve), 500);
    BOOST_TEST(table->steps() == (std::vector<Time>{30 / 365.0, 31 / 365.0, 182 / 365.0, 1.0}),
               boost::test_tools::per_element());
    for (const int days : {1, 30, 31, 100, 365, 500})
        BOOST_TEST(agree({table->meanSquare(0.0, days / 365.0, 0.0) * days / 365.0},
                         {curve->blackVariance(today() + days, 100.0)}, 1e-14));
}

BOOST_AUTO_TEST_CASE(aCurvesStepsAreFoundOnAnyClock) {
    for (const int age : {1, 3, 7})
        for (int days = 200; days < 350; ++days) {
            const Table table = tableOf(
                withVolatility(market, volatilityCurve(0.0, today() - age, Actual360())), days);
            BOOST_TEST_CONTEXT(age << " days old, " << days << " to go") {
                BOOST_TEST(table->isConstantBetweenSteps());
                BOOST_TEST(table->pieces().size() == 4U);
            }
        }
}

BOOST_AUTO_TEST_CASE(europeansUnderACurveAreBlacks) {
    const auto cubic = ext::make_shared<BlackVarianceCurve>(
        today(), std::vector<Date>{today() + 90, today() + 365, today() + 1095},
        std::vector<Real>{0.2, 0.24, 0.25}, Actual365Fixed());
    cubic->setInterpolation<Cubic>();
    for (const auto& curve : {volatilityCurve(), volatilityCurve(0.0, today() - 3, Actual360()),
                              volatilityCurve(0.0, today(), Business252(TARGET())), cubic})
        for (const int days : {8, 31, 250, 1095}) {
            const auto process = withVolatility(market, curve);
            VanillaOption ours = european("put", 103.0, days),
                          theirs = european("put", 103.0, days);
            BOOST_TEST_CONTEXT(curve->dayCounter() << ", " << days << " days") {
                BOOST_TEST(agree(priced(ours, fourier(process)),
                                 priced(theirs, ext::make_shared<AnalyticEuropeanEngine>(process)),
                                 1e-9));
                BOOST_TEST(agree({ours.gamma()}, {theirs.gamma()}, 1e-9));
                BOOST_TEST(agree({ours.vega()}, {theirs.vega()}, 1e-6));
            }
        }
}

BOOST_AUTO_TEST_CASE(thetaUnderACurveEarnsTodaysVariance) {
    VanillaOption put = european("put", 103.0, 365);
    const Real value = priced(put, fourier(withVolatility(market, volatilityCurve()))).value;
    BOOST_TEST(agree({put.theta()},
                     {0.05 * value - 0.04 * 100.0 * put.delta() - 0.5 * 15.0 * 15.0 * put.gamma()},
                     1e-7));
}

BOOST_AUTO_TEST_CASE(mertonTakesACurve) {
    const Lognormal jumps{1.0, -0.1, 0.15};
    VanillaOption curved = european("call", 105.0, 365), flat = european("call", 105.0, 365);
    BOOST_TEST(agree(priced(curved, fourier(market.merton(
                                        Handle<BlackVolTermStructure>(volatilityCurve()), jumps))),
                     priced(flat, fourier(market.merton(0.26, jumps))), 1e-10));
    BOOST_TEST(agree({curved.vega()}, {flat.vega()}, 1e-6));
}

BOOST_AUTO_TEST_CASE(aGivenLocalVolatilityOverridesTheBlackOne) {
    const auto process = ext::make_shared<GeneralizedBlackScholesProcess>(
        market.spot, market.dividends, market.riskFree, market.blackScholes(0.2)->blackVolatility(),
        Handle<LocalVolTermStructure>(
            ext::make_shared<LocalConstantVol>(today(), 0.3, Actual365Fixed())));
    VanillaOption local = european("call", 105.0, 365), black = european("call", 105.0, 365);
    BOOST_TEST(agree(priced(local, fourier(process)),
                     priced(black, fourier(market.blackScholes(0.3))), 1e-10));
    BOOST_TEST(agree({local.vega()}, {black.vega()}, 1e-6));
}

// The process keeps the local volatility that it derived, which then looks like a given one.
BOOST_AUTO_TEST_CASE(aVolatilityThatMovedUnannouncedIsReadAnew) {
    const auto quote = ext::make_shared<SimpleQuote>(0.2);
    const auto process =
        withVolatility(market, ext::make_shared<BlackConstantVol>(
                                   today(), TARGET(), Handle<Quote>(quote), Actual365Fixed()));
    VanillaOption option = european("call", 105.0, 365);
    priced(option, fourier(process));
    ObservableSettings::instance().disableUpdates();
    quote->setValue(0.3);
    ObservableSettings::instance().enableUpdates();
    option.recalculate();
    BOOST_TEST(agree({option.NPV()},
                     priced(european("call", 105.0, 365), fourier(market.blackScholes(0.3))),
                     1e-10));
}

BOOST_AUTO_TEST_CASE(piecewiseHestonMatchesQuantLib) {
    const auto model = threeHestons(market);
    for (const int days : {30, 200, 730, 3000})
        for (const Real strike : {70.0, 100.0, 125.0})
            BOOST_TEST(
                agree(priced(european("call", strike, days), fourier(model)),
                      priced(european("call", strike, days),
                             ext::make_shared<AnalyticPTDHestonEngine>(model, 1e-10, 100'000)),
                      1e-6));
    CHECK_FAILS(priced(european("call", 100.0, 3700), fourier(model)),
                "the model's time grid (10)");

    VanillaOption call = european("call", 105.0, 365);
    call.setPricingEngine(fourier(model));
    const auto value = [&](Real shift, int days) {
        return priced(european("call", 105.0, 365 - days),
                      fourier(threeHestons(market, shift, days / 365.0)))
            .value;
    };
    BOOST_TEST(agree({call.vega()}, {(value(1e-4, 0) - value(-1e-4, 0)) / 2e-4}, 1e-4));
    BOOST_TEST(agree({call.theta()}, {(value(0.0, 1) - value(0.0, -1)) * 365.0 / 2.0}, 1e-3));
}

BOOST_AUTO_TEST_CASE(aPieceMayHaveNoNoise) {
    const auto valueWith = [&](Real sigma) {
        const auto model = piecewiseHeston(market, {0.3, 0.6, 2.0},
                                           {{0.04, 1.0, 0.04, sigma, -0.5},
                                            {0.0, 2.0, 0.09, 0.7, -0.5},
                                            {0.0, 0.0, 0.0, sigma, 0.3}});
        return priced(european("put", 95.0, 365), fourier(model));
    };
    BOOST_TEST(agree(valueWith(0.0), valueWith(1e-6), 1e-5));
}

BOOST_AUTO_TEST_CASE(transformEnginesNameOneThatCanPrice) {
    const auto process = withLeverage(market.jumpDiffusion(0.2, namedJumps("kou")), skewed());
    CHECK_FAILS(priced(european("put", 100.0, 365), fourier(process)), "MakeFdEuropeanEngine");
    CHECK_FAILS(
        priced(RangeAccrualNote(100.0, 90.0, 110.0, today(), today() + 73), fourierRange(process)),
        "MakeFdRangeAccrualEngine");
    CHECK_FAILS(priced(paperCall(Barrier::UpOut), laplace(process)), "MakeFdBarrierEngine");
    CHECK_FAILS(
        priced(paperCall(Barrier::UpOut), laplace(withVolatility(market, volatilityCurve()))),
        "MakeFdBarrierEngine");
    CHECK_FAILS(priced(paperCall(Barrier::UpOut), laplace(threeHestons(market))),
                "MakeFdBarrierEngine");
}

BOOST_AUTO_TEST_SUITE_END()
