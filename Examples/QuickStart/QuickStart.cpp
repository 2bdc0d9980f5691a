#include <ql_mixexp/mixexp.hpp>
#include <ql/exercise.hpp>
#include <ql/quotes/simplequote.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>
#include <iostream>

using namespace QuantLib;
using namespace MixExp;

int main() {
    const Date today = Settings::instance().evaluationDate(), half = today + 182, end = today + 365;
    const auto quote = [](Real x) { return Handle<Quote>(ext::make_shared<SimpleQuote>(x)); };
    const auto flat = [&](Rate r) {
        return Handle<YieldTermStructure>(
            ext::make_shared<FlatForward>(today, r, Actual365Fixed()));
    };
    // A jump a year: 30% up, of mean size 1/50, and the rest down, of mean size 1/15
    const MixedExponentialJumps jumps(1.0, MixedExponentialDistribution::kou(0.3, 50.0, 15.0));
    const Real v0 = 0.03, kappa = 1.5, theta = 0.04, sigma = 0.5, rho = -0.7;
    const auto bates = ext::make_shared<MixedExponentialBatesProcess>(
        flat(0.03), flat(0.01), quote(100.0), v0, kappa, theta, sigma, rho, jumps);

    // The leverage on top of it makes these vanillas reprice: {expiry, strike, volatility}.
    const std::vector<VolatilityQuote> quotes{
        {half, 80.0, quote(0.27)}, {half, 100.0, quote(0.19)}, {half, 120.0, quote(0.15)},
        {end, 80.0, quote(0.25)},  {end, 100.0, quote(0.195)}, {end, 120.0, quote(0.16)}};
    const auto model = ext::make_shared<LeveragedModel>(bates, quotes);

    BarrierOption option(Barrier::DownIn, 80.0, 0.0,
                         ext::make_shared<PlainVanillaPayoff>(Option::Put, 100.0),
                         ext::make_shared<EuropeanExercise>(end));
    option.setPricingEngine(MakeFdBarrierEngine(model).withAbsoluteTolerance(0.002));
    std::cout << option.NPV() << " +- " << option.errorEstimate() << '\n'; // 5.745 +- 0.0004
}
