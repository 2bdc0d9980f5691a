#include "greeks.hpp"
#include "leverages.hpp"
#include "methods.hpp"
#include <ql_mixexp/finitedifferences/detail/timeline/flow.hpp>
#include <ql_mixexp/finitedifferences/detail/timeline/rollback.hpp>
#include <ql_mixexp/instruments/detail/autocallablecontract.hpp>
#include <ql_mixexp/instruments/detail/opening.hpp>
#include <ql_mixexp/montecarlo/pathgenerators.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>
#include <ql/pricingengines/vanilla/qdfpamericanengine.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

// The grid's exercise rules, and the way forth as the transpose of the way back
BOOST_FIXTURE_TEST_SUITE(fdchoices, Fixture)

namespace {

    namespace fd = MixExp::detail::fd;
    using MixExp::detail::Contract;
    using MixExp::detail::Direction;
    using MixExp::detail::Observation;
    using Numbers = MixExp::detail::Market;
    using Right = MixExp::detail::Exercise;

    //! One rung, with all that its way back leaves
    struct Solved {
        Solved(const Numbers& market, const Contract& contract, Size level)
        : claims(fd::claimsOf(contract, market.spot)), reporter(options) {
            MixExp::detail::LazyCurveBreaks breaks(market.curves, contract.expiry());
            grids = fd::gridsFor(market, claims, fd::framesFor(market, claims).front().frame,
                                 {level}, breaks);
            solutions = fd::rollBack(market, claims, grids, reporter, fd::Keeps::Record);
            variances = fd::varianceAxis(market.dynamics, grids.front().axis).variances;
        }

        Real valueIn(const Numbers& market) {
            Real value = 0.0;
            for (const fd::Solution& solution : fd::rollBack(market, claims, grids, reporter))
                value += solution.rest.at(market.spot).value + solution.shares * market.spot;
            return value;
        }

        //! By the rule at the nearest variance
        bool ends(Size claim, Size decision, Size layer, Real price, Real variance) const {
            const auto nearest =
                std::min_element(variances.begin(), variances.end(), [&](Real a, Real b) {
                    return std::abs(a - variance) < std::abs(b - variance);
                });
            const auto& prices = solutions[claim]
                                     .decisions[decision]
                                     .regions[layer][Size(nearest - variances.begin())];
            return std::any_of(prices.begin(), prices.end(), [&](const auto& interval) {
                return interval.contains(std::log(price));
            });
        }

        MixExp::detail::EngineOptions options;
        fd::Claims claims;
        fd::Reporter reporter;
        std::vector<fd::Grid> grids;
        fd::Solutions solutions;
        std::vector<Real> variances;
    };

    //! The mean of what a path gains by the rule. It has so many points for each period.
    constexpr Size stepsPerPeriod = 6;
    template <class Gain>
    Price meanGain(const ext::shared_ptr<StochasticProcess>& process,
                   Time expiry,
                   Size periods,
                   Gain gain) {
        constexpr Size paths = 200'000;
        const MixedExponentialBatesPathGenerator<PseudoRandom::rsg_type> generator(
            process, TimeGrid(expiry, stepsPerPeriod * periods),
            PseudoRandom::make_sequence_generator(3 * stepsPerPeriod * periods, 7));
        Real sum = 0.0, squares = 0.0;
        for (Size k = 0; k < paths; ++k) {
            const Real value = gain(generator.next().value);
            sum += value / paths;
            squares += value * value / paths;
        }
        return {sum, std::sqrt((squares - sum * sum) / paths)};
    }

    Contract putWith(Right right, Size periods, Time period) {
        Contract put;
        put.redemption.payoff = {Direction::Down, 110.0, -1.0, 110.0};
        for (Size k = 1; k <= periods; ++k) {
            put.extendTo(Real(k) * period, Observation::None);
            put.stretches.back().exercise = right;
        }
        return put;
    }

    std::vector<Date> quarters(int count) {
        return everySoManyDays(91, 91 * count);
    }

    AutocallableTerms contingentNote(int periods) {
        std::vector<AutocallObservation> observations;
        for (const Date& date : quarters(periods))
            observations.push_back({date, date, test::infinity, 90.0, 3.0});
        return AutocallableTerms(100.0, 100.0, 70.0, observations)
            .withKnockInDates(quarters(periods));
    }

    Contract contractOf(const AutocallableTerms& terms, Numbers& market) {
        AutocallableNote::arguments arguments;
        arguments.terms = &terms;
        Contract contract = MixExp::detail::autocallableContract(arguments, market);
        MixExp::detail::settleOpening(contract, market);
        return contract;
    }

    VanillaOption americanPut(Real strike) {
        return {payoff("put", strike), ext::make_shared<AmericanExercise>(today(), today() + 365)};
    }

}

