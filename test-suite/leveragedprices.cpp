#include "greeks.hpp"
#include "leverages.hpp"
#include "methods.hpp"
#include <ql/models/equity/hestonmodel.hpp>
#include <ql/pricingengines/barrier/analyticbarrierengine.hpp>
#include <ql/pricingengines/barrier/fdblackscholesbarrierengine.hpp>
#include <ql/pricingengines/barrier/fdhestonbarrierengine.hpp>
#include <ql/pricingengines/vanilla/analyticeuropeanengine.hpp>
#include <ql/time/daycounters/actual360.hpp>
#if __has_include(<ql/processes/hestonslvprocess.hpp>)
#include <ql/processes/hestonslvprocess.hpp>
#else
#include <ql/experimental/processes/hestonslvprocess.hpp>
#endif

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(leveragedprices, Fixture)

namespace {

    constexpr Method grid = Method::FiniteDifferences;

    Request request(Method method, const ProcessOrModel& source) {
        return {method, source, method == grid ? 5e-4 : 8e-3};
    }

    VanillaOption put(Real strike = 100.0) {
        return {payoff("put", strike), expiringIn(365)};
    }

    //! The same with a barrier that never matters, which both methods price
    BarrierOption putWithBarrier(Real strike = 100.0) {
        return {Barrier::UpOut, 1000.0, 0.0, payoff("put", strike), expiringIn(365)};
    }

    Engine atExpiry(const Request& request) {
        return request.barrier({today() + 365});
    }

    BarrierOption downAndOutCall(int days = 365) {
        return {Barrier::DownOut, 85.0, 0.0, payoff("call", 100.0), expiringIn(days)};
    }

    AutocallableNote quarterlyNote() {
        std::vector<AutocallObservation> observations;
        for (const Date& date : everySoManyDays(91, 364))
            observations.push_back({date, date + 5, 102.0, 85.0, 2.0});
        return AutocallableNote(AutocallableTerms(100.0, 100.0, 75.0, observations));
    }

    //! A knock-out, a knock-in, a range and a note, each by its own engine
    std::vector<Price> book(const Request& request) {
        return {
            priced(paperCall(Barrier::UpOut, 2.0), request.barrier()),
            priced(BarrierOption(Barrier::DownIn, 80.0, 0.0, payoff("put", 100.0), expiringIn(365)),
                   request.barrier(everySoManyDays(14, 365))),
            priced(RangeAccrualNote(10.0, 90.0, 112.0, today(), today() + 365), request.range()),
            priced(quarterlyNote(), request.autocallable())};
    }

    void checkBook(const Request& request, const std::vector<Price>& expected) {
        const std::vector<Price> found = book(request);
        for (Size i = 0; i < found.size(); ++i)
            BOOST_TEST_CONTEXT("trade " << i) {
                BOOST_TEST(agree(found[i], expected[i], 1e-4));
            }
    }

}

BOOST_AUTO_TEST_CASE(theGridMeetsTheReferenceRows) {
    for (const char* file : {"leveraged-barriers", "piecewise-barriers"})
        for (const Row& row : referenceRows(file)) {
            const Price found = priced(*instrumentOf(row), gridFor(row, [](auto builder) -> Engine {
                return builder.withAbsoluteTolerance(1e-3);
            }));
            BOOST_TEST_CONTEXT(row) {
                BOOST_TEST(
                    agree({found.value}, {row["price"]}, 2.0 * (found.error + row["error"])));
            }
        }
}

BOOST_AUTO_TEST_CASE(aConstantLeverageRescalesTheModel) {
    for (const Real factor : {1.0, 0.7}) {
        const Real variance = 0.04 * factor * factor;
        const std::vector<Price> expected = book(request(
            grid, market.bates({variance, 1.5, variance, 0.6 * factor, -0.7}, yearlyKouJumps())));
        forBothMethods([&](Method method) {
            checkBook(request(method, withLeverage(market.bates(roughHeston, yearlyKouJumps()),
                                                   [=](Time, Real) { return factor; })),
                      expected);
        });
    }
}

// Without carry, a curve only changes the clock.
BOOST_AUTO_TEST_CASE(barriersUnderACurveAreBlacks) {
    const Market still(100.0, 0.03, 0.03);
    forBothMethods([&](Method method) {
        for (const auto& curve :
             {volatilityCurve(), volatilityCurve(0.0, today() - 3, Actual360())})
            for (const int days : {31, 500}) {
                const auto process = withVolatility(still, curve);
                const auto flat = still.blackScholes(
                    std::sqrt(curve->blackVariance(today() + days, 100.0) * 365.0 / days));
                const auto option = [&] {
                    return BarrierOption(Barrier::DownOut, 95.0, 0.0, payoff("call", 99.0),
                                         expiringIn(days));
                };
                BOOST_TEST(agree(priced(option(), request(method, process).barrier()),
                                 priced(option(), ext::make_shared<AnalyticBarrierEngine>(flat)),
                                 1e-5));
            }
    });
}

