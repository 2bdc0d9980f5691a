#include "benchmark.hpp"
#include <ql_mixexp/pricingengines/laplacebarrierengine.hpp>
#include <ql/methods/montecarlo/mctraits.hpp>
#include <ql/pricingengines/barrier/fdblackscholesbarrierengine.hpp>
#include <iomanip>
#include <iostream>
#include <sys/resource.h>

namespace MixExp::test {

    using namespace QuantLib;

    namespace {

        Real peakMegabytes() {
            rusage usage{};
            getrusage(RUSAGE_SELF, &usage);
            return Real(usage.ru_maxrss) / 1024.0;
        }

        Work fixedGrid(const BenchmarkCase& c,
                       Size steps = 100,
                       Size paths = 1'000'000,
                       Size threads = 1,
                       const std::set<Greek>& greeks = {}) {
            return [=] {
                priced(
                    c.option(),
                    c.engine().withSteps(steps).withSamples(paths).withThreads(threads).withGreeks(
                        greeks));
            };
        }

        // This runs first, so nothing else has raised the peak yet.
        void memory() {
            std::cout << "Peak memory of this process in MB, after 100 steps of" << std::fixed
                      << std::setprecision(1);
            for (const Size paths : {100'000, 1'000'000, 10'000'000}) {
                fixedGrid(paperCase, 100, paths)();
                std::cout << ' ' << paths << " paths: " << peakMegabytes() << ';';
            }
            std::cout << "\n\n";
        }

        void throughput() {
            constexpr Size quantLibPaths = 5000;
            const Market market = BenchmarkCase::market();
            const auto process = market.lognormalBates(paperHeston, {11.5, -0.01, 0.05});
            const MultiPathGenerator<PseudoRandom::rsg_type> generator(
                process, TimeGrid(1.0, Size(100)),
                PseudoRandom::make_sequence_generator(100 * process->factors(), 1));
            const Work quantLib = [&] {
                for (Size i = 0; i < quantLibPaths; ++i)
                    generator.next();
            };
            const Work base = fixedGrid(paperCase);
            compare("Time a step: MultiPathGenerator on BatesProcess / ours", ">= 200", quantLib,
                    base, 1e6 / quantLibPaths);
            compare("One thread / two threads", ">= 1.8", base,
                    fixedGrid(paperCase, 100, 1'000'000, 2));
            compare("Ten times the paths", "<= 11", fixedGrid(paperCase, 100, 10'000'000), base,
                    1.0, 3);
            compare("Ten times the steps", "<= 11", fixedGrid(paperCase, 1000), base, 1.0, 3);
            compare("With delta and gamma / price alone", "<= 2.5",
                    fixedGrid(paperCase, 100, 1'000'000, 1, {Greek::Delta, Greek::Gamma}), base);
            const Work note = [&] {
                priced(RangeAccrualNote(100.0, 115.0, 135.0, today(), today() + 365),
                       MakeMCBridgeRangeAccrualEngine(market.bates(paperHeston, namedJumps("hejd")))
                           .withSteps(100)
                           .withSamples(1'000'000)
                           .withThreads(1));
            };
            compare("Range note / barrier option", "<= 2", note, base);
            BenchmarkCase busy = paperCase, kou = paperCase;
            busy.jumps = "busy";
            kou.jumps = "kou";
            compare("400 jumps a year / Kou's 3", "<= 3", fixedGrid(busy), fixedGrid(kou));
        }

        void timeToTolerance(const BenchmarkCase& c, Real tolerance, Size nodes) {
            constexpr Size seeds = 11;
            Size seed = 0;
            Real squares = 0.0, theirs = 0.0;
            std::ostringstream label;
            label << c.name << " to " << tolerance << " / FdHeston on " << nodes << " nodes";
            const Work ours = [&] {
                squares += std::pow(
                    priced(c.option(), c.engine().withAbsoluteTolerance(tolerance).withSeed(++seed))
                            .value -
                        c.price,
                    2);
            };
            compare(
                label.str(), "< 1", ours, [&] { theirs = c.finiteDifferencePrice(nodes); }, 1.0,
                seeds);
            std::cout << "    our rms error " << std::sqrt(squares / seeds)
                      << "; theirs, without jumps, " << std::abs(theirs - c.priceWithoutJumps)
                      << '\n';
        }

        void transforms() {
            const Market market = BenchmarkCase::market();
            const auto process = market.jumpDiffusion(0.2, namedJumps("kou"));
            const Work laplace = [&] {
                priced(roughCase.option(), ext::make_shared<LaplaceBarrierEngine>(process));
            };
            compare(
                "Kou barrier: Laplace / FdBlackScholes on 400 x 400", "<= 0.1", laplace,
                [&] {
                    priced(roughCase.option(), ext::make_shared<FdBlackScholesBarrierEngine>(
                                                   market.blackScholes(0.2), 400, 400));
                },
                1.0, 51);
            compare(
                "Kou barrier: Monte Carlo to 0.001 / Laplace", "",
                [&] {
                    priced(
                        roughCase.option(),
                        MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.001).withThreads(
                            1));
                },
                laplace);
        }

        const Section first("footprint", &memory, Section::Turn::First);
        const Section section("monte-carlo", [] {
            throughput();
            timeToTolerance(paperCase, 0.002, 100);
            timeToTolerance(roughCase, 0.005, 200);
            transforms();
        });

    }

}
