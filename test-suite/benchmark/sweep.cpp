/*! \file
    \brief The Monte Carlo time to a tolerance over the ranges of real calibrations
*/

#include "benchmark.hpp"
#include <algorithm>
#include <iomanip>
#include <iostream>
#include <numeric>

namespace MixExp::test {

    namespace {

        void timeOverRows(const std::string& file, Real tolerance) {
            std::vector<Real> times;
            Real squares = 0.0;
            for (const Row& row : referenceRows(file)) {
                const Engine engine = monteCarloFor(row, [&](auto builder) -> Engine {
                    return builder.withAbsoluteTolerance(tolerance)
                        .withSeed(times.size())
                        .withThreads(1);
                });
                const auto instrument = instrumentOf(row);
                times.push_back(1e3 * secondsFor([&] {
                                    squares += std::pow(
                                        priced(*instrument, engine).value - row["price"], 2);
                                }));
            }
            std::sort(times.begin(), times.end());
            const auto count = Real(times.size());
            std::cout << "Monte Carlo on " << file << ".csv to " << std::defaultfloat
                      << std::setprecision(2) << tolerance << ", one thread: rms error "
                      << std::sqrt(squares / count) << std::fixed << std::setprecision(0)
                      << "; in ms, median " << times[times.size() / 2] << ", mean "
                      << std::accumulate(times.begin(), times.end(), 0.0) / count
                      << ", 90th percentile " << times[9 * times.size() / 10] << ", worst "
                      << times.back() << std::endl;
        }

        const Section sweepSection("sweep", [] {
            for (const Real tolerance : {0.05, 0.005})
                timeOverRows("sweep", tolerance);
        });

    }

}
