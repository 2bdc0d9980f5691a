#include "benchmark.hpp"
#include "leverages.hpp"

namespace MixExp::test {

    namespace {

        Work onFixedGrid(const ProcessOrModel& source, const std::set<Greek>& greeks = {}) {
            return [=] {
                priced(paperCall(QuantLib::Barrier::UpOut), MakeMCBridgeBarrierEngine(source)
                                                                .withSteps(100)
                                                                .withSamples(1'000'000)
                                                                .withThreads(1)
                                                                .withGreeks(greeks));
            };
        }

        void report() {
            const Market market = BenchmarkCase::market();
            const auto bates = market.bates(paperHeston, namedJumps("hejd")),
                       heston = market.bates(roughHeston, {});
            const Work leveraged = onFixedGrid(withLeverage(bates, skewed()));
            compare("A step with a leverage / without, Bates-HEJD", "<= 2", leveraged,
                    onFixedGrid(bates));
            compare("The same under Heston", "<= 2", onFixedGrid(withLeverage(heston, skewed())),
                    onFixedGrid(heston));
            const auto kou = market.jumpDiffusion(0.2, namedJumps("kou"));
            compare("The same at constant variance, with Kou's jumps", "<= 2",
                    onFixedGrid(withLeverage(kou, skewed())), onFixedGrid(kou));
            compare("With a leverage: delta and gamma / price alone", "",
                    onFixedGrid(withLeverage(bates, skewed()), {Greek::Delta, Greek::Gamma}),
                    leveraged, 1.0, 3);
        }

        const Section section("leveraged-paths", report);

    }

}
