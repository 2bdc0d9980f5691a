#include "desktrades.hpp"
#include "methods.hpp"

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

// Ordinary trades that the grid must price, and when it may refuse
BOOST_FIXTURE_TEST_SUITE(fdrefusals, Fixture)

namespace {

    template <class Pricing>
    std::optional<Price> unlessRefused(Pricing pricing) {
        try {
            return pricing();
        } catch (const Error& error) {
            BOOST_TEST(std::string(error.what()).find("out of reach") != std::string::npos);
            return std::nullopt;
        }
    }

}

BOOST_AUTO_TEST_CASE(aRisingCurveIsNoObstacle, *slow()) {
    Market index(7800.0, 0.0, 0.02);
    index.riskFree.linkTo(risingZeroCurve());
    const auto process = index.heston({0.015, 1.3, 0.055, 1.4, -0.87});
    BarrierOption option(Barrier::UpOut, 8500.0, 0.0, payoff("call", 7800.0), expiringIn(91));
    for (const Real tolerance : {0.02, 0.0069}) {
        const Price found =
            priced(option, MakeFdBarrierEngine(process).withAbsoluteTolerance(tolerance));
        BOOST_TEST(agree({found.value}, {146.37}, 0.005 + found.error));
    }
    BOOST_TEST(agree({priced(option, MakeFdBarrierEngine(process)).value}, {146.37}, 0.015));
}

BOOST_AUTO_TEST_CASE(aShortDigitalMeetsWhatALooserToleranceReached, *slow()) {
    const auto process =
        Market(7800.0, 0.035, 0.02)
            .lognormalBates({0.0358, 0.9164, 0.0439, 1.1215, -0.8935}, {0.5373, -0.0719, 0.0558});
    VanillaOption digital(ext::make_shared<CashOrNothingPayoff>(Option::Call, 7850.0, 1e6),
                          expiringIn(7));
    const Price found = priced(digital, MakeFdEuropeanEngine(process).withAbsoluteTolerance(10.0));
    BOOST_TEST(agree({found.value}, priced(digital, fourier(process)), found.error));
}

BOOST_AUTO_TEST_CASE(noRequestIsRefusedIfALooserOneMeetsIt, *slow()) {
    for (Size seed = 0; seed < 30; ++seed) {
        const DeskTrade trade(seed, DeskTrade::Curves::Interpolated,
                              seed % 3 == 0 ? DeskTrade::Correlation::Strong
                                            : DeskTrade::Correlation::Usual);
        if (const auto loose = unlessRefused([&] { return trade.price(0.05); }))
            BOOST_TEST(unlessRefused([&] { return trade.price(loose->error); }).has_value(),
                       trade.description);
    }
}

// The value hangs on a sliver of prices, and the limits come before 1e-5 of what it pays.
BOOST_AUTO_TEST_CASE(withoutAToleranceTheBestPriceIsGiven, *slow()) {
    const auto process = market.heston({0.027, 2.1, 0.045, 0.93, -0.98});
    VanillaOption digital(payoff("cash-put", 105.0), expiringIn(144));
    const Price found = priced(digital, MakeFdEuropeanEngine(process));
    BOOST_TEST(found.error > 1e-4);
    BOOST_TEST(found.error <= 1e-2);
    BOOST_TEST(agree({found.value}, priced(digital, fourier(process)), found.error));
}

BOOST_AUTO_TEST_CASE(deskTradesArePricedOnRealCurves, *slow()) {
    for (Size seed = 0; seed < 40; ++seed) {
        const DeskTrade trade(seed, seed % 4 < 2 ? DeskTrade::Curves::Interpolated
                                                 : DeskTrade::Curves::Bootstrapped);
        BOOST_TEST_CONTEXT(trade.description) {
            const Price found = trade.price();
            BOOST_TEST(found.error <= 2e-3);
            if (const auto exact = trade.priceExactly())
                BOOST_TEST(agree({found.value}, *exact, 2.0 * found.error));
        }
    }
}

BOOST_AUTO_TEST_CASE(strongCorrelationIsPricedWithinItsEstimate, *slow()) {
    std::vector<Size> refused;
    for (Size seed = 100; seed < 200; seed += seed % 10 == 0 ? 1 : 9) { // the European kinds
        const DeskTrade trade(seed, DeskTrade::Curves::Flat, DeskTrade::Correlation::Strong);
        if (const auto found = unlessRefused([&] { return trade.price(0.02); }))
            BOOST_TEST(agree({found->value}, trade.priceExactly().value(), 2.0 * found->error),
                       trade.description);
        else
            refused.push_back(seed);
    }
    // A known limit: these two short digitals have correlations of -1 and -0.993.
    for (const Size seed : refused)
        BOOST_TEST((seed == 131 || seed == 161), "seed " << seed << " is refused");
}

BOOST_AUTO_TEST_SUITE_END()