BOOST_AUTO_TEST_CASE(simulatingTheHoldersRuleGivesThePrice, *slow()) {
    constexpr Size periods = 6;
    constexpr Time period = 91.0 / 365.0;
    const auto process = Market(100.0, 0.08, 0.0).bates(roughHeston, namedJumps("kou"));
    const Numbers numbers = MixExp::detail::marketOf(*process);
    const Solved solved(numbers, putWith(Right::AtEnd, periods, period), 5);
    const Price gain = meanGain(process, periods * period, periods, [&](const MultiPath& path) {
        const auto paidOn = [&](Size k) {
            return numbers.discount(Real(k) * period) *
                   std::max(110.0 - path[0][k * stepsPerPeriod], 0.0);
        };
        for (Size k = 1; k < periods; ++k)
            if (solved.ends(0, k - 1, 0, path[0][k * stepsPerPeriod], path[1][k * stepsPerPeriod]))
                return paidOn(k) - paidOn(periods);
        return 0.0;
    });
    const Price bermudan = priced(
        VanillaOption(payoff("put", 110.0), ext::make_shared<BermudanExercise>(quarters(periods))),
        MakeFdVanillaEngine(process));
    const Price european =
        priced(VanillaOption(payoff("put", 110.0), expiringIn(91 * periods)), fourier(process));
    // The bias is that of the paths' steps and of the rule between two variances.
    BOOST_TEST(agree(gain, {bermudan.value - european.value}, 0.01));
}

BOOST_AUTO_TEST_CASE(simulatingTheIssuersRuleGivesThePriceAndTheChances, *slow()) {
    constexpr Size periods = 6;
    constexpr Time period = 91.0 / 365.0;
    const auto process = Market(100.0, 0.03, 0.01).bates(roughHeston, namedJumps("kou"));
    Numbers numbers = MixExp::detail::marketOf(*process);
    const AutocallableTerms plain = contingentNote(periods).withMemory();
    const AutocallableTerms callable =
        AutocallableTerms(plain).withIssuerCalls(quarters(periods - 1));
    const Solved solved(numbers, contractOf(callable, numbers), 4);

    std::vector<Real> calls(periods);
    Real paths = 0.0;
    const Price gain = meanGain(process, periods * period, periods, [&](const MultiPath& path) {
        std::optional<Real> ifCalled;
        Real paid = 0.0;
        Size missed = 0;
        bool touched = false;
        for (Size k = 1; k <= periods; ++k) {
            const Real price = path[0][k * stepsPerPeriod],
                       discount = numbers.discount(Real(k) * period);
            touched = touched || price <= 70.0;
            paid += price >= 90.0 ? discount * 3.0 * Real(std::exchange(missed, 0) + 1) : 0.0;
            missed += price < 90.0 ? 1 : 0;
            if (k == periods)
                paid += discount * (touched ? std::min(price, 100.0) : 100.0);
            else if (!ifCalled && solved.ends(touched ? 0 : 1, k - 1, missed, price,
                                              path[1][k * stepsPerPeriod])) {
                ifCalled = paid + 100.0 * discount;
                ++calls[k - 1];
            }
        }
        ++paths;
        return ifCalled.value_or(paid) - paid;
    });

    AutocallableNote note(callable);
    const Real saved = priced(note, MakeFdAutocallableEngine(process)).value -
                       priced(AutocallableNote(plain), MakeFdAutocallableEngine(process)).value;
    BOOST_TEST(agree(gain, {saved}, 0.01));
    // A rule that is a little off costs the value only its square, but the chances in full.
    const auto chances = note.result<std::vector<Real>>("callProbabilities");
    for (Size k = 0; k < periods; ++k)
        BOOST_TEST(agree({calls[k] / paths}, {chances.at(k)}, 0.015));
}

BOOST_AUTO_TEST_CASE(exposuresAddUpToTheSlopeInTheLeverage) {
    market.riskFree.linkTo(slopingCurve(0.02, 0.08));
    const MixedExponentialJumps many(5000.0, MixedExponentialDistribution::kou(0.7, 900.0, 700.0));
    const auto check = [&](const char* name, const ProcessOrModel& source,
                           const auto& makeContract) {
        Numbers numbers = MixExp::detail::marketOf(*withLeverage(source, skewed(-0.5, 0.0))),
                unread = numbers;
        const Contract contract = makeContract(unread);
        numbers.readLeverageUntil(2.0);
        Solved solved(numbers, contract, 2);
        Real total = 0.0;
        for (const fd::Passage& passage : fd::flowForth(numbers, solved.claims, solved.grids,
                                                        &solved.solutions, solved.reporter))
            for (const auto& exposure : passage.exposures)
                total += exposure.weight;
        const auto scaledBy = [&](Real factor) {
            using MixExp::detail::Leverage;
            Numbers scaled = numbers;
            scaled.dynamics.leverage =
                product(numbers.dynamics.leverage,
                        std::make_shared<const Leverage>(std::vector<Leverage::Piece>{
                            {2.0, {MixExp::detail::LeverageSlice(factor)}}}));
            return solved.valueIn(scaled);
        };
        const Real slope = (scaledBy(1.001) - scaledBy(0.999)) / 0.002;
        BOOST_TEST_CONTEXT(name) {
            BOOST_TEST(agree({total}, {slope}, 0.005 * std::abs(slope)));
        }
    };
    const auto knockIn = [](Numbers&) {
        Contract put = putWith(Right::Continuous, 2, 0.5);
        put.levels.down = 85.0;
        put.redemption.knock = MixExp::detail::Knock::In;
        put.stretches.front().dividend = {2.0, 0.0};
        for (auto& stretch : put.stretches)
            stretch.observation = Observation::Continuous;
        return put;
    };
    const auto daily = [](Numbers& numbers) {
        return contractOf(contingentNote(3)
                              .withMemory()
                              .withKnockInDates(everyDay(1, 273))
                              .withIssuerCalls(quarters(2)),
                          numbers);
    };
    const auto bates = market.bates(paperHeston, yearlyKouJumps());
    check("American knock-in", bates, knockIn);
    check("callable note", bates, daily);
    check("callable note, one variance", market.jumpDiffusion(0.2, yearlyKouJumps()), daily);
    check("many jumps", market.bates(paperHeston, many),
          [](Numbers&) { return putWith(Right::None, 1, 1.0); });
}

