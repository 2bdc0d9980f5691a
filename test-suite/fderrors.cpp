#include "leverages.hpp"
#include "methods.hpp"

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

// Cases in which the differences between grids are smaller than their errors
BOOST_FIXTURE_TEST_SUITE(fderrors, Fixture)

namespace {

    enum class Outcome { Priced, Refused };

    //! A price is within its estimate of the exact value, and a refusal points to the other method.
    template <class Builder>
    Outcome
    checkRightOrRefused(Instrument&& instrument, Builder builder, Real tolerance, Price exact) {
        try {
            const Price found = priced(instrument, builder.withAbsoluteTolerance(tolerance));
            BOOST_TEST(agree({found.value}, exact, found.error + 1e-3 * tolerance));
            return Outcome::Priced;
        } catch (const Error& error) {
            BOOST_TEST(std::string(error.what()).find("use a Monte Carlo") != std::string::npos);
            return Outcome::Refused;
        }
    }

}

// Coarse grids can agree on a wrong value here. Monte Carlo has 0.1330(5).
BOOST_AUTO_TEST_CASE(coarseGridsThatAgreeAreNotBelieved, *slow()) {
    const auto process = Market(100.0, 0.0581, 0.0011)
                             .bates({0.0325, 1.12, 0.0213, 0.943, -0.89},
                                    {0.576, MixedExponentialDistribution::kou(0.365, 39.3, 6.69)});
    BarrierOption option(Barrier::UpOut, 111.0, 0.0, payoff("call", 107.0), expiringIn(365));
    for (const Real tolerance : {0.05, 0.01, 0.002}) {
        const Price found =
            priced(option, MakeFdBarrierEngine(process).withAbsoluteTolerance(tolerance));
        BOOST_TEST(agree({found.value}, {0.1336}, found.error + 3e-4));
    }
}

// The shares that a call holds are owed at the barrier, and their forward grows for thirty years.
BOOST_AUTO_TEST_CASE(aLongCarryGetsEnoughTimeSteps) {
    BarrierOption option(Barrier::DownOut, 90.5, 3.0, payoff("call", 30.0), expiringIn(11000));
    for (const auto& [rate, tolerance] : {std::pair{0.05, 0.001}, {0.2, 0.002}}) {
        const auto process =
            Market(100.0, rate, 0.0)
                .jumpDiffusion(0.6, {0.2, MixedExponentialDistribution::kou(0.2, 5.0, 3.0)});
        const Price found =
            priced(option, MakeFdBarrierEngine(process).withAbsoluteTolerance(tolerance));
        BOOST_TEST(agree({found.value}, priced(option, laplace(process)), 1.5 * found.error), rate);
    }
}

// Without a drift, only the total variance matters.
BOOST_AUTO_TEST_CASE(aBriefEventKeepsItsVariance) {
    const Market still(100.0, 0.03, 0.03);
    BarrierOption option(Barrier::DownOut, 90.0, 0.0, payoff("call", 99.0), expiringIn(365));
    for (const Time width : {0.002, 0.01, 0.05})
        for (const Time centre : {0.31, 0.6}) {
            const auto event = [=](Time t, Real) {
                return 1.0 + 2.0 * std::exp(-std::pow((t - centre) / width, 2.0));
            };
            const Real meanSquare = 1.0 + 4.0 * width * M_SQRTPI * (1.0 + M_SQRT1_2);
            BOOST_TEST(
                (checkRightOrRefused(
                     BarrierOption(option),
                     MakeFdBarrierEngine(withLeverage(still.blackScholes(0.15), event)), 0.01,
                     priced(option, laplace(still.blackScholes(0.15 * std::sqrt(meanSquare))))) ==
                 Outcome::Priced));
        }
}

BOOST_AUTO_TEST_CASE(roundingCountsUnderStochasticVariance, *slow()) {
    const auto process = Market(100.0, 0.03, 0.01).bates({0.066, 1.18, 0.069, 0.3, -0.5}, {});
    const auto call = [] { return VanillaOption(payoff("call", 95.0), expiringIn(1825)); };
    const auto outcomeAt = [&](Real tolerance) {
        return checkRightOrRefused(call(), MakeFdEuropeanEngine(process), tolerance,
                                   priced(call(), fourier(process)));
    };
    BOOST_TEST((outcomeAt(1e-5) == Outcome::Priced));
    BOOST_TEST((outcomeAt(3e-6) == Outcome::Refused));
}

BOOST_AUTO_TEST_CASE(deltasErrorLooksAtThreeGrids) {
    const auto process =
        Market(100.0, 0.2, -0.01)
            .jumpDiffusion(0.2, {30.0, MixedExponentialDistribution::kou(0.3, 50.0, 25.0)});
    BarrierOption option(Barrier::UpOut, 110.517, 3.0, payoff("cash-put", 300.0), expiringIn(7));
    priced(option, laplace(process));
    const Real exact = option.delta();
    priced(option, MakeFdBarrierEngine(process).withGreeks({Greek::Delta}));
    BOOST_TEST(agree({option.delta()}, {exact},
                     std::min(2.0 * option.result<Real>("deltaError"), 0.01 * std::abs(exact))));
}