BOOST_AUTO_TEST_CASE(curvesAndPiecesMatchTheirTransforms) {
    const RangeAccrualNote note(10.0, 90.0, 112.0, today(), today() + 365);
    for (const ProcessOrModel& source : std::vector<ProcessOrModel>{
             market.merton(Handle<BlackVolTermStructure>(volatilityCurve()), {1.0, -0.1, 0.15}),
             threeHestons(market)})
        forBothMethods([&](Method method) {
            BOOST_TEST(agree(priced(putWithBarrier(), atExpiry(request(method, source))),
                             priced(put(), fourier(source)), 1e-5));
            BOOST_TEST(agree(priced(RangeAccrualNote(note), request(method, source).range()),
                             priced(RangeAccrualNote(note), fourierRange(source)), 1e-5));
        });
}

BOOST_AUTO_TEST_CASE(aSurfaceRepricesItsVanillas) {
    market.riskFree.linkTo(slopingCurve(0.01, 0.06));
    const auto process = withVolatility(market, ext::make_shared<SmoothSurface>());
    forBothMethods([&](Method method) {
        for (const Real strike : {90.0, 115.0})
            BOOST_TEST(agree(priced(putWithBarrier(strike), atExpiry(request(method, process))),
                             priced(put(strike), ext::make_shared<AnalyticEuropeanEngine>(process)),
                             2e-4));
    });
}

BOOST_AUTO_TEST_CASE(localVolatilityMatchesQuantLibsGrid) {
    const auto process = withVolatility(market, ext::make_shared<SmoothSurface>());
    const Price expected =
        priced(downAndOutCall(), ext::make_shared<FdBlackScholesBarrierEngine>(
                                     process, 200, 800, 0, FdmSchemeDesc::Douglas(), true));
    forBothMethods([&](Method method) {
        BOOST_TEST(
            agree(priced(downAndOutCall(), request(method, process).barrier()), expected, 2e-3));
    });
}

BOOST_AUTO_TEST_CASE(hestonsLeverageMatchesQuantLibsGrid, *slow()) {
    const auto heston = market.heston({0.04, 2.0, 0.05, 0.6, -0.6});
    const auto leverage = ext::make_shared<LocalFormula>(skewed(-0.3, 0.2));
    constexpr Real mixing = 0.6;
    const auto quantLib = [&](Size nodes) {
        return priced(downAndOutCall(),
                      ext::make_shared<FdHestonBarrierEngine>(
                          ext::make_shared<HestonModel>(heston), nodes / 2, nodes, nodes / 4, 0,
                          FdmSchemeDesc::Hundsdorfer(), leverage, mixing))
            .value;
    };
    const Real coarse = quantLib(100), fine = quantLib(200);
    const auto process = ext::make_shared<HestonSLVProcess>(heston, leverage, mixing);
    forBothMethods([&](Method method) {
        BOOST_TEST(agree(priced(downAndOutCall(), request(method, process).barrier()), {fine},
                         1.5 * std::abs(fine - coarse) + 1e-3));
    });
}

BOOST_AUTO_TEST_CASE(anEngineFollowsTheLeverageOfAHestonSlvProcess) {
    Real factor = 1.0;
    const auto leverage = ext::make_shared<LocalFormula>([&](Time, Real) { return factor; });
    VanillaOption option = put();
    option.setPricingEngine(MakeFdEuropeanEngine(
        ext::make_shared<HestonSLVProcess>(market.heston(roughHeston), leverage, 0.5)));
    BOOST_TEST(agree({option.NPV()},
                     priced(put(), fourier(market.heston({0.04, 1.5, 0.04, 0.3, -0.7}))), 0.005));
    factor = 2.0;
    leverage->update();
    BOOST_TEST(agree({option.NPV()},
                     priced(put(), fourier(market.heston({0.16, 1.5, 0.16, 0.6, -0.7}))), 0.005));
    market.quote->setValue(90.0);
    BOOST_TEST(agree({option.NPV()},
                     priced(put(), fourier(market.heston({0.16, 1.5, 0.16, 0.6, -0.7}))), 0.005));
}

BOOST_AUTO_TEST_CASE(theMethodsAgreeWithCurvesAndDividends, *slow()) {
    market.riskFree.linkTo(slopingCurve(0.01, 0.06));
    const DividendSchedule dividends = DividendVector({today() + 60, today() + 240}, {3.0, 4.0});
    for (const ProcessOrModel& source : std::vector<ProcessOrModel>{
             withLeverage(market.bates(roughHeston, yearlyKouJumps()), skewed()),
             withLeverage(
                 market.merton(Handle<BlackVolTermStructure>(volatilityCurve()), {1.0, -0.1, 0.1}),
                 skewed(-0.3, 0.0)),
             withLeverage(threeHestons(market), skewed(0.3, -0.3))})
        checkBook({Method::MonteCarlo, source, 0.012, dividends},
                  book({grid, source, 2e-3, dividends}));
}

