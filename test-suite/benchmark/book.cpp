#include "book.hpp"
#include "benchmark.hpp"
#include <iomanip>
#include <iostream>
#include <numeric>

namespace MixExp::test {

    using namespace QuantLib;

    namespace {

        struct Timed {
            Price price;
            Real milliseconds;
        };

        Timed timed(Instrument& instrument, const Engine& engine) {
            Price price{};
            const Real seconds = secondsFor([&] { price = priced(instrument, engine); });
            return {price, 1e3 * seconds};
        }

        std::ostream& operator<<(std::ostream& out, const Timed& t) {
            return out << std::setprecision(4) << std::setw(10) << t.price.value << " +- "
                       << t.price.error << std::setprecision(0) << std::setw(6) << t.milliseconds
                       << " ms";
        }

        void printSummary(const char* name, std::vector<Real> times) {
            std::sort(times.begin(), times.end());
            std::cout << name << ", ms: median " << std::setprecision(0) << times[times.size() / 2]
                      << ", mean "
                      << std::accumulate(times.begin(), times.end(), 0.0) / Real(times.size())
                      << ", longest " << times.back() << std::endl;
        }

        void report() {
            const auto onGrid = [](auto builder) -> Engine {
                return builder.withAbsoluteTolerance(0.005);
            };
            const auto byDefault = [](auto builder) -> Engine { return builder; };
            const auto simulated = [](auto builder) -> Engine {
                return builder.withAbsoluteTolerance(0.02).withThreads(1);
            };
            std::vector<Real> grid, monteCarlo, busy;
            std::cout << std::fixed;
            for (const Row& fit : referenceRows("fits"))
                for (const BookTrade trade : bookTrades) {
                    const auto process = fittedProcess(fit);
                    const auto instrument = instrumentOf(trade);
                    std::cout << std::left << std::setw(30)
                              << fit.text("surface") + " " + fit.text("fit") + " " + nameOf(trade)
                              << std::right;
                    if (fit.text("fit") == "free") {
                        const Timed found = timed(*instrument, gridFor(trade, process, byDefault));
                        busy.push_back(found.milliseconds);
                        std::cout << found << std::endl;
                        continue;
                    }
                    const Timed first = timed(*instrument, gridFor(trade, process, onGrid));
                    const Timed second =
                        timed(*instrument, monteCarloFor(trade, process, simulated));
                    grid.push_back(first.milliseconds);
                    monteCarlo.push_back(second.milliseconds);
                    std::cout << first << second << std::endl;
                }
            printSummary("The grid to 0.005", grid);
            printSummary("Monte Carlo to 0.02", monteCarlo);
            printSummary("The grid by default, on the free fits", busy);

            for (const Row& fit : referenceRows("fits")) {
                const auto snowballOf = [&](int years) {
                    return [&fit, &onGrid, note = dailySnowball(years * Years)] {
                        priced(*note, gridFor(BookTrade::Snowball, fittedProcess(fit), onGrid));
                    };
                };
                if (fit.text("fit") == "bounded")
                    compare("Snowball, five years / two: " + fit.text("surface"), "<= 4",
                            snowballOf(5), snowballOf(2), 1.0, 1);
            }
        }

        const Section section("book", &report);

    }

}
