#include "benchmark.hpp"
#include "jumptimesimulator.hpp"
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql_mixexp/pricingengines/fouriereuropeanengine.hpp>
#include <iostream>

namespace MixExp::test {

    namespace {

        // The mean time and the root-mean-square error over several seeds.
        template <class ErrorForSeed>
        void writePoint(std::ostream& csv,
                        const BenchmarkCase& c,
                        const char* method,
                        Size seeds,
                        ErrorForSeed error) {
            Real squares = 0.0;
            const Real seconds = secondsFor([&] {
                for (Size seed = 1; seed <= seeds; ++seed)
                    squares += std::pow(error(seed), 2);
            });
            csv << c.name << ',' << method << ',' << seconds / Real(seeds) << ','
                << std::sqrt(squares / Real(seeds)) << std::endl;
        }

        void writeCurves(std::ostream& csv, const BenchmarkCase& c) {
            constexpr Size seeds = 12;
            std::cout << "Measuring error against time for the " << c.name << " call" << std::endl;
            for (const Real tolerance : {0.064, 0.032, 0.016, 0.008, 0.004, 0.002})
                writePoint(csv, c, "bridge", seeds, [&](Size seed) {
                    return priced(c.option(),
                                  c.engine().withAbsoluteTolerance(tolerance).withSeed(seed))
                               .value -
                           c.price;
                });
            // The prices of these cases are known to about 1e-4.
            const auto bates = BenchmarkCase::market().bates(c.heston, namedJumps(c.jumps));
            for (const Real tolerance : {0.01, 1e-3, 3e-4, 1e-4})
                writePoint(csv, c, "grid", seeds, [&](Size) {
                    return priced(c.option(),
                                  MakeFdBarrierEngine(bates).withAbsoluteTolerance(tolerance))
                               .value -
                           c.price;
                });
            for (const Size nodes : {25, 50, 100, 200, 400})
                writePoint(csv, c, "fd", 1, [&](Size) {
                    return c.finiteDifferencePrice(nodes) - c.priceWithoutJumps;
                });

            // The others get paths and steps that balance noise and bias. The knock-in is
            // priced by parity.
            const Market market = BenchmarkCase::market();
            const auto euler =
                market.bates(c.heston, namedJumps(c.jumps),
                             MixedExponentialBatesProcess::Discretization::FullTruncation);
            for (const Size steps : {64, 256, 1024, 4096, 16384})
                writePoint(csv, c, "euler", seeds, [&](Size seed) {
                    const Engine engine = MakeMCBridgeBarrierEngine(euler)
                                              .withBias()
                                              .withSteps(steps)
                                              .withSamples(4 * steps)
                                              .withControlVariate()
                                              .withSeed(seed)
                                              .withThreads(1);
                    return priced(c.option(), engine).value - c.price;
                });
            const Real european =
                priced(QuantLib::VanillaOption(payoff("call", 100.0), expiringIn(365)),
                       ext::make_shared<FourierEuropeanEngine>(euler))
                    .value;
            for (const Size steps : {16, 32, 64, 128})
                writePoint(csv, c, "jumptime", seeds, [&](Size seed) {
                    const Real out =
                        simulateJumpTimes(market, c.heston, jumpSource(namedJumps(c.jumps)),
                                          {payoff("call", 100.0), 0.0, 120.0, 0.0, 365}, steps,
                                          16 * steps * steps, seed)
                            .value;
                    return (c.type == QuantLib::Barrier::UpIn ? european - out : out) - c.price;
                });
        }

    }

    void writeErrorCurves(std::ostream& csv) {
        csv << "case,method,seconds,error\n";
        writeCurves(csv, paperCase);
        writeCurves(csv, roughCase);
    }

}
