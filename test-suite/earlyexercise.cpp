#include "greeks.hpp"
#include "leverages.hpp"
#include "methods.hpp"
#include <ql/pricingengines/vanilla/analyticdigitalamericanengine.hpp>
#include <ql/pricingengines/vanilla/fdblackscholesvanillaengine.hpp>
#include <ql/pricingengines/vanilla/qdfpamericanengine.hpp>
#include <ql/rebatedexercise.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(earlyexercise, Fixture)

namespace {

    ext::shared_ptr<Exercise> american(int first = 0, int last = 365) {
        return ext::make_shared<AmericanExercise>(today() + first, today() + last);
    }

    ext::shared_ptr<Exercise> bermudan(const std::vector<Date>& dates) {
        return ext::make_shared<BermudanExercise>(dates);
    }

    //! Twice the default tolerance on a strike of 100, and the stated error of the other value
    boost::test_tools::predicate_result isNear(Price found, Real expected, Real error = 0.0) {
        return agree({found.value}, {expected}, 2e-3 + error);
    }

    //! Trinomial, at a volatility of 25%, with the spot and one level on its nodes
    class Tree {
      public:
        Tree(Real rate, Real yield, Real level)
        : rate_(rate), drift_(rate - yield - 0.5 * variance) {
            const Real distance = std::abs(std::log(level / 100.0));
            spacing_ = distance / std::floor(distance / std::sqrt(1.5 * variance * step));
            for (int i = -half; i <= half; ++i)
                prices_.push_back(100.0 * std::exp(i * spacing_));
        }

        const std::vector<Real>& prices() const { return prices_; }
        static Real atSpot(const std::vector<Real>& values) { return values[half]; }

        void stepBack(std::vector<Real>& values) const {
            const Real mean = drift_ * step / spacing_;
            const Real square = variance * step / (spacing_ * spacing_) + mean * mean;
            const Real discount = std::exp(-rate_ * step);
            Real below = values.front();
            for (Size i = 1; i + 1 < values.size(); ++i) {
                const Real own = values[i];
                values[i] = discount * (0.5 * (square + mean) * values[i + 1] +
                                        (1.0 - square) * own + 0.5 * (square - mean) * below);
                below = own;
            }
        }

        static constexpr int stepsPerDay = 24;

      private:
        static constexpr int half = 400;
        static constexpr Real variance = 0.25 * 0.25, step = 1.0 / 365.0 / stepsPerDay;
        Real rate_, drift_, spacing_;
        std::vector<Real> prices_;
    };

    //! Good to about 0.001
    struct TreeTrade {
        test::Payoff payoff;
        //! Whether the holder may exercise so many days from today
        std::function<bool(Real)> mayExercise = [](Real) { return true; };
        //! Whether the price touches a barrier on that day
        std::function<bool(Real, Real)> touches = [](Real, Real) { return false; };
        bool knockIn = false;
        Real rebate = 0.0;

        Real valueOn(const Tree& tree) const {
            std::vector<Real> due;
            for (const Real price : tree.prices())
                due.push_back((*payoff)(price));
            std::vector<Real> vanilla = due,
                              values = knockIn ? std::vector(due.size(), rebate) : due;
            for (int k = 365 * Tree::stepsPerDay;; --k) {
                const Real day = Real(k) / Tree::stepsPerDay;
                std::vector<Real>& held = knockIn ? vanilla : values;
                const bool open = mayExercise(day);
                for (Size i = 0; i < due.size(); ++i) {
                    if (touches(day, tree.prices()[i]) && !knockIn)
                        values[i] = rebate;
                    // An American is exercised an instant before it is knocked out.
                    if (open)
                        held[i] = std::max(held[i], due[i]);
                    if (knockIn && touches(day, tree.prices()[i]))
                        values[i] = vanilla[i];
                }
                if (k == 0)
                    return Tree::atSpot(values);
                tree.stepBack(values);
                if (knockIn)
                    tree.stepBack(vanilla);
            }
        }
    };

    std::function<bool(Real, Real)> outside(Real lower, Real upper) {
        return [=](Real, Real price) { return price < lower + 1e-9 || price > upper - 1e-9; };
    }

}

