/*! \file
    \brief The trades of trades.py, priced from C++

    Prints each engine's name, its price in hexadecimal and, if given a number of rounds, the
    least CPU time in seconds to make an engine, and to price with one that was made before.
*/

#include "market.hpp"
#include <ql_mixexp/mixexp.hpp>
#include <ql/instruments/lookbackoption.hpp>
#include <ctime>
#include <iostream>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

int main(int argc, char* argv[]) {
    const int rounds = argc > 1 ? std::stoi(argv[1]) : 1;
    const auto report = [&](const char* name, Instrument& trade,
                            const std::function<Engine()>& make) {
        const Engine engine = make();
        std::clock_t least = std::numeric_limits<std::clock_t>::max();
        for (int round = 0; round < rounds; ++round) {
            const std::clock_t start = std::clock();
            make();
            trade.setPricingEngine(engine);
            trade.NPV();
            least = std::min(least, std::clock() - start);
        }
        std::cout << name << ' ' << std::hexfloat << trade.NPV() << ' ' << std::defaultfloat
                  << Real(least) / CLOCKS_PER_SEC << '\n';
    };

    const Market market(100.0, 0.05, 0.01);
    const auto process =
        market.jumpDiffusion(0.2, {3.0, MixedExponentialDistribution::kou(0.3, 50.0, 25.0)});
    const Date start = today(), middle = start + 182, end = start + 365;
    const auto call = payoff("call", 100.0);
    VanillaOption european(call, expiringIn(365));
    VanillaOption american(payoff("put", 100.0), ext::make_shared<AmericanExercise>(start, end));
    VanillaOption touch(payoff("cash-call", 120.0),
                        ext::make_shared<AmericanExercise>(start, end, true));
    BarrierOption barrier(Barrier::UpOut, 120.0, 1.0, call, expiringIn(365));
    DoubleBarrierOption corridor(DoubleBarrier::KnockOut, 80.0, 130.0, 0.0, call, expiringIn(365));
    RangeAccrualNote range(100.0, 90.0, 110.0, start, end);
    AutocallableNote autocallable(
        AutocallableTerms(100.0, 100.0, 70.0,
                          {{middle, middle, 105.0, 90.0, 3.0}, {end, end, 100.0, 90.0, 3.0}})
            .withMemory());
    ContinuousFixedLookbackOption fixed(100.0, call, expiringIn(365));
    ContinuousFloatingLookbackOption floating(
        100.0, ext::make_shared<FloatingTypePayoff>(Option::Call), expiringIn(365));

#define TRANSFORM(Name, trade) report(#Name, trade, [&] { return ext::make_shared<Name>(process); })
#define SAMPLED(Name, trade)                                                                       \
    report(#Name, trade, [&]() -> Engine {                                                         \
        return Make##Name(process).withSamples(2000).withSeed(3).withThreads(1);                   \
    })
#define ON_A_GRID(Name, trade)                                                                     \
    report(#Name, trade,                                                                           \
           [&]() -> Engine { return Make##Name(process).withAbsoluteTolerance(0.01); })
    TRANSFORM(FourierEuropeanEngine, european);
    TRANSFORM(FourierRangeAccrualEngine, range);
    TRANSFORM(LaplaceBarrierEngine, barrier);
    SAMPLED(MCBridgeBarrierEngine, barrier);
    SAMPLED(MCBridgeDoubleBarrierEngine, corridor);
    SAMPLED(MCBridgeOneTouchEngine, touch);
    SAMPLED(MCBridgeNoTouchEngine, touch);
    SAMPLED(MCBridgeRangeAccrualEngine, range);
    SAMPLED(MCBridgeAutocallableEngine, autocallable);
    SAMPLED(MCBridgeFixedLookbackEngine, fixed);
    SAMPLED(MCBridgeFloatingLookbackEngine, floating);
    ON_A_GRID(FdEuropeanEngine, european);
    ON_A_GRID(FdVanillaEngine, american);
    ON_A_GRID(FdFixedLookbackEngine, fixed);
    ON_A_GRID(FdFloatingLookbackEngine, floating);
    ON_A_GRID(FdBarrierEngine, barrier);
    ON_A_GRID(FdDoubleBarrierEngine, corridor);
    ON_A_GRID(FdOneTouchEngine, touch);
    ON_A_GRID(FdNoTouchEngine, touch);
    ON_A_GRID(FdRangeAccrualEngine, range);
    ON_A_GRID(FdAutocallableEngine, autocallable);
}
