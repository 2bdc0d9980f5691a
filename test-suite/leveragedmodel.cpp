#include "book.hpp"
#include "leverages.hpp"
#include "quotes.hpp"
#include "utilities.hpp"
#include <ql_mixexp/models/mixedexponentialbatesmodel.hpp>
#include <ql/cashflows/dividend.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>
#include <ql/termstructures/volatility/equityfx/blackvariancesurface.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/actual360.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

namespace {

    constexpr Real basisPoint = 1e-4;

    struct FitFixture : Fixture {
        static Real smooth(int days, Real strike) {
            return SmoothSurface().blackVol(today() + days, strike);
        }

        ext::shared_ptr<MixedExponentialBatesProcess> bates =
            market.bates(roughHeston, {1.0, MixedExponentialDistribution::kou(0.3, 50.0, 25.0)});
        Surface surface = sampled(market, {30, 120, 365}, 7, &smooth);
        std::vector<VolatilityQuote> quotes = quotesOf(surface);

        ext::shared_ptr<LeveragedModel> modelOn(const ProcessOrModel& source,
                                                const DividendSchedule& dividends = {}) const {
            return ext::make_shared<LeveragedModel>(source, quotes, dividends);
        }

        //! Checks every so many of the errors against the backward grid's.
        void checkErrors(const ext::shared_ptr<LeveragedModel>& model,
                         Size stride,
                         const DividendSchedule& dividends = {}) const {
            const std::vector<Real> errors = model->volatilityErrors();
            for (Size i = 0; i < errors.size(); i += stride) {
                const Surface::Point& point = surface.points[i];
                BOOST_TEST_INFO(point.days << " days, strike " << point.strike);
                BOOST_CHECK_SMALL(
                    gridVolatility(model, surface.market, point, 0.5 * basisPoint, dividends) -
                        point.volatility - errors[i],
                    2.0 * basisPoint);
            }
        }
    };

    BarrierOption knockInPut(int days = 300) {
        return {Barrier::DownIn, 80.0, 0.0, payoff("put", 100.0), expiringIn(days)};
    }

    DividendSchedule twoDividends() {
        return {ext::make_shared<FixedDividend>(2.0, today() + 60),
                ext::make_shared<FractionalDividend>(0.03, today() + 120)};
    }

    boost::test_tools::assertion_result hasSurfaces(boost::unit_test::test_unit_id) {
        boost::test_tools::assertion_result result(hasRealSurfaces());
        result.message() << "MIXEXP_SURFACES is not set";
        return result;
    }

}

BOOST_FIXTURE_TEST_SUITE(leveragedmodel, FitFixture)

BOOST_AUTO_TEST_CASE(everyKindOfSourceRepricesTheQuotes, *slow()) {
    const MixedExponentialJumps tiny(3000.0, MixedExponentialDistribution::kou(0.5, 900.0, 900.0));
    const std::vector<ProcessOrModel> sources{
        bates,
        market.blackScholes(1.0),
        market.merton(0.15, {0.3, -0.05, 0.05}),
        market.heston(lowHeston),
        threeHestons(market),
        market.jumpDiffusion(0.2, tiny),
        withVolatility(market, volatilityCurve()),
        withLeverage(bates, skewed()),
        modelOn(bates),
        withVolatility(
            market, ext::make_shared<BlackConstantVol>(today(), NullCalendar(), 0.2, Actual360()))};
    for (Size k = 0; k < sources.size(); ++k) {
        BOOST_TEST_INFO_SCOPE("source " << k);
        const auto model = modelOn(sources[k]);
        BOOST_TEST(rmsOf(model->volatilityErrors()) < basisPoint);
        checkErrors(model, 4);
    }
}

BOOST_AUTO_TEST_CASE(curvesThatBendOrDropAreFollowed) {
    market.riskFree.linkTo(bootstrappedCurve());
    market.dividends.linkTo(dropOverADay(200, 0.04));
    const auto model = modelOn(market.blackScholes(0.2));
    BOOST_TEST(rmsOf(model->volatilityErrors()) < basisPoint);
    checkErrors(model, 1);
}

