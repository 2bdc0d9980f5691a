#include "hardcase.hpp"
#include "leverages.hpp"
#include "methods.hpp"
#include <ql/instruments/lookbackoption.hpp>
#include <ql/time/calendars/weekendsonly.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(fdhardinputs, Fixture)

namespace {

    //! Counts the grid's refusals, which are right where next to no diffusion smooths a step
    struct Refusals {
        std::optional<Price> priced(Instrument& instrument, const Engine& engine) {
            ++asked;
            try {
                return test::priced(instrument, engine);
            } catch (const Error& error) {
                if (std::string(error.what()).find("out of reach") == std::string::npos)
                    throw;
                BOOST_WARN_MESSAGE(false, error.what());
                ++refused;
                return std::nullopt;
            }
        }
        void check() const { BOOST_TEST(refused <= (asked + 9) / 10); }

        Size asked = 0, refused = 0;
    };

    ext::shared_ptr<StochasticProcess>
    drawLognormal(HardCase& c, const Market& market, bool stochastic) {
        Random& random = c.random;
        const Real intensity = c.note("lognormal intensity", random.logUniform(0.05, 20.0));
        const Real size = std::min(0.6, 0.5 / std::sqrt(intensity));
        const Real mean = c.note("mean", size * random.uniform(-1.0, 0.5));
        const Real deviation =
            c.note("deviation",
                   size * random.oneOf({0.0, random.logUniform(1e-3, 1.0), random.uniform()}));
        if (stochastic)
            return market.lognormalBates(c.heston, {intensity, mean, deviation});
        return market.merton(c.volatility, {intensity, mean, deviation});
    }

    ProcessOrModel drawModel(HardCase& c, const Market& market) {
        const bool stochastic = c.note("stochastic", c.random.oneOf({0.0, 1.0})) > 0.0;
        if (c.random.uniform() < 0.4)
            return drawLognormal(c, market, stochastic);
        if (stochastic)
            return market.bates(c.heston, c.jumps);
        return market.jumpDiffusion(c.volatility, c.jumps);
    }

    //! Smooth, or stepped in time, about the spot and on the scale of the contract
    ProcessOrModel drawLeverage(HardCase& c, const ProcessOrModel& source) {
        const Real skew =
            c.note("skew",
                   c.random.oneOf({0.0, c.random.uniform(-0.8, 0.8), c.random.uniform(-0.8, 0.0)}));
        const Real bump = c.note("bump", c.random.uniform(-0.6, 1.0));
        const Real width = std::abs(c.logBarrier) * c.note("bend", c.random.logUniform(0.5, 10.0));
        const bool stepped = c.note("stepped", c.random.oneOf({0.0, 1.0})) > 0.0;
        const Time life = c.days / 365.0, change = std::ceil(c.days * c.random.uniform()) / 365.0;
        return withLeverage(source, [=, spot = c.spot](Time t, Real price) {
            const Real early = stepped ? Real(t < change) : std::exp(-3.0 * t / life);
            return (1.0 + bump * early) *
                   std::exp(skew * std::tanh(std::log(price / spot) / width));
        });
    }

    //! Up to \p most of them, the last on the day of expiry if there are several
    std::vector<Date> drawDates(HardCase& c, const char* name, Real most) {
        const int count =
            std::min(c.days, int(c.note(name, std::floor(c.random.logUniform(1.0, most)))));
        if (count == 1)
            return {today() + int(c.note("on day", std::ceil(c.days * c.random.uniform())))};
        std::vector<Date> dates;
        for (int k = 1; k <= count; ++k)
            dates.push_back(today() + c.days * k / count);
        return dates;
    }

    DividendSchedule drawDividends(HardCase& c) {
        DividendSchedule dividends;
        if (c.random.uniform() < 0.5)
            return dividends;
        const std::vector<Date> dates = drawDates(c, "dividends", 9.0);
        const Real total = c.note("in all", c.random.oneOf({c.random.logUniform(0.002, 0.2),
                                                            c.random.logUniform(0.002, 0.2),
                                                            c.random.uniform(0.2, 1.5)}));
        const Real each = total / Real(dates.size());
        const bool fractional = c.note("fractional", c.random.oneOf({0.0, 0.0, 1.0})) > 0.0;
        for (const Date& date : dates)
            if (fractional)
                dividends.push_back(
                    ext::make_shared<FractionalDividend>(std::min(each, 1.0), date));
            else
                dividends.push_back(ext::make_shared<FixedDividend>(each * c.spot, date));
        return dividends;
    }