BOOST_AUTO_TEST_CASE(withoutJumpsAmericansMatchQuantLib) {
    for (const auto& [rate, yield] : {std::pair{0.05, 0.01}, {0.02, 0.08}})
        for (const auto& [kind, strike] : {std::pair{"put", 100.0}, {"put", 120.0}, {"call", 90.0}})
            BOOST_TEST_CONTEXT(kind << " " << strike << " at a rate of " << rate) {
                const auto process = Market(100.0, rate, yield).blackScholes(0.25);
                VanillaOption option(payoff(kind, strike), american());
                const Real exact =
                    priced(option, ext::make_shared<QdFpAmericanEngine>(
                                       process, QdFpAmericanEngine::highPrecisionScheme()))
                        .value;
                const Price found =
                    priced(option, MakeFdVanillaEngine(process).withAbsoluteTolerance(0.001));
                BOOST_TEST(agree({found.value}, {exact}, 2.0 * found.error + 1e-6));
            }
}

// What counts is when the variance comes, and here none does before the 146th day.
BOOST_AUTO_TEST_CASE(aLeverageCanPostponeAllThatHappens) {
    const Market still(100.0, 0.05, 0.05);
    const auto process =
        withLeverage(still.blackScholes(0.2), [](Time t, Real) { return t < 0.4 ? 1e-3 : 1.25; });
    const test::Payoff put = payoff("put", 100.0);
    const Real later =
        priced(VanillaOption(put, american(0, 219)),
               ext::make_shared<QdFpAmericanEngine>(still.blackScholes(0.25),
                                                    QdFpAmericanEngine::highPrecisionScheme()))
            .value;
    BOOST_TEST(isNear(priced(VanillaOption(put, american()), MakeFdVanillaEngine(process)),
                      later * discountOver(146)));
}

BOOST_AUTO_TEST_CASE(aBermudanMatchesQuantLib) {
    const auto process = market.blackScholes(0.25);
    VanillaOption option(payoff("put", 105.0),
                         bermudan({today() - 73, today() + 73, today() + 219, today() + 365}));
    const Price ours = priced(option, MakeFdVanillaEngine(process));
    const Real theirs =
        priced(VanillaOption(payoff("put", 105.0),
                             bermudan({today() + 73, today() + 219, today() + 365})),
               ext::make_shared<FdBlackScholesVanillaEngine>(process, 1000, 1500))
            .value;
    BOOST_TEST(isNear(ours, theirs));
}

BOOST_AUTO_TEST_CASE(aCallWithoutDividendsIsEuropean) {
    market.dividends.linkTo(flatCurve(0.0));
    const auto process = market.bates(roughHeston, namedJumps("crash"));
    const test::Payoff call = payoff("call", 95.0);
    BOOST_TEST(isNear(priced(VanillaOption(call, american()),
                             MakeFdVanillaEngine(process).withAbsoluteTolerance(0.001)),
                      priced(VanillaOption(call, expiringIn(365)), fourier(process)).value));
}

// The put is held where it is deep in the money too, since its strike grows by waiting.
BOOST_AUTO_TEST_CASE(negativeRatesGiveTwoBoundaries) {
    const auto process = Market(100.0, -0.02, -0.1).blackScholes(0.25);
    const Tree tree(-0.02, -0.1, 110.0);
    for (const Real strike : {110.0, 200.0, 600.0}) {
        const test::Payoff put = payoff("put", strike);
        const Price found = priced(VanillaOption(put, american()),
                                   MakeFdVanillaEngine(process).withAbsoluteTolerance(0.001));
        BOOST_TEST(isNear(found, TreeTrade{put}.valueOn(tree), 1e-3));
        BOOST_TEST((found.value < strike - 100.0 + 2e-3) == (strike == 200.0));
    }
}

BOOST_AUTO_TEST_CASE(exerciseCanBeginLater) {
    const test::Payoff put = payoff("put", 140.0);
    const auto process = market.blackScholes(0.25);
    const Engine engine = MakeFdVanillaEngine(process);
    BOOST_TEST(isNear(
        priced(VanillaOption(put, american(100)), engine),
        TreeTrade{put, [](Real day) { return day >= 100.0; }}.valueOn(Tree(0.05, 0.01, 140.0)),
        1e-3));
    BOOST_TEST(isNear(priced(VanillaOption(put, american(365)), engine),
                      priced(VanillaOption(put, expiringIn(365)), fourier(process)).value));
}

