#include "desktrades.hpp"
#include "greeks.hpp"
#include "methods.hpp"
#include <ql/pricingengines/barrier/analyticbarrierengine.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

// The grid's Greeks against their own stated errors
BOOST_FIXTURE_TEST_SUITE(fdgreeks, Fixture)

namespace {

    //! Within two stated errors plus the reference's own, which must be small beside the value
    boost::test_tools::predicate_result isHonest(Price found, Real exact, Real own) {
        return agree({found.value, 0.5 * found.error}, {exact}, own);
    }

}

// The references are from grids several times finer.
BOOST_AUTO_TEST_CASE(aCheapCallOnItsBarrierHasRightVegaAndRho, *slow()) {
    const auto process =
        Market(5002.53, 0.035, 0.02)
            .lognormalBates({0.0499, 0.8018, 0.0392, 1.4851, -0.7292}, {0.4257, -0.0625, 0.1147});
    BarrierOption option(Barrier::DownOut, 4953.0, 0.0, payoff("call", 7810.0), expiringIn(730));
    priced(option, MakeFdBarrierEngine(process).withGreeks({Greek::Vega, Greek::Rho}));
    BOOST_TEST(isHonest(greekOf(option, Greek::Vega), 3.17, 0.01));
    BOOST_TEST(isHonest(greekOf(option, Greek::Rho), 8.60, 0.01));
}

BOOST_AUTO_TEST_CASE(aShortPutHasARightGamma) {
    const auto process = Market(7800.0, 0.035, 0.02)
                             .lognormalBates({0.0136, 1.39, 0.03, 0.8, -0.88}, {0.57, -0.08, 0.11});
    VanillaOption put(payoff("put", 7840.0), expiringIn(91));
    priced(put, MakeFdEuropeanEngine(process).withGreeks({Greek::Gamma}));
    BOOST_TEST(isHonest(greekOf(put, Greek::Gamma), 5.8486e-4, 1e-8));
}

BOOST_AUTO_TEST_CASE(aBumpsBiasIsCounted) {
    BarrierOption option = paperCall(Barrier::UpOut);
    priced(option, MakeFdBarrierEngine(Market(100.0, 0.05, 0.0).blackScholes(0.2))
                       .withAbsoluteTolerance(1e-6)
                       .withGreeks());
    BOOST_TEST(isHonest(greekOf(option, Greek::Vega), -13.244719, 1e-6));
    BOOST_TEST(isHonest(greekOf(option, Greek::Rho), 0.761912, 1e-6));
}

BOOST_AUTO_TEST_CASE(aLongCallHasARightTheta) {
    BarrierOption option(Barrier::DownOut, 95.0, 0.0, payoff("call", 95.0), expiringIn(1825));
    priced(
        option,
        MakeFdBarrierEngine(Market(100.0, 0.05, 0.0).blackScholes(0.8)).withGreeks({Greek::Theta}));
    BOOST_TEST(isHonest(greekOf(option, Greek::Theta), -0.028200, 1e-6));
}

BOOST_AUTO_TEST_CASE(barriersMatchTheClosedForm) {
    Random random(20);
    Size outside = 0, count = 0;
    for (Size k = 0; k < 60; ++k) {
        const Real volatility = random.uniform(0.1, 0.8), rate = random.uniform(0.0, 0.08);
        const int days = int(random.logUniform(7.0, 1825.0));
        const Real deviation = volatility * std::sqrt(days * oneDay);
        const Barrier::Type type = barrierTypes[k % 4];
        const Real barrier =
            100.0 * std::exp((isUp(type) ? 1.0 : -1.0) * deviation * random.logUniform(0.03, 1.5));
        const Real strike = 100.0 * std::exp(deviation * random.uniform(-1.0, 1.0));
        BarrierOption option(type, barrier, 0.0, payoff(random.oneOf({"call", "put"}), strike),
                             expiringIn(days));
        // Time passes as if all the rates were slower.
        const auto closedForm = [&](Real spot, Real shift, Real rateShift, Time passed) {
            const Real pace = 1.0 - passed / (days * oneDay);
            const Market moved(spot, pace * (rate + rateShift), pace * 0.01);
            return priced(option, ext::make_shared<AnalyticBarrierEngine>(
                                      moved.blackScholes(std::sqrt(pace) * (volatility + shift))))
                .value;
        };
        const Bumps bumps{closedForm, 1e-4 * days * oneDay, 0.1 * deviation};
        GreekValues exact{};
        for (const Greek greek : allGreeks())
            exact[Size(greek)] = bumps(greek);

        priced(option, MakeFdBarrierEngine(Market(100.0, rate, 0.01).blackScholes(volatility))
                           .withAbsoluteTolerance(random.logUniform(1e-4, 0.1))
                           .withGreeks());
        for (const Greek greek : allGreeks()) {
            // The closed form's own bumps leave about five digits.
            const Price found = greekOf(option, greek);
            const Real own = 1e-5 * std::abs(exact[Size(greek)]) + 1e-8;
            outside += std::abs(found.value - exact[Size(greek)]) > 3.0 * found.error + own ? 1 : 0;
            ++count;
        }
    }
    BOOST_TEST(100 * outside <= count);
}

BOOST_AUTO_TEST_CASE(europeansMatchTheFourierEngine, *slow()) {
    Size outside = 0;
    std::vector<Real> shares;
    for (Size seed = 0; seed < 200; seed += seed % 10 == 0 ? 1 : 9) { // the European kinds
        const DeskTrade trade(seed, DeskTrade::Curves(seed % 3));
        trade.price(seed % 20 < 10 ? 0.05 : 0.002, DeskTrade::Greeks::All);
        const auto found = trade.greeks();
        BOOST_REQUIRE(trade.priceExactly());
        const auto exact = trade.greeks();
        for (Size k = 0; k < found.size(); ++k) {
            outside += std::abs(found[k].value - exact[k].value) > 3.0 * found[k].error ? 1 : 0;
            shares.push_back(found[k].error / std::abs(exact[k].value));
        }
    }
    std::sort(shares.begin(), shares.end());
    BOOST_TEST(100 * outside <= shares.size());
    BOOST_TEST(shares[shares.size() / 2] < 0.005);
}

BOOST_AUTO_TEST_SUITE_END()
