#include <ql_mixexp/mixexp.hpp>
#include <ql/exercise.hpp>
#include <ql/quotes/simplequote.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>
#include <iostream>

using namespace QuantLib;
using namespace MixExp;

int main() {
    const Date today = Settings::instance().evaluationDate();
    const auto flat = [&](Rate r) {
        return Handle<YieldTermStructure>(
            ext::make_shared<FlatForward>(today, r, Actual365Fixed()));
    };
    const auto process = ext::make_shared<MixedExponentialBatesProcess>(
        flat(0.05), flat(0.0), Handle<Quote>(ext::make_shared<SimpleQuote>(100.0)), 0.07, 1.0, 0.1,
        0.2, -0.5, // v0, kappa, theta, sigma, rho
        // Three jumps a year: 30% up, of mean size 1/50, and the rest down, of mean size 1/25
        MixedExponentialJumps(3.0, MixedExponentialDistribution::kou(0.3, 50.0, 25.0)));

    BarrierOption option(Barrier::UpIn, 120.0, 0.0,
                         ext::make_shared<PlainVanillaPayoff>(Option::Call, 100.0),
                         ext::make_shared<EuropeanExercise>(today + 365));
    option.setPricingEngine(MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.002));
    std::cout << option.NPV() << " +- " << option.errorEstimate() << '\n'; // 13.47 +- 0.002
}