BOOST_AUTO_TEST_CASE(barriersMatchATree) {
    const auto process = market.blackScholes(0.25);
    const Tree tree(0.05, 0.01, 125.0); // 80 is then a node too
    const test::Payoff put = payoff("put", 105.0), call = payoff("call", 100.0);
    const auto always = [](Real) { return true; };
    const auto quarterly = [](Real day) { return day > 0.0 && std::fmod(day, 73.0) == 0.0; };
    const Engine single = MakeFdBarrierEngine(process).withAbsoluteTolerance(0.001),
                 corridor = MakeFdDoubleBarrierEngine(process).withAbsoluteTolerance(0.001);
    const auto check = [&](Instrument&& option, const Engine& engine, const TreeTrade& trade) {
        return isNear(priced(option, engine), trade.valueOn(tree), 1e-3);
    };
    BOOST_TEST(check(BarrierOption(Barrier::UpOut, 125.0, 1.0, put, american()), single,
                     {put, always, outside(0.0, 125.0), false, 1.0}));
    BOOST_TEST(check(BarrierOption(Barrier::UpOut, 125.0, 0.0, call, american()), single,
                     {call, always, outside(0.0, 125.0)}));
    BOOST_TEST(check(BarrierOption(Barrier::DownIn, 80.0, 2.0, put, american()), single,
                     {put, always, outside(80.0, infinity), true, 2.0}));
    BOOST_TEST(check(BarrierOption(Barrier::UpIn, 125.0, 0.0, put, american()), single,
                     {put, always, outside(0.0, 125.0), true}));
    BOOST_TEST(
        check(BarrierOption(Barrier::DownIn, 80.0, 0.0, put, bermudan(everySoManyDays(73, 365))),
              single, {put, quarterly, outside(80.0, infinity), true}));
    BOOST_TEST(
        check(DoubleBarrierOption(DoubleBarrier::KnockOut, 80.0, 125.0, 0.0, put, american()),
              corridor, {put, always, outside(80.0, 125.0)}));
    BOOST_TEST(check(DoubleBarrierOption(DoubleBarrier::KnockIn, 80.0, 125.0, 0.0, put, american()),
                     corridor, {put, always, outside(80.0, 125.0), true}));
}

BOOST_AUTO_TEST_CASE(monitoringDatesAndStatesCombineWithExercise) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("crash"));
    const auto builder = [&] { return MakeFdBarrierEngine(process).withAbsoluteTolerance(0.001); };
    const Engine vanilla = MakeFdVanillaEngine(process).withAbsoluteTolerance(0.001);
    const test::Payoff put = payoff("put", 105.0);
    // A barrier that is sure to be touched on its one date
    const Engine once = builder().withMonitoringDates({today() + 100});
    BOOST_TEST(isNear(priced(BarrierOption(Barrier::UpOut, 1e-3, 0.0, put, american()), once),
                      priced(VanillaOption(put, american(0, 100)), vanilla).value));
    BOOST_TEST(isNear(priced(BarrierOption(Barrier::UpIn, 1e-3, 0.0, put, american()), once),
                      priced(VanillaOption(put, american(100)), vanilla).value));
    // On a Bermudan's date the barrier comes first.
    BOOST_TEST(isNear(priced(BarrierOption(Barrier::UpOut, 1e-3, 0.0, put,
                                           bermudan({today() + 50, today() + 100, today() + 365})),
                             once),
                      priced(VanillaOption(put, expiringIn(50)), fourier(process)).value));

    const Engine touched = builder().withBarrierState(BarrierState::Touched);
    BOOST_TEST(isNear(priced(BarrierOption(Barrier::DownIn, 80.0, 3.0, put, american()), touched),
                      priced(VanillaOption(put, american()), vanilla).value));
    BOOST_TEST(priced(BarrierOption(Barrier::DownOut, 80.0, 3.0, put, american()), touched).value ==
               0.0);
    const Engine bySpot = builder().withBarrierState(BarrierState::DecidedBySpot);
    const test::Payoff deep = payoff("put", 200.0);
    BOOST_TEST(
        priced(BarrierOption(Barrier::DownOut, 101.0, 3.0, deep, american()), bySpot).value == 3.0);
    BOOST_TEST(isNear(priced(BarrierOption(Barrier::DownIn, 101.0, 3.0, deep, american()), bySpot),
                      100.0));
    BOOST_TEST(priced(BarrierOption(Barrier::UpIn, 150.0, 0.0, deep, american()), bySpot).value <
               10.0);
}