BOOST_AUTO_TEST_CASE(monteCarloRepricesAQuote, *slow()) {
    const Surface::Point point = surface.points[16];
    VanillaOption put(payoff("put", point.strike), expiringIn(point.days));
    // No path gets to the strike without touching the barrier.
    BarrierOption knockIn(Barrier::DownIn, 90.0, 0.0, payoff("put", point.strike), put.exercise());
    BOOST_TEST(agree(
        priced(knockIn, MakeMCBridgeBarrierEngine(modelOn(bates)).withAbsoluteTolerance(0.005)),
        priced(put, fourier(market.blackScholes(point.volatility))), 0.002));
}

BOOST_AUTO_TEST_CASE(theSourcesOwnQuotesNeedNoLeverage) {
    surface = sampled(market, {14, 90, 365, 1095}, 9, [&](int days, Real strike) {
        return impliedVolatility(market, fourier(bates), days, strike);
    });
    const auto leverage = LeveragedModel(bates, quotesOf(surface)).leverage();
    for (Size i = 1; i < surface.points.size(); ++i)
        if (const auto& a = surface.points[i - 1], &b = surface.points[i]; a.days == b.days)
            for (const Real share : {0.0, 0.3, 0.7, 1.0})
                BOOST_CHECK_SMALL(leverage->localVol(today() + a.days - 1,
                                                     a.strike + share * (b.strike - a.strike)) -
                                      1.0,
                                  0.005);
}

BOOST_AUTO_TEST_CASE(aKnownLeveragesBarriersComeBack, *slow()) {
    const auto truth = withLeverage(bates, skewed(-0.3, 0.3));
    surface = sampled(market, {14, 30, 60, 91, 136, 182, 273, 365}, 11, [&](int days, Real strike) {
        return gridVolatility(truth, market, {days, strike, 0.25});
    });
    const auto model = ext::make_shared<LeveragedModel>(bates, quotesOf(surface));
    for (BarrierOption option : {knockInPut(365), paperCall(Barrier::UpOut)})
        BOOST_CHECK_SMALL(priced(option, MakeFdBarrierEngine(model)).value -
                              priced(option, MakeFdBarrierEngine(truth)).value,
                          0.01);
}

BOOST_AUTO_TEST_CASE(aFinerFitGivesTheSamePrice, *slow()) {
    const auto model = modelOn(bates);
    BarrierOption option = knockInPut();
    const Real coarse = priced(option, MakeFdBarrierEngine(model)).value;
    model->setResolution(2.0);
    BOOST_TEST(option.NPV() != coarse);
    BOOST_CHECK_SMALL(option.NPV() - coarse, 0.001);
}

BOOST_AUTO_TEST_CASE(dividendsCountOnce) {
    const auto source = market.jumpDiffusion(0.2, namedJumps("kou"));
    const auto model = modelOn(source, twoDividends());
    checkErrors(model, 2, twoDividends());
    BOOST_TEST(std::abs(model->volatilityErrors()[17]) < basisPoint);

    const Real price = priced(knockInPut(), MakeFdBarrierEngine(model)).value;
    for (const Engine& engine :
         std::vector<Engine>{MakeFdBarrierEngine(model).withDividends(twoDividends()),
                             MakeFdBarrierEngine(model->process()),
                             MakeFdBarrierEngine(withLeverage(source, model->leverage()))
                                 .withDividends(twoDividends())})
        BOOST_CHECK_SMALL(priced(knockInPut(), engine).value - price, 1e-9);
    CHECK_FAILS(
        priced(knockInPut(), MakeFdBarrierEngine(model).withDividends({twoDividends().front()})),
        "dividends");
    const auto without = modelOn(source);
    for (const ProcessOrModel& fitted : std::vector<ProcessOrModel>{without, without->process()})
        CHECK_FAILS(priced(knockInPut(), MakeFdBarrierEngine(fitted).withDividends(twoDividends())),
                    "dividends");
    CHECK_FAILS(modelOn(source, {ext::make_shared<FixedDividend>(200.0, today() + 5)})->leverage(),
                "worth less than the spot");
}

