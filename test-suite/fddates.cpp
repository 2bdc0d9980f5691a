#include "book.hpp"
#include "leverages.hpp"
#include "methods.hpp"

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

// Daily dates, and very many jumps
BOOST_FIXTURE_TEST_SUITE(fddates, Fixture)

namespace {

    auto toTolerance(Real tolerance) {
        return [=](auto builder) -> Engine { return builder.withAbsoluteTolerance(tolerance); };
    }

    Row fitOf(const std::string& surface, const std::string& kind) {
        const std::vector<Row> fits = referenceRows("fits");
        return *std::find_if(fits.begin(), fits.end(), [&](const Row& row) {
            return row.text("surface") == surface && row.text("fit") == kind;
        });
    }

}

BOOST_AUTO_TEST_CASE(theBooksRangeNoteMatchesTheFourierEngine, *slow()) {
    for (const Row& fit : referenceRows("fits"))
        BOOST_TEST_CONTEXT(fit) {
            const auto process = fittedProcess(fit);
            const auto note = instrumentOf(BookTrade::RangeNote);
            const Price found =
                priced(*note, gridFor(BookTrade::RangeNote, process, toTolerance(0.01)));
            BOOST_TEST(
                agree({found.value}, priced(*note, fourierRange(process)), 2.0 * found.error));
        }
}

BOOST_AUTO_TEST_CASE(theMethodsAgreeOnTheBook, *slow()) {
    for (const Row& fit :
         {fitOf("spx2020", "heston"), fitOf("dax2002", "bounded"), fitOf("sx5e2010", "free")})
        for (const BookTrade trade : {BookTrade::Call, BookTrade::Snowball})
            BOOST_TEST_CONTEXT(nameOf(trade) << ", " << fit) {
                const auto process = fittedProcess(fit);
                const auto instrument = instrumentOf(trade);
                const Price grid = priced(*instrument, gridFor(trade, process, toTolerance(0.005)));
                const Real tolerance = trade == BookTrade::Call ? 0.01 : 0.04;
                BOOST_TEST(agree(
                    {grid.value},
                    priced(*instrument, monteCarloFor(trade, process, toTolerance(tolerance))),
                    grid.error));
            }
}

// The references are means of Monte Carlo runs on one to four steps a day, good to 0.001.
BOOST_AUTO_TEST_CASE(aVarianceThatLingersAtZeroIsResolved, *slow()) {
    const Row fit = fitOf("spx2020", "bounded");
    const auto call = [&](const ProcessOrModel& source) {
        return priced(*instrumentOf(BookTrade::Call),
                      gridFor(BookTrade::Call, source, toTolerance(0.002)));
    };
    const Heston lingering{fit["v0"], fit["kappa"], fit["theta"], fit["xi"], fit["rho"]};
    BOOST_TEST(agree({call(Market(100.0, 0.0, 0.0).bates(lingering, fit.jumps())).value},
                     {4.474, 0.001}, 0.0));
    BOOST_TEST(agree({call(Market(100.0, 0.035, 0.02)
                               .bates({0.0137, 2.21, 0.0536, 1.39, -0.73},
                                      {5.0, MixedExponentialDistribution::kou(0.18, 50.0, 42.0)}))
                          .value},
                     {4.146, 0.001}, 0.0));
}

// Looks that can never matter must leave the European price, whatever carries it from day to day.
BOOST_AUTO_TEST_CASE(leapsFollowCurvesAndLeverages) {
    market.riskFree.linkTo(slopingCurve(0.01, 0.12));
    const auto bates = market.bates(paperHeston, yearlyKouJumps());
    const auto kou = market.jumpDiffusion(0.2, yearlyKouJumps());
    for (const ProcessOrModel& source : std::vector<ProcessOrModel>{
             bates, kou, withLeverage(bates, skewed()), withLeverage(kou, skewed())}) {
        const Price european = priced(VanillaOption(payoff("put", 100.0), expiringIn(180)),
                                      MakeFdEuropeanEngine(source).withAbsoluteTolerance(1e-4));
        const Price daily =
            priced(BarrierOption(Barrier::UpOut, 900.0, 0.0, payoff("put", 100.0), expiringIn(180)),
                   MakeFdBarrierEngine(source)
                       .withMonitoringDates(weekdaysUntil(today() + 180))
                       .withAbsoluteTolerance(5e-4));
        BOOST_TEST(agree({daily.value}, {european.value}, 2.0 * (daily.error + european.error)));
    }
}

BOOST_AUTO_TEST_CASE(tenThousandJumpsAYearTakeFewSteps) {
    const Row fit = fitOf("spx2020", "free");
    const auto check = [](Instrument&& instrument, auto builder, const Engine& exact) {
        const Price found = priced(instrument, builder.withAbsoluteTolerance(1e-3));
        BOOST_TEST(instrument.result<Size>("timeSteps") < 50U);
        BOOST_TEST(agree({found.value}, priced(instrument, exact), found.error));
    };
    const auto kou = market.jumpDiffusion(0.1, fit.jumps());
    for (const Barrier::Type type : {Barrier::UpOut, Barrier::UpIn})
        check(paperCall(type, 2.0), MakeFdBarrierEngine(kou), laplace(kou));
    const auto bates = market.bates(paperHeston, fit.jumps());
    check(VanillaOption(payoff("put", 100.0), expiringIn(365)), MakeFdEuropeanEngine(bates),
          fourier(bates));
    check(RangeAccrualNote(1.0, 85.0, 115.0, today(), today() + 365),
          MakeFdRangeAccrualEngine(bates), fourierRange(bates));
}

// The variance hardly moves, so the elements converge at once and leave only the leaps' error.
BOOST_AUTO_TEST_CASE(theErrorOfLongLeapsIsCounted) {
    const Market own(100.0, 0.03, 0.01);
    const auto price = [](const ProcessOrModel& source, Real tolerance) {
        return priced(
            BarrierOption(Barrier::UpOut, 103.0, 0.0, payoff("cash-put", 130.0), expiringIn(182)),
            MakeFdBarrierEngine(source)
                .withMonitoringDates(everySoManyDays(14, 182))
                .withAbsoluteTolerance(tolerance));
    };
    const Price found = price(own.heston({0.09, 1.0, 0.09, 1e-4, 0.0}), 1e-4);
    BOOST_CHECK_SMALL(found.value - price(own.blackScholes(0.3), 1e-6).value, 2.0 * found.error);
}

BOOST_AUTO_TEST_SUITE_END()