// Such a dividend leaves the call nothing, so it is exercised an instant before, or never.
BOOST_AUTO_TEST_CASE(anAmericanIsExercisedBeforeADividendAndABermudanAfterIt) {
    market.dividends.linkTo(flatCurve(0.0));
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const test::Payoff call = payoff("call", 100.0);
    for (const int day : {100, 365}) {
        const Engine engine =
            MakeFdVanillaEngine(process).withAbsoluteTolerance(0.001).withDividends(
                {ext::make_shared<FractionalDividend>(0.9, today() + day)});
        BOOST_TEST(isNear(priced(VanillaOption(call, american()), engine),
                          priced(VanillaOption(call, expiringIn(day)), fourier(process)).value));
        BOOST_TEST(isNear(priced(VanillaOption(call, american(day)), engine), 0.0));
        BOOST_TEST(isNear(
            priced(VanillaOption(call, bermudan({today() + day, today() + 365})), engine), 0.0));
    }
}

BOOST_AUTO_TEST_CASE(exerciseTodayHasTheGreeksOfThePayoff) {
    const auto process = market.blackScholes(0.2);
    const auto check = [&](VanillaOption option, const DividendSchedule& dividends, Real value,
                           Real delta) {
        const Price found =
            priced(option, MakeFdVanillaEngine(process).withDividends(dividends).withGreeks());
        BOOST_TEST((found.value >= value - 1e-12 && found.value <= value + found.error + 1e-12),
                   found.value);
        const GreekValues exact{delta, 0.0, 0.0, 0.0, 0.0};
        for (const Greek greek : allGreeks())
            BOOST_TEST(agree(greekOf(option, greek), {exact[Size(greek)]}, 1e-6, 0.05),
                       nameOf(greek));
    };
    const test::Payoff put = payoff("put", 160.0), call = payoff("call", 70.0);
    check({put, american()}, {}, 60.0, -1.0);
    check({put, bermudan({today(), today() + 365})}, {}, 60.0, -1.0);

    const DividendSchedule tenth{ext::make_shared<FractionalDividend>(0.1, today())};
    check({put, american()}, tenth, 60.0, -1.0); // it is in the spot already
    Settings::instance().includeReferenceDateEvents() = true;
    check({put, american()}, tenth, 70.0, -0.9);
    check({call, american()}, tenth, 30.0, 1.0);
    check({call, american(-9, 0)}, tenth, 30.0, 1.0);
    check({call, bermudan({today()})}, tenth, 20.0, 0.9);
}

BOOST_AUTO_TEST_CASE(aBinaryStaysAOneTouch) {
    const auto process = market.blackScholes(0.25);
    for (const bool atExpiry : {false, true})
        BOOST_TEST(isNear(
            priced(touchOption("cash-put", 85.0, 365, atExpiry), MakeFdVanillaEngine(process)),
            priced(touchOption("cash-put", 85.0, 365, atExpiry),
                   ext::make_shared<AnalyticDigitalAmericanEngine>(process))
                .value));
}

BOOST_AUTO_TEST_CASE(otherExercisesAreRefused) {
    const Engine engine = MakeFdVanillaEngine(market.blackScholes(0.25));
    const test::Payoff put = payoff("put", 100.0);
    CHECK_FAILS(priced(touchOption("put", 100.0, 365, true), engine), "must pay at once");
    CHECK_FAILS(priced(VanillaOption(
                           put, ext::make_shared<RebatedExercise>(*bermudan(everyDay(1, 2)), 1.0)),
                       engine),
                "have no rebate");
    CHECK_FAILS(priced(VanillaOption(payoff("cash-put", 100.0), bermudan(everyDay(1, 2))), engine),
                "exercise (Bermudan)");
    CHECK_FAILS(priced(VanillaOption(put, bermudan({Date(), today() + 9})), engine),
                "an exercise date is null");
    CHECK_FAILS(priced(VanillaOption(put, bermudan(std::vector(100'001, today() + 9))), engine),
                "number of exercise dates");
}

BOOST_AUTO_TEST_SUITE_END()
