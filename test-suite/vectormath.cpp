// These run on the portable target; instructionsets.cpp compares the other targets with it.
#define HWY_COMPILE_ONLY_SCALAR

#include <ql_mixexp/montecarlo/detail/kernel/random/noise-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/random/threefry-inl.hpp>
#include <ql/math/randomnumbers/sobolrsg.hpp>
#include <boost/test/unit_test.hpp>
#include <set>

using namespace MixExp;
using namespace MixExp::detail;
using namespace MixExp::detail::HWY_NAMESPACE;

BOOST_AUTO_TEST_SUITE(vectormath)

BOOST_AUTO_TEST_CASE(philoxGivesItsKnownAnswers) {
    BOOST_TEST(philox({0, 0, 0, 0}, 0) == Words({0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8}));
    BOOST_TEST(philox({~0U, ~0U, ~0U, ~0U}, ~0ULL) ==
               Words({0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD}));
    BOOST_TEST(philox({0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344}, 0x299F31D0A4093822) ==
               Words({0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1}));
}

BOOST_AUTO_TEST_CASE(threefryGivesItsKnownAnswers) {
    const auto of = [](const Words& counter, const Words& key) {
        const FourWords x = threefry(
            {allBits(counter[0]), allBits(counter[1]), allBits(counter[2]), allBits(counter[3])},
            key);
        return Words{hn::GetLane(x.a), hn::GetLane(x.b), hn::GetLane(x.c), hn::GetLane(x.d)};
    };
    BOOST_TEST(of({0, 0, 0, 0}, {0, 0, 0, 0}) ==
               Words({0x9C6CA96A, 0xE17EAE66, 0xFC10ECD4, 0x5256A7D8}));
    BOOST_TEST(of({0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344},
                  {0xA4093822, 0x299F31D0, 0x082EFA98, 0xEC4E6C89}) ==
               Words({0x59CD1DBB, 0xB8879579, 0x86B5D00C, 0xAC8B6D84}));
}

BOOST_AUTO_TEST_CASE(xoshiroGivesItsKnownAnswers) {
    Xoshiro generator{allBits(1), allBits(2), allBits(3), allBits(4)};
    for (const std::uint32_t expected : {641U, 1573767U, 3222811527U, 3517856514U, 836907274U,
                                         4247214768U, 3867114732U, 1355841295U})
        BOOST_TEST(hn::GetLane(generator.next()) == expected);
}

BOOST_AUTO_TEST_CASE(sobolPointsAreQuantLibs) {
    const QuantLib::SobolRsg generator(sobolDimensions, 1, QuantLib::SobolRsg::JoeKuoD7);
    Size mismatches = 0;
    for (std::uint32_t n = 1; n < 3000; ++n) {
        const auto& point = generator.nextInt32Sequence();
        for (Size k = 0; k < sobolDimensions; ++k)
            for (std::uint32_t bit = 0, ours = SobolCoordinate::number(k).point(n ^ (n >> 1U));
                 bit < 32; ++bit)
                mismatches += ((ours >> bit) ^ (point[k] >> (31 - bit))) & 1U;
    }
    BOOST_TEST(mismatches == 0);
}

BOOST_AUTO_TEST_CASE(scramblingKeepsThePointsStratified) {
    const auto cell = [](Size dimension, std::uint32_t n) {
        const Words key = philox({std::uint32_t(dimension), 0, 0, 0}, 1);
        return hn::GetLane(scrambled(allBits(SobolCoordinate::number(dimension).point(n)), key)) >>
               27U;
    };
    std::set<std::pair<std::uint32_t, std::uint32_t>> cells;
    for (std::uint32_t n = 0; n < 1024; ++n)
        cells.emplace(cell(0, n), cell(1, n));
    BOOST_TEST(cells.size() == 1024);
}

