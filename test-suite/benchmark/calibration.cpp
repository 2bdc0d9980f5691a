#include "benchmark.hpp"
#include "surface.hpp"
#include <ql_mixexp/models/mixedexponentialbatesmodel.hpp>
#include <ql_mixexp/pricingengines/fouriereuropeanengine.hpp>
#include <ql/pricingengines/vanilla/batesengine.hpp>
#include <iomanip>
#include <iostream>

namespace MixExp::test {

    using namespace QuantLib;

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

        void dax() {
            if (daxSurfacePath() == nullptr) {
                std::cout << "Calibration skipped: MIXEXP_DAX_SURFACE is not set\n";
                return;
            }
            const Surface surface = readSurface(daxSurfacePath());
            const Market& market = surface.market;
            const Heston h{0.0433, 1.0, 0.0433, 1.0, 0.0}; // where QuantLib's own test starts
            Real ours = 0.0, theirs = 0.0;
            const Work kou = [&] {
                const auto model = ext::make_shared<MixedExponentialBatesModel>(
                    market.bates(h, {1.0, MixedExponentialDistribution::kou(0.3, 10.0, 5.0)}));
                ours = surface.calibrate(*model, ext::make_shared<FourierEuropeanEngine>(model));
            };
            const Work lognormal = [&] {
                const auto model = ext::make_shared<BatesModel>(
                    market.lognormalBates(h, {1.1098, -0.1285, 0.1702}));
                theirs = surface.calibrate(*model, ext::make_shared<BatesEngine>(model, 64));
            };
            compare("DAX calibration: Bates-Kou / QuantLib's BatesModel", "<= 1", kou, lognormal,
                    1.0, 3);
            std::cout << std::setprecision(2) << "    sums of squared errors " << ours << " and "
                      << theirs << '\n';
        }

        const Section calibrationStudy("calibration", &successRates);
        const Section daxSection("dax", &dax);

    }

}