BOOST_AUTO_TEST_CASE(deltaAndGammaAreRightOnBothSidesOfTheBoundary) {
    const auto process = market.blackScholes(0.25); // The boundary is at 72.9.
    VanillaOption put = americanPut(100.0);
    const Engine exact =
        ext::make_shared<QdFpAmericanEngine>(process, QdFpAmericanEngine::highPrecisionScheme());
    const auto exactAt = [&](Real spot) {
        market.quote->setValue(spot);
        return priced(put, exact).value;
    };
    for (const Real spot : {60.0, 70.0, 72.0, 74.0, 76.0, 80.0, 100.0})
        BOOST_TEST_CONTEXT("spot " << spot) {
            constexpr Real step = 0.2;
            const Real up = exactAt(spot + step), down = exactAt(spot - step),
                       value = exactAt(spot);
            const Price found = priced(put, MakeFdVanillaEngine(process).withGreeks());
            BOOST_TEST(agree({found.value}, {value}, 1e-3));
            BOOST_TEST(agree({put.delta()}, {(up - down) / (2.0 * step)}, 1e-3));
            BOOST_TEST(agree({put.gamma()}, {(up - 2.0 * value + down) / (step * step)}, 1e-3));
        }
}

BOOST_AUTO_TEST_CASE(aBasisPointIsSmoothAcrossTheBoundary, *slow()) {
    VanillaOption put = americanPut(100.0);
    put.setPricingEngine(MakeFdVanillaEngine(market.bates(paperHeston, namedJumps("kou")))
                             .withAbsoluteTolerance(0.005)
                             .withGreeks({Greek::Delta}));
    for (int k = 0; k < 120; ++k) {
        const Real spot = 62.0 + 0.25 * k;
        market.quote->setValue(spot);
        const Real value = put.NPV(), delta = put.delta();
        market.quote->setValue(1.0001 * spot);
        BOOST_TEST(agree({(put.NPV() - value) / (1e-4 * spot)}, {delta}, 0.02),
                   "spot " << spot << ": " << (put.NPV() - value) / (1e-4 * spot) << " and "
                           << delta);
    }
}

BOOST_AUTO_TEST_CASE(aCurvesDropIsADividendToTheHolder) {
    Market stepped(100.0, 0.05, 0.0), plain(100.0, 0.05, 0.0);
    for (const int day : {100, 364}) {
        stepped.dividends.linkTo(dropsAtOnce({day}, 0.05));
        const DividendSchedule dividend{ext::make_shared<FractionalDividend>(0.05, today() + day)};
        BOOST_TEST(
            agree(priced(americanPut(100.0), MakeFdVanillaEngine(stepped.blackScholes(0.25))),
                  priced(americanPut(100.0),
                         MakeFdVanillaEngine(plain.blackScholes(0.25)).withDividends(dividend)),
                  0.0),
            "day " << day);
    }
}

// With the nominal safe and a sure coupon, the issuer calls at once wherever the price is.
BOOST_AUTO_TEST_CASE(theIssuerAlsoCallsPathsThatHaveLeftTheMesh) {
    const std::vector<Date> dates = quarters(4);
    std::vector<AutocallObservation> observations;
    observations.reserve(dates.size());
    for (const Date& date : dates)
        observations.push_back({date, date, infinity, 0.0, 3.0});
    AutocallableNote note(AutocallableTerms(100.0, 100.0, 70.0, observations)
                              .withFloor(1.0)
                              .withIssuerCalls({dates[0], dates[1], dates[2]}));
    for (const Real dividend : {98.0, 150.0}) {
        priced(note, MakeFdAutocallableEngine(market.blackScholes(0.3))
                         .withDividends(DividendVector({today() + 60}, {dividend})));
        BOOST_CHECK_SMALL(note.result<std::vector<Real>>("callProbabilities").front() - 1.0, 1e-3);
    }
}

BOOST_AUTO_TEST_SUITE_END()