    struct Trade {
        ext::shared_ptr<Instrument> instrument;
        std::function<Engine(const Request&)> engine;
        //! About the most that it can be worth
        Real scale;
    };

    template <class MakeMonteCarlo, class MakeFd>
    std::function<Engine(const Request&)> drawMonitoring(HardCase& c) {
        const Real style = c.random.uniform();
        std::vector<Date> dates, window;
        if (style < 0.3)
            dates = drawDates(c, "monitoring dates", 100.0);
        else if (style < 0.5)
            window = {today() +
                          int(c.note("from", std::floor(c.days * c.random.uniform(0.0, 0.5)))),
                      today() + int(c.note("to", std::ceil(c.days * c.random.uniform(0.5, 1.0))))};
        return [=](const Request& request) {
            return request.engine<MakeMonteCarlo, MakeFd>([&](auto& builder) {
                if (!dates.empty())
                    builder.withMonitoringDates(dates);
                if (!window.empty())
                    builder.withMonitoringWindow(window.front(), window.back());
            });
        };
    }

    Trade drawBarrier(HardCase& c) {
        const bool in = c.note("knock-in", c.random.oneOf({0.0, 1.0})) > 0.0;
        const Real rebate = c.rebateShare * c.scale();
        if (c.random.uniform() < 0.6)
            return {ext::make_shared<BarrierOption>(
                        c.option(in ? Barrier::UpIn : Barrier::UpOut, rebate)),
                    drawMonitoring<MakeMCBridgeBarrierEngine, MakeFdBarrierEngine>(c), c.scale()};
        const Real other = c.note("other barrier", -c.logBarrier * c.random.logUniform(0.5, 10.0));
        return {ext::make_shared<DoubleBarrierOption>(
                    in ? DoubleBarrier::KnockIn : DoubleBarrier::KnockOut,
                    c.spot * std::exp(std::min(other, c.logBarrier)),
                    c.spot * std::exp(std::max(other, c.logBarrier)), rebate, c.struck(),
                    expiringIn(c.days)),
                drawMonitoring<MakeMCBridgeDoubleBarrierEngine, MakeFdDoubleBarrierEngine>(c),
                c.scale()};
    }

    Trade drawTouch(HardCase& c) {
        // At the hit, at expiry, or a no-touch
        const Real style = c.note("touch", c.random.oneOf({0.0, 0.0, 1.0, 2.0}));
        const std::string kind =
            std::string(c.paysCash() ? "cash-" : "asset-") + (c.logBarrier > 0.0 ? "call" : "put");
        return {ext::make_shared<VanillaOption>(
                    touchOption(kind, c.spot * std::exp(c.logBarrier), c.days, style > 0.0)),
                style < 2.0 ? drawMonitoring<MakeMCBridgeOneTouchEngine, MakeFdOneTouchEngine>(c)
                            : drawMonitoring<MakeMCBridgeNoTouchEngine, MakeFdNoTouchEngine>(c),
                c.scale()};
    }

    Trade drawRange(HardCase& c) {
        const auto [lower, upper] = std::minmax(c.logBarrier, c.logStrike);
        if (c.note("daily range", c.days <= 200 ? c.random.oneOf({0.0, 1.0}) : 0.0) == 0.0)
            return {ext::make_shared<RangeAccrualNote>(100.0, c.spot * std::exp(lower),
                                                       c.spot * std::exp(upper), today(),
                                                       today() + c.days),
                    &Request::range, 100.0};
        auto coupons = RangeAccrualCoupons(Schedule({today(), today() + c.days}), 365.0 / c.days,
                                           Actual365Fixed())
                           .withDailyFixings(WeekendsOnly());
        if (c.days < 14 || c.random.uniform() < 0.5)
            return {ext::make_shared<RangeAccrualNote>(100.0, c.spot * std::exp(c.logStrike),
                                                       infinity, coupons),
                    &Request::range, 100.0};
        coupons = RangeAccrualCoupons(Schedule({today(), today() + c.days / 2, today() + c.days}),
                                      365.0 / c.days, Actual365Fixed())
                      .withDailyFixings(WeekendsOnly())
                      .withRedemption(0.5)
                      .withKnockOut(c.spot * std::exp(c.note("knock-out", std::abs(c.logBarrier) *
                                                                              c.random.uniform())));
        return {ext::make_shared<RangeAccrualNote>(
                    100.0, std::vector{c.spot * std::exp(lower), 0.0},
                    std::vector{infinity, c.spot * std::exp(upper)}, coupons),
                &Request::range, 150.0};
    }

