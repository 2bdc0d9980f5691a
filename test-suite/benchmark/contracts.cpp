#include "benchmark.hpp"
#include <ql/instruments/lookbackoption.hpp>

namespace MixExp::test {

    using namespace QuantLib;

    namespace {

        template <class Builder>
        Work pathSteps(const ext::shared_ptr<Instrument>& instrument, Builder builder) {
            builder.withSteps(100).withSamples(1'000'000).withThreads(1);
            return [=] { priced(*instrument, builder); };
        }

        void report() {
            const Market market = BenchmarkCase::market();
            const auto kou = market.bates(paperHeston, namedJumps("kou"));
            const auto lognormal = market.lognormalBates(paperHeston, {3.0, -0.022, 0.045});
            const auto option = ext::make_shared<BarrierOption>(paperCase.option());
            const Work barrier = pathSteps(option, MakeMCBridgeBarrierEngine(kou));
            compare("Path step: lognormal jumps / Kou's", "<= 2",
                    pathSteps(option, MakeMCBridgeBarrierEngine(lognormal)), barrier, 1.0, 3);

            const Schedule quarters(
                {today(), today() + 91, today() + 182, today() + 273, today() + 365});
            const DividendSchedule dividends = DividendVector(
                {today() + 45, today() + 136, today() + 227, today() + 318}, {1.0, 1.0, 1.0, 1.0});
            compare("Path step: four dividends / none", "<= 2",
                    pathSteps(option, MakeMCBridgeBarrierEngine(kou).withDividends(dividends)),
                    barrier, 1.0, 3);
            const auto toTolerance = [&](const DividendSchedule& schedule) -> Work {
                return [=, seed = 0]() mutable {
                    priced(roughCase.option(), roughCase.engine()
                                                   .withDividends(schedule)
                                                   .withAbsoluteTolerance(0.005)
                                                   .withSeed(++seed));
                };
            };
            compare("Up-and-out to 0.005: four dividends / none", "<= 2", toTolerance(dividends),
                    toTolerance({}));

            const auto note = ext::make_shared<AutocallableNote>(
                AutocallableTerms(
                    100.0, 100.0, 70.0,
                    MakeAutocallObservations(quarters).withCallLevel(100.0).withCoupon(2.0, 80.0))
                    .withMemory());
            compare("Path step: autocallable note / barrier option", "<= 2",
                    pathSteps(note, MakeMCBridgeAutocallableEngine(kou)), barrier, 1.0, 3);
            const auto lookback = ext::make_shared<ContinuousFixedLookbackOption>(
                100.0, payoff("call", 100.0), expiringIn(365));
            compare("Path step: lookback / barrier option", "<= 2",
                    pathSteps(lookback, MakeMCBridgeFixedLookbackEngine(kou)), barrier, 1.0, 3);
        }

        const Section section("markets", &report);

    }

}
