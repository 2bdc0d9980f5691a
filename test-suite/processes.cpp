#include "utilities.hpp"
#include <ql_mixexp/montecarlo/pathgenerators.hpp>
#include <ql/math/statistics/incrementalstatistics.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/daycounters/actual360.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(processes, Fixture)

namespace {

    using Scheme = MixedExponentialBatesProcess::Discretization;
    using Normals = PseudoRandom::rsg_type;

    Real finalPrice(const Path& path) {
        return path.back();
    }

    Real finalPrice(const MultiPath& path) {
        return path[0].back();
    }

    // A one-year put and the forward, against Fourier and the curves.
    template <class Generator>
    void checkLaw(const Market& market,
                  const ProcessOrModel& source,
                  const Generator& generator,
                  Size pairs,
                  Real bias) {
        const test::Payoff put = payoff("put", 95.0);
        IncrementalStatistics puts, forwards;
        for (Size i = 0; i < pairs; ++i) {
            const Real first = finalPrice(generator.next().value),
                       second = finalPrice(generator.antithetic().value);
            puts.add(0.5 * ((*put)(first) + (*put)(second)));
            forwards.add(0.5 * (first + second));
        }
        const Real discount = market.riskFree->discount(today() + 365);
        BOOST_TEST(agree({discount * puts.mean(), discount * puts.errorEstimate()},
                         priced(VanillaOption(put, expiringIn(365)), fourier(source)), bias));
        BOOST_TEST(agree({forwards.mean(), forwards.errorEstimate()},
                         {100.0 * market.dividends->discount(today() + 365) / discount}, 0.0));
    }

    Normals normals(Size dimension) {
        return PseudoRandom::make_sequence_generator(dimension, 7);
    }

}