BOOST_AUTO_TEST_CASE(itIsLazyAndFollowsItsInputs) {
    const auto source = ext::make_shared<MixedExponentialBatesModel>(bates);
    const auto model = modelOn(source);
    int fits = 0;
    model->setProgressCallback([&](const Progress& progress) {
        fits += int(progress.value == 1.0);
        return ProgressAction::Continue;
    });
    VanillaOption put(payoff("put", quotes[17].strike),
                      ext::make_shared<EuropeanExercise>(quotes[17].expiry));
    put.setPricingEngine(MakeFdEuropeanEngine(model));
    BOOST_TEST(fits == 0);
    const auto check = [&](int expectedFits) {
        const Real found = put.NPV();
        VanillaOption same(payoff("put", quotes[17].strike), put.exercise());
        BOOST_CHECK_SMALL(
            found -
                priced(same, fourier(market.blackScholes(quotes[17].volatility->value()))).value,
            0.003);
        BOOST_TEST(fits == expectedFits);
    };
    check(1);
    const auto frozen = model->process();
    const Real before = priced(knockInPut(), MakeFdBarrierEngine(frozen)).value;
    for (const VolatilityQuote& quote : quotes)
        shift(quote, 0.01);
    check(2);
    BOOST_TEST(priced(knockInPut(), MakeFdBarrierEngine(frozen)).value == before);
    market.quote->setValue(101.0);
    check(3);
    source->setParams(source->params() * 0.9);
    check(4);
    moveTo(today() + 30);
    check(5);
    BOOST_TEST(model->volatilityErrors().front() == 0.0);
}

BOOST_AUTO_TEST_CASE(theFitIsSmoothInAQuote) {
    const auto model = modelOn(bates);
    std::vector<Real> values;
    for (int k = 0; k < 4; ++k, shift(quotes[9], basisPoint))
        values.push_back(model->leverage()->localVol(0.2, quotes[9].strike));
    for (Size k = 2; k < values.size(); ++k)
        BOOST_CHECK_CLOSE(values[k] - values[k - 1], values[1] - values[0], 2.0);
}

BOOST_AUTO_TEST_CASE(untidyQuotesFit) {
    const std::vector<Surface::Point> untidy{
        {365, 110.0, 0.0}, {-3, 100.0, 0.0},   {90, 100.0, 0.0},  {365, 75.0, 0.0},
        {0, 100.0, 0.0},   {200, 93.0, 0.0},   {365, 110.0, 0.0}, {200, 104.0, 0.0},
        {365, 98.0, 0.0},  {365, 98.0001, 0.0}};
    for (const Size count : {Size(1), untidy.size()}) {
        surface.points.assign(untidy.begin(), untidy.begin() + std::ptrdiff_t(count));
        for (Surface::Point& point : surface.points)
            point.volatility = point.days > 0 ? smooth(point.days, point.strike) : -1.0;
        const std::vector<Real> errors =
            LeveragedModel(bates, quotesOf(surface)).volatilityErrors();
        BOOST_TEST(errors.size() == count);
        BOOST_TEST(rmsOf(errors) < basisPoint);
    }
}

BOOST_AUTO_TEST_CASE(manyStrikesAndWorthlessOnesFit) {
    surface = sampled(market, {30, 365}, 300, &smooth);
    surface.points.push_back({30, 300.0, 0.2});
    surface.points.push_back({30, 20.0, 0.4});
    BOOST_TEST(
        rmsOf(LeveragedModel(market.blackScholes(0.2), quotesOf(surface)).volatilityErrors()) <
        basisPoint);
}