// The error rises to 0.38 while the differences fall to 0.02, and only then turns.
BOOST_AUTO_TEST_CASE(gridsThatTurnAtFullCorrelationAreNotBelieved, *slow()) {
    const auto process = Market(100.0, 0.076, 0.04).bates({0.25, 6.5, 0.035, 5.0, 1.0}, {});
    const auto digital = [] { return VanillaOption(payoff("cash-call", 90.5), expiringIn(1333)); };
    const Price exact = priced(digital(), fourier(process));
    checkRightOrRefused(digital(), MakeFdEuropeanEngine(process), 0.2, exact);
    BOOST_TEST((checkRightOrRefused(digital(), MakeFdEuropeanEngine(process), 1.0, exact) ==
                Outcome::Priced));
}

// With a correlation of -1 the price has a ceiling, and is on it once the variance has died.
BOOST_AUTO_TEST_CASE(anAtomNextToAStepIsPricedRightOrRefused, *slow()) {
    constexpr Heston dying{0.017, 6.0, 0.0016, 5.0, -1.0};
    constexpr int days = 19;
    constexpr Time t = days / 365.0;
    const auto process = Market(100.0, 0.0, -0.1).bates(dying, {});
    const Real ceiling =
        100.0 * std::exp(0.1 * t + (dying.v0 + dying.kappa * dying.theta * t) / dying.sigma);
    const Date date = today() + days;
    Size refused = 0;
    const auto check = [&](Instrument&& instrument, auto builder, Real exact) {
        if (checkRightOrRefused(std::move(instrument), builder, 0.5, {exact}) == Outcome::Refused)
            ++refused;
    };
    for (const Real gap : {0.02, 1e-4})
        BOOST_TEST_CONTEXT("a level " << gap << " above the ceiling") {
            const Real level = ceiling * (1.0 + gap);
            check(VanillaOption(payoff("cash-call", level), expiringIn(days)),
                  MakeFdEuropeanEngine(process), 0.0);
            check(BarrierOption(Barrier::UpIn, level, 0.0, payoff("cash-call", 1.0),
                                expiringIn(days + 1)),
                  MakeFdBarrierEngine(process).withMonitoringDates({date}), 0.0);
            check(AutocallableNote({100.0, 100.0, 0.0, {{date, date, infinity, level, 10.0}}}),
                  MakeFdAutocallableEngine(process), 100.0);
            check(AutocallableNote(
                      {100.0,
                       100.0,
                       0.0,
                       {{date, date, level, 0.0, 0.0}, {date + 1, date + 1, infinity, 0.0, 10.0}}}),
                  MakeFdAutocallableEngine(process), 110.0);
            if (gap > 0.01)
                BOOST_TEST(refused == 0U);
        }
}

// The elements are narrow at the spot and at the level, but wide where the drift passes.
BOOST_AUTO_TEST_CASE(soIsOneThatADividendPutsThere, *slow()) {
    const auto process = Market(100.0, 0.0, -0.7).jumpDiffusion(0.0, {});
    const Real afterTheDrop = 100.0 * std::exp(0.7 * 8.0 / 365.0) - 17.0;
    const std::vector<Date> dates = everyDay(1, 9);
    const auto withGap = [&](Real gap) {
        return checkRightOrRefused(
            BarrierOption(Barrier::DownOut, afterTheDrop * (1.0 - gap), 0.0,
                          payoff("cash-call", 1.0), expiringIn(9)),
            MakeFdBarrierEngine(process).withMonitoringDates(dates).withDividends(
                DividendVector({dates[7]}, {17.0})),
            0.5, {10.0});
    };
    BOOST_TEST((withGap(0.02) == Outcome::Priced));
    withGap(2e-4);
}

// Half the paths never jump, and end 1% below the last call. The price hardly depends on that.
BOOST_AUTO_TEST_CASE(chancesAreRightOrLeftOut, *slow()) {
    const MixedExponentialJumps jumps(86.0, MixedExponentialDistribution::kou(0.23, 63.0, 3.4));
    const Date last = today() + 3;
    AutocallableNote note({100.0, 101.0, 94.0, {{last, last, 114.0, 0.0, 2.0}}});
    for (const Real volatility : {0.1, 0.0})
        BOOST_TEST_CONTEXT("volatility " << volatility) {
            const auto process = Market(100.0, 0.0, 0.07).jumpDiffusion(volatility, jumps);
            const Real exact = chanceAbove(process, 114.0, 3);
            priced(note, MakeFdAutocallableEngine(process).withAbsoluteTolerance(0.1));
            if (volatility > 0.0 || note.additionalResults().count("callProbabilities") > 0)
                BOOST_TEST(agree({note.result<std::vector<Real>>("callProbabilities").at(0)},
                                 {exact}, 0.004));
        }
}

// The first chance is a digital's, and each grid gains only 0.004 on it.
BOOST_AUTO_TEST_CASE(slowChancesGetFinerGridsThanThePrice, *slow()) {
    const auto process = Market(97.5, 0.03, 0.01)
                             .bates({0.014, 1.15, 0.033, 1.0, -0.85},
                                    {0.5, MixedExponentialDistribution::kou(0.3, 25.0, 10.0)});
    const Schedule months =
        MakeSchedule().from(today()).to(today() + 2 * Years).withFrequency(Monthly);
    AutocallableNote note(
        AutocallableTerms::snowball(
            100.0, 100.0, 70.0,
            MakeAutocallObservations(months).withCallLevel(100.0, 1.0).withCoupon(0.6))
            .withKnockInDates({months.endDate()}));
    const Real exact = chanceAbove(process, 100.0, int(months[1] - today()));
    priced(note, MakeFdAutocallableEngine(process).withAbsoluteTolerance(0.05));
    BOOST_TEST(agree({note.result<std::vector<Real>>("callProbabilities").front()}, {exact}, 0.01));
}

BOOST_AUTO_TEST_SUITE_END()
