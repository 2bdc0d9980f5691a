/*! \file
    \brief The Monte Carlo time to a tolerance over the ranges of real calibrations
*/

#include "benchmark.hpp"
#include <iomanip>
#include <iostream>

namespace MixExp::test {

    namespace {

        void timeOverRows(const std::string& file, Real tolerance) {
            const TimedRows timed = timeRows(file, [&](const Row& row, Size index) {
                return monteCarloFor(row, [&](auto builder) -> Engine {
                    return builder.withAbsoluteTolerance(tolerance).withSeed(index).withThreads(1);
                });
            });
            std::cout << "Monte Carlo on " << file << ".csv to " << std::defaultfloat
                      << std::setprecision(2) << tolerance << ", one thread: rms error "
                      << timed.rmsError << std::fixed << std::setprecision(0) << "; in ms, median "
                      << timed.median << ", mean " << timed.mean << ", 90th percentile "
                      << timed.ninetieth << ", worst " << timed.longest << std::endl;
        }

        const Section sweepSection("sweep", [] {
            for (const Real tolerance : {0.05, 0.005})
                timeOverRows("sweep", tolerance);
        });

    }

}