BOOST_AUTO_TEST_CASE(aRunningTradeReadsTheLeverageFromTodayOn) {
    const auto source = market.bates(roughHeston, yearlyKouJumps());
    const auto old = withLeverage(source, skewed());
    forBothMethods([&](Method method) {
        moveTo(today());
        BarrierOption option = downAndOutCall();
        priced(option, request(method, old).barrier());
        moveTo(today() + 146);
        const auto fresh =
            withLeverage(source, ext::make_shared<LocalFormula>(
                                     [](Time t, Real price) { return skewed()(t + 0.4, price); },
                                     today() + 146));
        BOOST_TEST(agree({option.NPV(), option.errorEstimate()},
                         priced(downAndOutCall(), request(grid, fresh).barrier()), 1e-4));
    });
}

BOOST_AUTO_TEST_CASE(greeksHoldTheLeverageFixed, *slow()) {
    const auto sourceIn = [](const Market& moved, Real shift) {
        const Real variance = (0.2 + shift) * (0.2 + shift);
        return withLeverage(moved.bates({variance, 2.0, variance, 0.4, -0.6}, yearlyKouJumps()),
                            skewed());
    };
    const Bumps bumps{
        [&](Real spot, Real volatility, Real rate, Time passed) {
            const auto source = sourceIn(Market(spot, 0.05 + rate), volatility);
            moveTo(today() + daysIn(passed));
            const auto later =
                withLeverage(source->source(),
                             ext::make_shared<LocalFormula>(
                                 [=](Time t, Real price) { return skewed()(t + passed, price); },
                                 today() + daysIn(passed)));
            return priced(paperCall(Barrier::UpOut), Request{grid, later, 2e-4}.barrier()).value;
        },
        oneDay, 1.0};
    std::map<Greek, Real> expected;
    for (const Greek greek : allGreeks())
        expected[greek] = bumps(greek);
    forBothMethods([&](Method method) {
        BarrierOption option = paperCall(Barrier::UpOut);
        option.setPricingEngine(
            Request{method, sourceIn(Market(), 0.0), 1e-3, {}, 1U << 17U}.barrier());
        checkGreeks(
            option, [&](Greek greek) { return expected[greek]; }, 0.01,
            method == grid ? allGreeks() : std::set{Greek::Vega, Greek::Theta});
    });
}

BOOST_AUTO_TEST_CASE(vegaShiftsWhatEachSourceQuotes) {
    const std::vector<std::function<ProcessOrModel(Real)>> sources{
        [&](Real shift) { return withVolatility(market, volatilityCurve(shift)); },
        [&](Real shift) {
            return withLeverage(withVolatility(market, volatilityCurve(shift)), skewed());
        },
        [&](Real shift) { return withVolatility(market, ext::make_shared<SmoothSurface>(shift)); },
        [&](Real shift) {
            return withLocalVolatility(
                market, [=](Time t, Real price) { return shift + 0.2 * skewed()(t, price); });
        }};
    for (Size i = 0; i < sources.size(); ++i) {
        const auto value = [&](Real shift) {
            return priced(paperCall(Barrier::UpOut), request(grid, sources[i](shift)).barrier())
                .value;
        };
        const Real expected = (value(0.002) - value(-0.002)) / 0.004;
        forBothMethods([&](Method method) {
            BarrierOption option = paperCall(Barrier::UpOut);
            option.setPricingEngine(
                Request{method, sources[i](0.0), 1e-3, {}, 1U << 16U}.barrier());
            BOOST_TEST_CONTEXT("source " << i) {
                checkGreeks(option, [&](Greek) { return expected; }, 0.01, {Greek::Vega});
            }
        });
    }
}

BOOST_AUTO_TEST_CASE(greeksOfPiecewiseHestonAreTheTransforms) {
    VanillaOption exact = put();
    exact.setPricingEngine(fourier(threeHestons(market)));
    forBothMethods([&](Method method) {
        BarrierOption option = putWithBarrier();
        option.setPricingEngine(atExpiry({method, threeHestons(market), 1e-3, {}, 1U << 17U}));
        checkGreeks(
            option, [&](Greek greek) { return greekValuesOf(exact)[Size(greek)]; }, 0.005,
            method == grid ? allGreeks() : std::set{Greek::Delta, Greek::Vega, Greek::Rho});
    });
}

BOOST_AUTO_TEST_CASE(aCurveMayPauseItsVariance) {
    const auto process = withVolatility(
        market, ext::make_shared<BlackVarianceCurve>(
                    today(), std::vector<Date>{today() + 73, today() + 292, today() + 365},
                    std::vector<Real>{0.4, 0.2, 0.22}, Actual365Fixed(), false));
    VanillaOption exact = put();
    const Price expected = priced(exact, ext::make_shared<AnalyticEuropeanEngine>(process));
    forBothMethods([&](Method method) {
        BarrierOption option = putWithBarrier();
        BOOST_TEST(agree(priced(option, atExpiry({method, process, 1e-3, {}, 1U << 18U})), expected,
                         1e-5));
        checkGreeks(option, [&](Greek) { return exact.vega(); }, 0.005, {Greek::Vega});
    });
}

BOOST_AUTO_TEST_SUITE_END()