BOOST_AUTO_TEST_CASE(functionsAreGoodToSinglePrecision) {
    for (int i = 0; i <= 2000; ++i) {
        const auto t = Real(float(i / 2000.0)), x = Real(float(100.0 * t - 50.0)),
                   z = Real(float(40.0 * t * t - 0.875));
        BOOST_CHECK_CLOSE_FRACTION(Real(hn::GetLane(powerOfTwo(all(x)))), std::exp2(x), 3e-7);
        BOOST_CHECK_SMALL(hn::GetLane(logarithm(all(std::exp(x)))) - x, 2e-7 * (1.0 + std::abs(x)));
        const Real mills = z < 0.0 ? normalTail(z) / normalDensity(z) : millsRatio(z);
        BOOST_CHECK_CLOSE_FRACTION(Real(hn::GetLane(scaledMills(all(1.0), all(z), all(1.0)))),
                                   mills, 1.5e-6);

        const auto bits = std::uint32_t(std::exp2(31.0 * t) - 1.0);
        const Real normal = hn::GetLane(normalFromBits(allBits(bits))),
                   tail = (bits + 0.5) * 0x1p-32;
        BOOST_CHECK_SMALL((normalTail(-normal) - tail) / normalDensity(normal), 4e-6);
        BOOST_TEST(hn::GetLane(normalFromBits(allBits(~bits))) == -normal);
        BOOST_CHECK_SMALL(Real(hn::GetLane(bitsFromNormal(all(normal - 1e-30)))) - bits,
                          1.0 + 2e-5 * bits);
    }
}

BOOST_AUTO_TEST_CASE(normalsHaveTheRightMoments) {
    constexpr std::uint32_t blocks = 4000;
    std::array<Real, 5> sums{}; // the first four powers, and the product of a pair's squares
    for (std::uint32_t block = 0; block < blocks; ++block) {
        PerPath<float> normals{};
        RandomStreams({1, 0, 0, block, false, Sequence::PseudoRandom, 1, nullptr})
            .fillNormals(normals, blockSize);
        for (Size i = 0; i < blockSize; ++i) {
            const Real z = normals[i], other = normals[i ^ widestVector];
            sums = {sums[0] + z, sums[1] + z * z, sums[2] + z * z * z, sums[3] + z * z * z * z,
                    sums[4] + z * z * other * other};
        }
    }
    const Real count = Real(blocks) * blockSize;
    const std::array<Real, 5> means{0.0, 1.0, 0.0, 3.0, 1.0}, variances{1.0, 2.0, 15.0, 96.0, 16.0};
    for (Size k = 0; k < sums.size(); ++k)
        BOOST_CHECK_SMALL(sums[k] / count - means[k], 4.0 * std::sqrt(variances[k] / count));
}

BOOST_AUTO_TEST_CASE(sampledJumpsFollowTheirLaw) {
    const MixedExponentialDistribution humped({{1.2, 10.0}, {-1.2, 20.0}, {0.4, 30.0}},
                                              {{0.59, 900.0}, {0.01, 2.0}});
    for (const Real intensity : {1e-3, 0.5, 20.0}) {
        const IncrementLaw law(JumpDiffusion(0.0, 0.0, {intensity, humped}));
        const JumpSampler sampler(law);
        PerPath<std::uint32_t> draws{};
        for (Size i = 0; i < blockSize; ++i) {
            const Real fraction = (Real(i) + 0.5) / blockSize;
            draws[i] = i % 2 == 0 ? std::uint32_t(fraction * sampler.draws.down)
                                  : ~std::uint32_t(fraction * sampler.draws.up);
        }
        PerPath<float> jumps{};
        Scratch scratch{};
        sampleJumps(sampler, draws, jumps, scratch);
        Real error = 0.0, size = 0.0;
        for (Size i = 0; i < blockSize; ++i) {
            const Real u = (draws[i] + 0.5) * 0x1p-32;
            const Real expected =
                law.distance(Direction::Up, 1.0 - u) - law.distance(Direction::Down, u);
            error += std::abs(jumps[i] - expected);
            size += std::abs(expected);
        }
        BOOST_CHECK_SMALL(error / size, 1e-5);
    }
}

BOOST_AUTO_TEST_SUITE_END()