    void drawKnockIn(HardCase& c, AutocallableTerms& terms) {
        const Real style = c.note("knock-in style", std::floor(c.random.uniform(0.0, 4.0)));
        const auto day = [&](Real from, Real to) {
            return today() + int(std::ceil(c.days * c.random.uniform(from, to)));
        };
        const Date last = terms.observations().back().date, first = std::min(day(0.0, 0.5), last);
        if (style == 1.0)
            terms.withKnockInDates({last});
        else if (style == 2.0)
            terms.withKnockInWindow(first, std::min(std::max(day(0.5, 1.0), first), last));
        if (c.random.uniform() < 0.3)
            terms.withKnockInLevels(
                {{first, terms.knockInLevel() *
                             std::exp(c.note("later level",
                                             c.logBarrier * c.random.uniform(-1.0, 1.0)))}});
    }

    Trade drawLookback(HardCase& c) {
        const std::vector<Date> dates = drawDates(c, "looks", 12.0);
        return {ext::make_shared<ContinuousFixedLookbackOption>(
                    c.spot, payoff("put", c.spot * std::exp(c.logStrike)), expiringIn(c.days)),
                [=](const Request& request) { return request.fixedLookback(dates); },
                c.spot *
                    std::exp(std::max(c.logStrike, 0.0) - std::min(c.rate, 0.0) * c.days / 365.0)};
    }

    Trade drawAutocallable(HardCase& c) {
        const Real distance = std::abs(c.logBarrier);
        const Real stepDown = c.note("step down", c.random.oneOf({0.0, 0.02 * distance}));
        Real callLevel =
            c.spot * std::exp(c.note("call", c.random.oneOf({c.logStrike, 0.01, infinity})));
        std::vector<AutocallObservation> observations;
        for (const Date& date : drawDates(c, "observations", 16.0)) {
            observations.push_back(
                {date, date + 5, callLevel, c.spot * std::exp(-0.6 * distance), 2.0});
            callLevel *= 1.0 - stepDown;
        }
        const bool rises = c.note("rise", c.random.oneOf({0.0, 0.0, 1.0})) > 0.0;
        if (rises)
            observations.back().callLevel = infinity;
        AutocallableTerms terms(100.0, 1.01 * c.spot, c.spot * std::exp(-distance), observations);
        terms.withMemory(c.note("memory", c.random.oneOf({0.0, 1.0})) > 0.0);
        drawKnockIn(c, terms);
        if (rises)
            terms.withUpsideParticipation(c.random.uniform(0.1, 1.0), c.spot,
                                          c.random.oneOf({infinity, 1.3 * c.spot}));
        if (c.note("floor", c.random.oneOf({0.0, 0.0, 1.0})) > 0.0)
            terms.withFloor(c.random.uniform(0.5, 1.0))
                .withDownsideParticipation(c.random.uniform(0.5, 3.0))
                .withMaturityBonus(5.0);
        return {ext::make_shared<AutocallableNote>(terms), &Request::autocallable, 100.0};
    }

    void checkOutcomes(const std::vector<Real>& grid, const Instrument& simulated) {
        // Monte Carlo gives them to about 0.003.
        const auto calls = simulated.result<std::vector<Real>>("callProbabilities");
        for (Size k = 0; k < calls.size(); ++k)
            BOOST_TEST(agree({grid.at(k)}, {calls[k]}, 0.02));
        BOOST_TEST(agree({grid.back()}, {simulated.result<Real>("lossProbability")}, 0.02));
    }

}

// The estimate is meant as a bound, so half of it counts as a standard error.
BOOST_AUTO_TEST_CASE(theGridAgreesWithTheTransforms, *slow()) {
    Refusals refusals;
    forHardCases(40, [&](HardCase& c) {
        const Size known = c.description.str().size();
        const auto check = [&](Instrument&& instrument, auto builder, const Engine& exact) {
            const Real tolerance = 1e-4 * c.scale();
            if (const auto found =
                    refusals.priced(instrument, builder.withAbsoluteTolerance(tolerance)))
                BOOST_TEST(agree({found->value, 0.5 * found->error}, priced(instrument, exact),
                                 0.5 * tolerance, 2.6 * tolerance));
        };
        const Market own = c.market();
        const auto process = own.jumpDiffusion(c.volatility, c.jumps);
        const auto type = c.random.oneOf({Barrier::UpIn, Barrier::UpOut});
        check(c.option(type, c.rebateShare * c.scale()), MakeFdBarrierEngine(process),
              laplace(process));
        const ProcessOrModel source = drawModel(c, own);
        BOOST_TEST_CONTEXT(c.description.str().substr(known)) {
            check(VanillaOption(c.struck(), expiringIn(c.days)), MakeFdEuropeanEngine(source),
                  fourier(source));
        }
    });
    refusals.check();
}

