#include "benchmark.hpp"
#include "surface.hpp"
#include <iomanip>
#include <iostream>

namespace MixExp::test {

    namespace {

        void successRates() {
            constexpr unsigned pairs = 300;
            const std::array<std::string, 3> names{"RelativePriceError", "PriceError",
                                                   "ImpliedVolError"};
            for (Size i = 0; i < errorTypes.size(); ++i) {
                Real successes = 0.0;
                const Real seconds = secondsFor([&] {
                    for (unsigned seed = 0; seed < pairs; ++seed)
                        successes += Real(calibrationSucceeds(seed, errorTypes[i]));
                });
                std::cout << std::left << std::setw(62) << "Successes / fits, " + names[i]
                          << std::right << std::fixed << std::setprecision(3) << std::setw(8)
                          << successes / pairs << std::setw(8) << ">= 0.95" << std::setw(9)
                          << seconds / pairs << std::endl;
            }
        }

        const Section calibrationStudy("calibration", &successRates);

    }

}
