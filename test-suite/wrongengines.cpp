#include "methods.hpp"
#include <ql/instruments/lookbackoption.hpp>
#include <ql/version.hpp>
#if QL_HEX_VERSION < 0x01350000
#include <ql/instruments/dividendbarrieroption.hpp>
#include <ql/instruments/dividendvanillaoption.hpp>
#endif

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(wrongengines, Fixture)

// QuantLib would let the vanilla fill part of the arguments, and leave the last trade's barrier.
BOOST_AUTO_TEST_CASE(aVanillaIsNotPricedAsTheTradeBeforeIt) {
    const auto process = market.blackScholes(0.2);
    const test::Payoff call = payoff("call", 100.0);
    const auto check = [&](Instrument&& own, const Engine& engine) {
        const Real before = priced(own, engine).value;
        CHECK_FAILS(priced(VanillaOption(call, expiringIn(365)), engine),
                    "needs MakeFdVanillaEngine");
        BOOST_TEST(priced(own, engine).value == before);
    };
    check(paperCall(Barrier::UpOut), laplace(process));
    check(paperCall(Barrier::UpOut), MakeFdBarrierEngine(process));
    check(DoubleBarrierOption(DoubleBarrier::KnockOut, 80.0, 120.0, 0.0, call, expiringIn(365)),
          MakeMCBridgeDoubleBarrierEngine(process).withSamples(100));
    check(ContinuousFixedLookbackOption(110.0, call, expiringIn(365)),
          MakeMCBridgeFixedLookbackEngine(process).withSamples(100));
    check(RangeAccrualNote(100.0, 90.0, 110.0, today(), today() + 30),
          MakeFdRangeAccrualEngine(process));
}

BOOST_AUTO_TEST_CASE(theRightEngineIsNamed) {
    const auto process = market.blackScholes(0.2);
    CHECK_FAILS(priced(paperCall(Barrier::UpOut), MakeFdAutocallableEngine(process)),
                "MakeFdBarrierEngine");
    CHECK_FAILS(priced(RangeAccrualNote(100.0, 90.0, 110.0, today(), today() + 30),
                       MakeFdAutocallableEngine(process)),
                "MakeFdRangeAccrualEngine");
    CHECK_FAILS(priced(AutocallableNote(
                           {100.0, 100.0, 70.0, {{today() + 9, today() + 9, 100.0, 0.0, 1.0}}}),
                       MakeFdBarrierEngine(process)),
                "MakeFdAutocallableEngine");

    const auto american = ext::make_shared<AmericanExercise>(today(), today() + 365);
    for (const Engine& engine : {fourier(process), Engine(MakeFdEuropeanEngine(process)),
                                 Engine(MakeFdOneTouchEngine(process))})
        CHECK_FAILS(priced(VanillaOption(payoff("put", 100.0), american), engine),
                    "MakeFdVanillaEngine");
    for (const Engine& engine :
         {laplace(process), Engine(MakeMCBridgeBarrierEngine(process).withSamples(10))})
        CHECK_FAILS(
            priced(BarrierOption(Barrier::UpOut, 120.0, 0.0, payoff("put", 100.0), american),
                   engine),
            "MakeFdBarrierEngine");
    CHECK_FAILS(priced(DoubleBarrierOption(DoubleBarrier::KnockIn, 80.0, 120.0, 0.0,
                                           payoff("put", 100.0), american),
                       MakeMCBridgeDoubleBarrierEngine(process).withSamples(10)),
                "MakeFdDoubleBarrierEngine");
}

#if QL_HEX_VERSION < 0x01350000
QL_DEPRECATED_DISABLE_WARNING
BOOST_AUTO_TEST_CASE(anOptionMayHoldItsOwnDividends) {
    const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
    const std::vector<Date> dates{today() + 91, today() + 273};
    const std::vector<Real> amounts{2.0, 3.0};
    DividendBarrierOption barrier(Barrier::UpOut, 120.0, 0.0, payoff("call", 100.0),
                                  expiringIn(365), dates, amounts);
    forBothMethods([&](Method method) {
        const Engine plain = Request{method, process, 0.01}.barrier(),
                     paying =
                         Request{method, process, 0.01, DividendVector(dates, amounts)}.barrier();
        const Real without = priced(paperCall(Barrier::UpOut), plain).value;
        BOOST_TEST(priced(barrier, plain).value == priced(paperCall(Barrier::UpOut), paying).value);
        BOOST_TEST(priced(paperCall(Barrier::UpOut), plain).value == without);
        CHECK_FAILS(priced(barrier, paying), "both have dividends");
    });
    CHECK_FAILS(priced(barrier, laplace(process)), "MakeFdBarrierEngine");

    DividendVanillaOption vanilla(payoff("call", 100.0), expiringIn(365), dates, amounts);
    BOOST_TEST(priced(vanilla, MakeFdVanillaEngine(process)).value ==
               priced(VanillaOption(payoff("call", 100.0), expiringIn(365)),
                      MakeFdEuropeanEngine(process).withDividends(DividendVector(dates, amounts)))
                   .value);
    CHECK_FAILS(priced(vanilla, fourier(process)), "MakeFdVanillaEngine");
}
QL_DEPRECATED_ENABLE_WARNING
#endif

BOOST_AUTO_TEST_SUITE_END()