BOOST_AUTO_TEST_CASE(aQuoteWithArbitrageTakesItsOwnError) {
    for (const auto& [bad, by] : {std::pair{Size(4), 0.05}, {7, -0.04}, {19, 0.04}}) {
        surface = sampled(market, {120, 365}, 13, &smooth);
        surface.points[bad].volatility += by;
        quotes = quotesOf(surface);
        const auto model = modelOn(market.blackScholes(0.2));
        std::vector<Real> errors = model->volatilityErrors();
        checkErrors(model, 1);
        BOOST_TEST(std::exchange(errors[bad], 0.0) / by < -0.5);
        BOOST_TEST(rmsOf(errors) < 5.0 * basisPoint);
    }
}

BOOST_AUTO_TEST_CASE(anExpiryWithArbitrageLeavesTheOthersAlone) {
    for (Size i = 7; i < 14; ++i)
        shift(quotes[i], -0.6 * quotes[i].volatility->value());
    const std::vector<Real> errors = modelOn(market.blackScholes(0.2))->volatilityErrors();
    // At the money, the variance of the first expiry cannot be taken back.
    BOOST_CHECK_SMALL(
        quotes[10].volatility->value() + errors[10] - smooth(30, quotes[10].strike) * 0.5, 0.015);
    BOOST_TEST(errors[10] > 0.01);
    for (const Size i : {0, 3, 6, 14, 17, 20})
        BOOST_CHECK_SMALL(errors[i], basisPoint);
}

BOOST_AUTO_TEST_CASE(jumpsThatAreWorthMoreThanAQuoteShow) {
    const auto model = modelOn(
        market.jumpDiffusion(0.15, {0.15, MixedExponentialDistribution::kou(0.0, 5.0, 5.0)}));
    const std::vector<Real> errors = model->volatilityErrors();
    BOOST_TEST(errors[0] > 0.02);
    for (const Size i : {3, 4, 5, 17, 18})
        BOOST_CHECK_SMALL(errors[i], 5.0 * basisPoint);
    checkErrors(model, 2);
}

BOOST_AUTO_TEST_CASE(smoothingTradesTheFitToNoiseForASmootherLeverage) {
    surface = sampled(market, {365}, 11, [](int, Real) { return 0.2; });
    for (Size i = 0; i < surface.points.size(); ++i)
        surface.points[i].volatility += i % 2 == 0 ? 0.0005 : -0.0005;
    LeveragedModel model(market.blackScholes(0.2), quotesOf(surface));
    const auto zigzag = [&] {
        return std::abs(model.leverage()->localVol(0.5, surface.points[6].strike) - 1.0);
    };
    BOOST_TEST(rmsOf(model.volatilityErrors()) < basisPoint);
    const Real rough = zigzag();
    model.setSmoothing(1e4);
    BOOST_TEST(zigzag() < 0.1 * rough);
    BOOST_TEST(rmsOf(model.volatilityErrors()) < 5.0 * basisPoint);
}

BOOST_AUTO_TEST_CASE(aSurfaceIsReadOnItsOwnClockAndWithinItsStrikes) {
    const std::vector<Date> expiries{today() + 365, today() + 91, today() - 1};
    RelinkableHandle<BlackVolTermStructure> handle;
    const auto model = ext::make_shared<LeveragedModel>(bates, handle, expiries);
    CHECK_FAILS(model->leverage(), "volatility surface");

    handle.linkTo(ext::make_shared<SmoothSurface>());
    BOOST_TEST(model->quotes().size() == 30U);
    for (const Real strike : {77.0, 101.0, 123.0})
        BOOST_CHECK_SMALL(gridVolatility(model, market, {365, strike, 0.2}) - smooth(365, strike),
                          basisPoint);

    handle.linkTo(ext::make_shared<BlackVarianceSurface>(
        today(), NullCalendar(), std::vector<Date>{today() + 400}, std::vector<Real>{90.0, 115.0},
        Matrix(2, 1, 0.25), Actual360()));
    BOOST_TEST(model->quotes().front().strike >= 90.0);
    BOOST_CHECK_SMALL(gridVolatility(model, market, {365, 100.0, 0.2}) -
                          0.25 * std::sqrt(365.0 / 360.0),
                      basisPoint);
}