BOOST_AUTO_TEST_CASE(theTwoMethodsAgreeOnEveryContract, *slow()) {
    Refusals refusals;
    forHardCases(40, [&](HardCase& c) {
        const Size known = c.description.str().size();
        Market own = c.market();
        if (c.note("sloping", c.random.oneOf({0.0, 0.0, 0.0, 1.0})) > 0.0 && c.days < 1800)
            own.riskFree.linkTo(slopingCurve(c.rate, c.dividend));
        const ProcessOrModel plain = drawModel(c, own);
        const ProcessOrModel source = c.random.uniform() < 0.35 ? drawLeverage(c, plain) : plain;
        const DividendSchedule dividends = drawDividends(c);
        const Trade trade = c.random.oneOf({&drawBarrier, &drawBarrier, &drawBarrier, &drawTouch,
                                            &drawTouch, &drawRange, &drawRange, &drawAutocallable,
                                            &drawAutocallable, &drawLookback})(c);
        Instrument& instrument = *trade.instrument;
        BOOST_TEST_CONTEXT(c.description.str().substr(known)) {
            const auto grid = refusals.priced(
                instrument,
                trade.engine({Method::FiniteDifferences, source, 1e-3 * trade.scale, dividends}));
            if (!grid)
                return;
            std::vector<Real> outcomes;
            if (instrument.additionalResults().count("lossProbability") > 0) {
                outcomes = instrument.result<std::vector<Real>>("callProbabilities");
                outcomes.push_back(instrument.result<Real>("lossProbability"));
            }
            const Price simulated =
                priced(instrument,
                       trade.engine({Method::MonteCarlo, source, 2e-3 * trade.scale, dividends}));
            BOOST_TEST(agree({grid->value, 0.5 * grid->error}, simulated, 1e-4 * trade.scale,
                             0.01 * trade.scale));
            if (!outcomes.empty())
                checkOutcomes(outcomes, instrument);
        }
    });
    refusals.check();
}

// A choice has no second method, but more of it cannot be worth less.
BOOST_AUTO_TEST_CASE(moreDatesToChooseFromAreWorthMore, *slow()) {
    Refusals refusals;
    forHardCases(20, [&](HardCase& c) {
        const Size known = c.description.str().size();
        const ProcessOrModel plain = drawModel(c, c.market());
        const ProcessOrModel source = c.random.uniform() < 0.35 ? drawLeverage(c, plain) : plain;
        const DividendSchedule dividends = drawDividends(c);
        std::vector<Date> dates = drawDates(c, "exercise dates", 12.0);
        if (dates.back() < today() + c.days)
            dates.push_back(today() + c.days);
        c.kind = c.random.oneOf({"call", "put"});
        const BarrierOption terms = c.option(c.random.oneOf({Barrier::UpIn, Barrier::UpOut}));
        BarrierOption::arguments barrier;
        terms.setupArguments(&barrier);
        const Real tolerance = 1e-3 * c.scale();
        const Engine engine =
            Request{Method::FiniteDifferences, source, tolerance, dividends}.barrier();
        Price fewer{0.0};
        BOOST_TEST_CONTEXT(c.description.str().substr(known)
                           << c.kind << ", " << barrier.barrierType) {
            for (const ext::shared_ptr<Exercise>& exercise : std::vector<ext::shared_ptr<Exercise>>{
                     expiringIn(c.days), ext::make_shared<BermudanExercise>(dates),
                     ext::make_shared<AmericanExercise>(today(), dates.back())}) {
                BarrierOption option(barrier.barrierType, barrier.barrier, 0.0, c.struck(),
                                     exercise);
                const auto more = refusals.priced(option, engine);
                if (!more)
                    return;
                BOOST_TEST(more->value >=
                           fewer.value - 2.0 * (more->error + fewer.error) - 1e-3 * tolerance);
                BOOST_TEST(more->value <= c.scale() + 2.0 * tolerance);
                fewer = *more;
            }
        }
    });
    refusals.check();
}

BOOST_AUTO_TEST_SUITE_END()
