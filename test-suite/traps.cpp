#include "surface.hpp"
#include "utilities.hpp"
#include <ql_mixexp/bridge/bridgerecursion.hpp>
#include <ql_mixexp/bridge/levybridge.hpp>
#include <ql_mixexp/math/jumpfit.hpp>
#include <ql_mixexp/models/mixedexponentialbatesmodel.hpp>
#include <ql_mixexp/montecarlo/pathgenerators.hpp>
#include <ql_mixexp/montecarlo/pathpricers.hpp>
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <cfenv>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

// Only glibc can turn traps on, and most ARM processors ignore it.
#ifdef __GLIBC__

BOOST_FIXTURE_TEST_SUITE(traps, Fixture)

namespace {

    constexpr int usualTraps = FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW;

    //! With traps on, the call must give the same bits and leave them on.
    void check(const std::function<Real()>& call) {
        std::feclearexcept(FE_ALL_EXCEPT);
        feenableexcept(usualTraps);
        const int before = fegetexcept();
        const Real trapped = call();
        const int after = fedisableexcept(usualTraps);
        BOOST_TEST(after == before);
        BOOST_TEST(trapped == call());
    }

}

BOOST_AUTO_TEST_CASE(engines) {
    for (const Real volatility : {0.0, 0.2}) {
        const auto process =
            market.jumpDiffusion(volatility, namedJumps(volatility > 0.0 ? "kou" : "none"));
        const auto few = [](auto builder) -> Engine {
            return builder.withSamples(5000).withThreads(2).withRecursionOrder(2).withGreeks(
                {Greek::Delta, Greek::Theta});
        };
        RangeAccrualNote note(100.0, 0.0, 110.0, today(), today() + 30);
        VanillaOption share(payoff("call", 0.0), expiringIn(30));
        VanillaOption touch = touchOption("cash-call", 105.0, 30, true);
        BarrierOption barrier(Barrier::DownOut, 90.0, 1.0, payoff("call", 0.0), expiringIn(30));
        check([&] { return priced(share, fourier(process)).value; });
        check([&] {
            return priced(touch, MakeFdOneTouchEngine(process).withAbsoluteTolerance(0.1)).value;
        });
        check([&] { return priced(note, fourierRange(process)).value; });
        check([&] { return priced(barrier, laplace(process)).value; });
        check([&] { return priced(note, few(MakeMCBridgeRangeAccrualEngine(process))).value; });
        check([&] { return priced(touch, few(MakeMCBridgeOneTouchEngine(process))).value; });
        check([&] { return priced(barrier, few(MakeMCBridgeBarrierEngine(process))).value; });
    }
}

BOOST_AUTO_TEST_CASE(jumpLawsAndProcesses) {
    check([] { return fitNormalJumps(-0.5, 0.05, {4, 2.0}).error; });
    for (const std::string& name : jumpNames()) {
        check([&] { return namedJumps(name).sizes().inverseCumulative(1e-300); });
        check([&] { return namedJumps(name).sizes().cumulative(infinity); });
        for (const Time step : {0.0, 0.1})
            for (const Real z : {QL_MIN_REAL, 0.0, QL_MAX_REAL}) {
                check([&] {
                    return market.jumpDiffusion(0.0, namedJumps(name))->evolve(0.0, 100.0, step, z);
                });
                check([&] {
                    return market.bates({0.0, 0.0, 0.0, 0.5, -1.0}, namedJumps(name))
                        ->evolve(0.0, {100.0, 0.0}, step, Array(3, z))[0];
                });
            }
    }
}

BOOST_AUTO_TEST_CASE(calibration) {
    check([&] {
        const Surface surface{market, {{90, 90.0, 0.25}, {90, 100.0, 0.2}}};
        const auto model = ext::make_shared<MixedExponentialBatesModel>(
            market.bates(paperHeston, namedJumps("kou")));
        std::vector<bool> fixed(model->params().size(), true);
        fixed.front() = false;
        return surface.calibrate(*model, fourier(model), fixed);
    });
}

BOOST_AUTO_TEST_CASE(bridges) {
    for (const char* name : {"none", "kou"}) {
        const auto bridge = [&] { return LevyBridge(0.0, 0.04, namedJumps(name), 0.1); };
        check([&] { return bridge().crossingProbability(0.1, 0.0); });
        check([&] { return bridge().expectedOccupation(-infinity, 0.1, 0.0); });
        check([&] {
            return BridgeRecursion(0.0, 0.04, namedJumps(name), 10.0, 3)
                .occupationDensity(-infinity, 0.1, 0.0);
        });
    }
}

BOOST_AUTO_TEST_CASE(pathPricers, *slow()) {
    const TimeGrid grid(0.1, Size(2));
    for (const auto& [volatility, name] :
         {std::pair{0.2, "none"}, {0.2, "kou"}, {0.0, "none"}, {0.0, "crash"}}) {
        const auto process = market.jumpDiffusion(volatility, namedJumps(name));
        const auto path = [&] {
            return MixedExponentialPathGenerator<PseudoRandom::rsg_type>(
                       process, grid, PseudoRandom::make_sequence_generator(2, 1), false)
                .next()
                .value;
        };
        check([&] {
            return BridgeRangeAccrualPathPricer<Path>(process, grid, 100.0, 0.0, 110.0)(path());
        });
        check([&] {
            return BridgeBarrierPathPricer<Path>(process, grid, Barrier::DownOut, 90.0, 1.0,
                                                 payoff("call", 0.0))(path());
        });
    }
}

BOOST_AUTO_TEST_SUITE_END()

#endif