BOOST_AUTO_TEST_CASE(quantLibsGeneratorsSeeTheJumps, *slow()) {
    market.riskFree.linkTo(slopingCurve(0.01, 0.15));
    for (const char* name : {"none", "humped", "crash", "busy"})
        BOOST_TEST_CONTEXT(name) {
            const auto diffusion = market.jumpDiffusion(0.2, namedJumps(name));
            checkLaw(market, diffusion,
                     PathGenerator<Normals>(diffusion, 1.0, 3, normals(3), false), 40'000, 0.0);
            const auto bates = market.bates(roughHeston, namedJumps(name));
            checkLaw(market, bates,
                     MultiPathGenerator<Normals>(bates, TimeGrid(1.0, Size(10)), normals(30)),
                     20'000, 0.02);
        }
}

BOOST_AUTO_TEST_CASE(ourGeneratorsGiveTheBasesPaths) {
    const TimeGrid grid(1.0, Size(7));
    const auto diffusion = market.jumpDiffusion(0.2, namedJumps("hejd"));
    const auto bates = market.bates(roughHeston, namedJumps("signed"));
    const MixedExponentialPathGenerator<Normals> single(diffusion, grid, normals(7), true);
    const MixedExponentialBatesPathGenerator<Normals> multi(bates, grid, normals(21));
    const PathGenerator<Normals>& singleBase = single;
    const MultiPathGenerator<Normals>& multiBase = multi;
    for (int i = 0; i < 20; ++i) {
        market.quote->setValue(100.0 + i);
        BOOST_TEST(finalPrice(single.next().value) == finalPrice(singleBase.next().value));
        BOOST_TEST(finalPrice(single.antithetic().value) ==
                   finalPrice(singleBase.antithetic().value));
        BOOST_TEST(finalPrice(multi.next().value) == finalPrice(multiBase.next().value));
        BOOST_TEST(multi.antithetic().value[1].back() == multiBase.antithetic().value[1].back());
    }
}

BOOST_AUTO_TEST_CASE(bridgeOrderingKeepsTheLaw) {
    const auto process = market.bates(roughHeston, namedJumps("kou"));
    checkLaw(market, process,
             MixedExponentialBatesPathGenerator<Normals>(process, TimeGrid(1.0, Size(10)),
                                                         normals(30), true),
             50'000, 0.02);
}

BOOST_AUTO_TEST_CASE(everySchemeConverges, *slow()) {
    for (const Scheme scheme :
         {Scheme::QuadraticExponential, Scheme::FullTruncation, Scheme::AbsoluteValue}) {
        const auto process = market.bates(paperHeston, namedJumps("kou"), scheme);
        checkLaw(market, process,
                 MixedExponentialBatesPathGenerator<Normals>(process, TimeGrid(1.0, Size(50)),
                                                             normals(150)),
                 50'000, 0.02);
    }
}

BOOST_AUTO_TEST_CASE(oneLongStepIsExactWithoutVolatilityOfVariance) {
    for (const Real kappa : {0.0, 3.0}) {
        const auto process = market.bates({0.09, kappa, 0.02, 0.0, -0.8}, namedJumps("crash"));
        checkLaw(market, process,
                 MixedExponentialBatesPathGenerator<Normals>(process, TimeGrid(1.0, Size(1)),
                                                             normals(3)),
                 100'000, 0.0);
    }
}

BOOST_AUTO_TEST_CASE(eachCurveIsReadOnItsOwnClock) {
    market.dividends.linkTo(ext::make_shared<FlatForward>(today() - 3, 0.04, Actual360()));
    const auto process = market.jumpDiffusion(0.0, {});
    const Date expiry = today() + 200;
    const Real forward =
        100.0 * market.dividends->discount(expiry) / market.riskFree->discount(expiry);
    const MixedExponentialPathGenerator<Normals> generator(process, process->time(expiry), 7,
                                                           normals(7), false);
    BOOST_CHECK_CLOSE_FRACTION(generator.next().value.back(), forward, 1e-12);
    BOOST_CHECK_CLOSE_FRACTION(process->expectation(0.0, 100.0, process->time(expiry)), forward,
                               1e-12);
}

BOOST_AUTO_TEST_CASE(momentsIncludeTheJumps) {
    const auto diffusion = market.jumpDiffusion(0.2, namedJumps("crash"));
    // Half a jump a year, of mean -1/4, with E[exp(U)] = 4/5
    BOOST_CHECK_SMALL(diffusion->drift(0.3, 100.0) - (0.04 + 0.5 * 0.2 - 0.02 - 0.5 * 0.25), 1e-10);
    BOOST_CHECK_SMALL(diffusion->variance(0.0, 100.0, 2.0) - 2.0 * (0.04 + 0.5 * 2.0 / 16.0),
                      1e-14);
    const Matrix covariance =
        market.bates(roughHeston, namedJumps("crash"))->covariance(0.0, {100.0, 0.04}, 0.01);
    BOOST_CHECK_SMALL(covariance[0][0] - 0.01 * (0.04 + 0.0625), 1e-15);
    BOOST_CHECK_SMALL(covariance[0][1] - 0.01 * 0.04 * 0.6 * -0.7, 1e-15);
}

BOOST_AUTO_TEST_CASE(aUniformOfZeroOrOneMakesAnExtremeStep) {
    for (const Real uniform : {0.0, 1.0})
        for (const char* name : {"none", "kou"}) {
            const Real z = InverseCumulativeNormal()(uniform);
            const Real price =
                market.jumpDiffusion(0.2, namedJumps(name))->evolve(0.0, 100.0, 0.1, z);
            BOOST_TEST(
                (uniform == 0.0 ? price > 0.0 && price < 50.0 : price > 200.0 && price < 1e20));
            for (const Scheme scheme : {Scheme::QuadraticExponential, Scheme::FullTruncation})
                for (const Real variance : {0.0, 0.04})
                    for (const Array& dw : {Array{z, 0.0, 0.0}, Array{0.0, z, 0.0},
                                            Array{0.0, 0.0, z}, Array(3, z)}) {
                        const Array next = market.bates(roughHeston, namedJumps(name), scheme)
                                               ->evolve(0.0, {100.0, variance}, 0.1, dw);
                        BOOST_TEST((next[0] > 0.0 && std::isfinite(next[0] + next[1])), dw);
                    }
        }
}

BOOST_AUTO_TEST_CASE(evolveFollowsTheVolatility) {
    const auto volatility = ext::make_shared<SimpleQuote>(0.2);
    const MixedExponentialProcess process(market.spot, market.dividends, market.riskFree,
                                          Handle<Quote>(volatility), namedJumps("kou"));
    for (const Real value : {0.2, 0.3}) {
        volatility->setValue(value);
        BOOST_TEST(process.evolve(0.0, 100.0, 0.1, 1.0) ==
                   market.jumpDiffusion(value, namedJumps("kou"))->evolve(0.0, 100.0, 0.1, 1.0));
    }
}

BOOST_AUTO_TEST_SUITE_END()