BOOST_AUTO_TEST_CASE(badQuotesAreNamedAndCanBeMended) {
    const auto model = modelOn(market.blackScholes(0.2));
    const auto quote = ext::dynamic_pointer_cast<SimpleQuote>(*quotes[8].volatility);
    const Real good = quote->value();
    for (const Real bad : {0.0, -0.2, 22.0, notANumber, Real(Null<Real>())}) {
        quote->setValue(bad);
        CHECK_FAILS(model->volatilityErrors(), "quote 8 (expiry");
    }
    quote->setValue(good);
    BOOST_TEST(rmsOf(model->volatilityErrors()) < basisPoint);

    const auto with = [&](const VolatilityQuote& extra) {
        std::vector<VolatilityQuote> all = quotes;
        all.push_back(extra);
        return LeveragedModel(bates, all).leverage();
    };
    CHECK_FAILS(with({quotes[0].expiry, quotes[0].strike, quotes[1].volatility}),
                "duplicate of quote 0");
    CHECK_FAILS(with({quotes[0].expiry, -1.0, quotes[1].volatility}), "strike of quote 21");
    CHECK_FAILS(with({quotes[0].expiry, 1e30, quotes[1].volatility}), "strike of quote 21");
    CHECK_FAILS(with({today() + 36000, 100.0, Handle<Quote>(ext::make_shared<SimpleQuote>(1.0))}),
                "at that expiry");
    CHECK_FAILS(with({Date(), 100.0, quotes[1].volatility}), "expiry of quote 21");
    CHECK_FAILS(with({quotes[0].expiry, 100.0, {}}), "has no volatility");
    CHECK_FAILS(LeveragedModel(bates, std::vector<VolatilityQuote>()), "number of quotes (0)");
    CHECK_FAILS(LeveragedModel(bates, std::vector(20'001, quotes[0])), "number of quotes");
    CHECK_FAILS(modelOn(market.blackScholes(0.0))->leverage(), "source's volatility");
    CHECK_FAILS(model->setResolution(0.0), "resolution");
    CHECK_FAILS(model->setSmoothing(-1.0), "smoothing");
    moveTo(today() + 365);
    CHECK_FAILS(model->leverage(), "every quote has expired");
}

BOOST_AUTO_TEST_CASE(aCancelledFitCanBeRunAgain) {
    const auto model = modelOn(bates);
    BarrierOption option = knockInPut();
    option.setPricingEngine(MakeFdBarrierEngine(model));
    model->setProgressCallback([](const Progress& progress) {
        return progress.value > 0.5 ? ProgressAction::Cancel : ProgressAction::Continue;
    });
    BOOST_CHECK_THROW(option.NPV(), CalculationCancelled);
    model->setProgressCallback([&](const Progress&) {
        model->leverage();
        return ProgressAction::Continue;
    });
    CHECK_FAILS(option.NPV(), "being fitted");
    model->setProgressCallback({});
    BOOST_TEST(option.NPV() == priced(knockInPut(), MakeFdBarrierEngine(modelOn(bates))).value);
    model->setProgressCallback([](const Progress&) { return ProgressAction::Cancel; });
    BOOST_CHECK_THROW(priced(option, MakeFdBarrierEngine(model).withGreeks({Greek::Vega})),
                      CalculationCancelled);
}

BOOST_AUTO_TEST_CASE(aQuotedOptionsVegaIsBlacksAndAllItsOwn, *slow()) {
    const Surface::Point point = surface.points[10];
    VanillaOption put(payoff("put", point.strike), expiringIn(point.days));
    priced(put, fourier(market.blackScholes(point.volatility)));
    const Real black = put.vega();
    const auto model = modelOn(bates);
    model->setSmoothing(0.1); // it spreads a little of a lone move over the neighbours
    priced(put, MakeFdEuropeanEngine(model)
                    .withAbsoluteTolerance(1e-4)
                    .withGreeks({Greek::Vega})
                    .withQuoteVegas());
    BOOST_CHECK_CLOSE(put.vega(), black, 0.2);
    const auto vegas = put.result<std::vector<Real>>("quoteVegas");
    for (Size i = 0; i < quotes.size(); ++i)
        BOOST_CHECK_SMALL(vegas.at(i) - (i == 10 ? black : 0.0), 0.002 * black);
    CHECK_FAILS(priced(put, MakeFdEuropeanEngine(bates).withQuoteVegas()), "LeveragedModel");
}

BOOST_AUTO_TEST_CASE(quoteVegasMatchBumps, *slow()) {
    for (const auto& model :
         {modelOn(bates, twoDividends()), modelOn(withVolatility(market, volatilityCurve()))})
        for (const int days : {300, 500}) {
            BarrierOption option = knockInPut(days), bumped = option;
            priced(option, MakeFdBarrierEngine(model).withGreeks({Greek::Vega}).withQuoteVegas());
            const auto vegas = option.result<std::vector<Real>>("quoteVegas");
            const Real parallel = option.vega();
            BOOST_CHECK_CLOSE(std::accumulate(vegas.begin(), vegas.end(), 0.0), parallel, 1.0);
            for (const Size i : {8, 16}) {
                const auto after = [&](Real by) {
                    shift(quotes[i], by);
                    return priced(bumped, MakeFdBarrierEngine(model).withAbsoluteTolerance(2e-4))
                        .value;
                };
                const Real up = after(0.001), down = after(-0.002);
                shift(quotes[i], 0.001);
                BOOST_CHECK_SMALL(vegas[i] - (up - down) / 0.002, 0.01 * parallel);
            }
        }
}

BOOST_AUTO_TEST_CASE(realSurfacesAreRepriced,
                     *slow() * boost::unit_test::precondition(hasSurfaces)) {
    // In basis points, what an independent fit of a local volatility reached: without and with
    // jumps
    const std::map<std::string, std::pair<Real, Real>> reachable{{"spx2020", {0.0, 6.6}},
                                                                 {"sx5e2010", {1.2, 1.2}},
                                                                 {"dax2002", {5.5, 19.0}},
                                                                 {"btc2021", {0.1, 0.1}}};
    for (const Row& fit : referenceRows("fits")) {
        if (fit.text("fit") == "free")
            continue;
        BOOST_TEST_INFO_SCOPE(fit);
        surface = realSurface(fit);
        quotes = quotesOf(surface);
        const auto model = modelOn(fittedProcess(fit));
        const auto [plain, withJumps] = reachable.at(fit.text("surface"));
        BOOST_TEST(rmsOf(model->volatilityErrors()) / basisPoint <
                   3.0 + (fit["intensity"] > 0.0 ? withJumps : plain));
        checkErrors(model, 5);
    }
}

// Bitcoin's noisy quotes leave waves in the leverage that are shorter than a day's move.
BOOST_AUTO_TEST_CASE(theMethodsAgreeOnARoughFit,
                     *slow() * boost::unit_test::precondition(hasSurfaces)) {
    for (const Row& fit : referenceRows("fits")) {
        if (fit.text("surface") != "btc2021" || fit.text("fit") != "bounded")
            continue;
        surface = realSurface(fit);
        quotes = quotesOf(surface);
        const auto model = modelOn(fittedProcess(fit));
        BarrierOption put(Barrier::DownIn, 80.0, 0.0, payoff("put", 100.0), expiringIn(365));
        BOOST_TEST(agree(priced(put, MakeMCBridgeBarrierEngine(model).withAbsoluteTolerance(0.02)),
                         priced(put, MakeFdBarrierEngine(model).withAbsoluteTolerance(0.004)),
                         0.0));
    }
}

BOOST_AUTO_TEST_SUITE_END()
