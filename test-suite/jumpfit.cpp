#include "utilities.hpp"
#include <ql_mixexp/math/jumpfit.hpp>
#include <ql/math/distributions/normaldistribution.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(jumpfit, Fixture)

BOOST_AUTO_TEST_CASE(aFitMatchesTheForwardAndReportsItsError) {
    const Real mean = -0.1, deviation = 0.15;
    const JumpFit fit = fitNormalJumps(mean, deviation);
    BOOST_CHECK_SMALL(fit.distribution.transform(1.0).real() -
                          std::exp(mean + 0.5 * deviation * deviation),
                      1e-10);
    Real distance = 0.0;
    for (int i = -3000; i < 3000; ++i) {
        const Real x = 1e-3 * (i + 0.5), z = (x - mean) / deviation;
        distance += 1e-3 * std::abs(fit.distribution.density(x) -
                                    std::exp(-0.5 * z * z) / (deviation * std::sqrt(2.0 * M_PI)));
    }
    BOOST_TEST(fit.error < 0.005);
    BOOST_CHECK_CLOSE_FRACTION(fit.error, distance, 0.03);
}

BOOST_AUTO_TEST_CASE(otherDensitiesFit) {
    const auto gamma = [](Real x) { return x < 0.0 ? 100.0 * -x * std::exp(10.0 * x) : 0.0; };
    const JumpFit fit = fitJumpDensity(gamma, -4.0, 0.0, {6, 0.005});
    BOOST_TEST(fit.distribution.up().empty());
    BOOST_CHECK_SMALL(fit.distribution.mean() + 0.2, 1e-9);
    CHECK_FAILS(fitJumpDensity(gamma, -0.3, 0.0), "must be 1");
    CHECK_FAILS(fitJumpDensity([](Real x) { return x; }, -1.0, 2.0), "density");
}

BOOST_AUTO_TEST_CASE(aNoisyDensityFitsAndASpikeCounts) {
    const NormalDistribution normal(-0.03, 0.1), spike(-0.3, 0.0005);
    const Real smooth = fitJumpDensity(normal, -1.0, 1.0).error;
    BOOST_CHECK_SMALL(
        fitJumpDensity([&](Real x) { return float(normal(x)); }, -1.0, 1.0).error - smooth, 1e-4);
    const auto spiked = [&](Real x) { return 0.993 * normal(x) + 0.007 * spike(x); };
    // The spike's mass is missing in one place and in excess elsewhere.
    BOOST_TEST(fitJumpDensity(spiked, -1.0, 1.0, {8, 0.05}).error > 0.013);
}

BOOST_AUTO_TEST_SUITE_END()
