#include "hardcase.hpp"

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(hardinputs, Fixture)

namespace {

    constexpr Size samples = 20'000;
    //! What a few paths too rare to have been seen could add, relative to the largest payoff
    constexpr Real unseen = 8.0 / samples;
    //! Many prices here are near zero, so allowances are capped relative to that payoff too.
    constexpr Real widest = 0.02;

}

BOOST_AUTO_TEST_CASE(transformPricesAreArbitrageFree) {
    forHardCases(200, [](const HardCase& c) {
        const auto process = c.market().jumpDiffusion(c.volatility, c.jumps);
        const Real accuracy = 1e-7 * c.scale();
        const Real in = priced(c.option(Barrier::UpIn), laplace(process)).value;
        const Real out = priced(c.option(Barrier::UpOut), laplace(process)).value;
        BOOST_TEST(std::min(in, out) >= 0.0);
        BOOST_TEST(in + out <= c.scale() + accuracy);
        BOOST_TEST(agree({in + out}, c.european(process), accuracy));
        BOOST_TEST(priced(c.option(Barrier::UpOut, 0.0, 1.3), laplace(process)).value >=
                   out - accuracy);

        const auto scaled = c.market(1000.0).jumpDiffusion(c.volatility, c.jumps);
        const Real larger =
            priced(c.option(Barrier::UpOut, 0.0, 1.0, 1000.0), laplace(scaled)).value;
        BOOST_TEST(agree({c.paysCash() ? larger : larger / 1000.0}, {out}, accuracy));
    });
}

BOOST_AUTO_TEST_CASE(monteCarloAgreesWithLaplace) {
    forHardCases(30, [](const HardCase& c) {
        const auto process = c.market().jumpDiffusion(c.volatility, c.jumps);
        const Engine engine = MakeMCBridgeBarrierEngine(process).withSamples(samples);
        for (const Barrier::Type type : {Barrier::UpIn, Barrier::UpOut}) {
            BarrierOption option = c.option(type, c.rebateShare * c.scale());
            BOOST_TEST(agree(priced(option, engine), priced(option, laplace(process)),
                             unseen * c.scale(), widest * c.scale()));
        }
    });
}

BOOST_AUTO_TEST_CASE(batesPathsAreMonotoneAndScaleFree) {
    forHardCases(30, [](const HardCase& c) {
        const auto engineFor = [&](Real factor) -> Engine {
            return MakeMCBridgeBarrierEngine(c.market(factor).bates(c.heston, c.jumps))
                .withSteps(20)
                .withSamples(2000);
        };
        const Engine engine = engineFor(1.0);
        const Price out = priced(c.option(Barrier::UpOut), engine);
        BOOST_TEST(out.value >= 0.0);
        BOOST_TEST(out.value <= c.scale() * (1.0 + 1e-6) + 4.0 * out.error);
        // On the same paths, so only the tables' error is allowed for.
        BOOST_TEST(priced(c.option(Barrier::UpOut, 0.0, 1.3), engine).value >=
                   out.value - 1e-4 * c.scale());
        const Real larger =
            priced(c.option(Barrier::UpOut, 0.0, 1.0, 1024.0), engineFor(1024.0)).value;
        BOOST_TEST(agree({c.paysCash() ? larger : larger / 1024.0}, {out.value}, 1e-6 * c.scale()));
    });
}

// On one grid the two share their bias. A knock-in would not, because sorting goes through parity.
BOOST_AUTO_TEST_CASE(sortedPathsAgreeWithIndependentOnes) {
    Size sorted = 0;
    forHardCases(20, [&](const HardCase& c) {
        const auto builder = [&] {
            return MakeMCBridgeBarrierEngine(c.market().bates(c.heston, c.jumps)).withSteps(12);
        };
        BarrierOption option = c.option(Barrier::UpOut, c.rebateShare * c.scale());
        const Price plain = priced(option, builder().withSamples(5 * samples));
        BOOST_TEST(agree(priced(option, builder().withAbsoluteTolerance(1e-3 * c.scale())), plain,
                         0.2 * unseen * c.scale(), 0.5 * widest * c.scale()));
        sorted += option.result<std::string>("sampling") == "sorted" ? 1 : 0;
    });
    BOOST_TEST(sorted >= 15);
}

BOOST_AUTO_TEST_CASE(batesInPlusOutIsEuropean, *slow()) {
    forHardCases(30, [](const HardCase& c) {
        const auto process = c.market().bates(c.heston, c.jumps);
        // With control variates the identity would hold by construction.
        const auto engine = [&](Size seed) -> Engine {
            return MakeMCBridgeBarrierEngine(process)
                .withAbsoluteTolerance(0.003 * c.scale())
                .withControlVariate(false)
                .withSeed(seed);
        };
        const Price in = priced(c.option(Barrier::UpIn), engine(1)),
                    out = priced(c.option(Barrier::UpOut), engine(2));
        BOOST_TEST(agree({in.value + out.value, std::hypot(in.error, out.error)},
                         c.european(process), 1e-7 * c.scale(), widest * c.scale()));
    });
}

// Four prices on their own paths and grids; under heavy tails the calls are in shares.
BOOST_AUTO_TEST_CASE(leveragedBarriersAddUpToTheShare, *slow()) {
    forHardCases(20, [](HardCase& c) {
        const ProcessOrModel source =
            c.random.oneOf({ProcessOrModel(c.market().bates(c.heston, c.jumps)),
                            ProcessOrModel(c.market().jumpDiffusion(c.volatility, c.jumps))});
        const auto process = withLeverage(source, c.drawLeverage());
        const Real share = c.spot * std::exp(-c.dividend * c.days / 365.0);
        Price sum{0.0};
        Size seed = 0;
        for (const char* kind : {"asset-call", "asset-put"})
            for (const Barrier::Type type : {Barrier::UpIn, Barrier::UpOut}) {
                c.kind = kind;
                const Price part =
                    priced(c.option(type), MakeMCBridgeBarrierEngine(process)
                                               .withAbsoluteTolerance(0.002 * c.scale())
                                               .withControlVariate(false)
                                               .withSeed(++seed));
                sum = {sum.value + part.value, std::hypot(sum.error, part.error)};
            }
        BOOST_TEST(agree(sum, {share}, 0.0, widest * c.scale()), c.description.str());
    });
}

// Sorted paths are packed as they are called, with all that each of them remembers.
BOOST_AUTO_TEST_CASE(sortedNotesAgreeWithIndependentOnes, *slow()) {
    Size sorted = 0;
    forHardCases(12, [&](HardCase& c) {
        const int gap = std::max(c.days / 6, 1);
        const Real distance = std::abs(c.logBarrier), lower = c.spot * std::exp(-distance);
        std::vector<AutocallObservation> observations;
        for (const Date& date : everySoManyDays(gap, 6 * gap))
            observations.push_back({date, date, c.spot * std::exp(0.3 * distance), lower, 2.0});
        observations.back().callLevel = infinity;
        AutocallableNote note(AutocallableTerms(100.0, c.spot, lower, observations)
                                  .withMemory()
                                  .withKnockInLevels({{today() + 3L * gap, 0.98 * lower}})
                                  .withFloor(0.5)
                                  .withUpsideParticipation(0.5));
        const auto process = withLeverage(c.market().bates(c.heston, c.jumps), c.drawLeverage());
        const auto builder = [&] {
            return MakeMCBridgeAutocallableEngine(process).withSteps(24).withDividends(
                DividendVector({today() + 2L * gap}, {0.01 * c.spot}));
        };
        const Price plain = priced(note, builder().withSamples(20 * samples));
        BOOST_TEST(
            agree(priced(note, builder().withAbsoluteTolerance(std::max(plain.error, 0.002))),
                  plain, 0.002, 0.01 * std::abs(plain.value)),
            c.description.str());
        sorted += note.result<std::string>("sampling") == "sorted" ? 1 : 0;
    });
    BOOST_TEST(sorted >= 8);
}

BOOST_AUTO_TEST_CASE(rangeNotesAgreeWithFourier, *slow()) {
    forHardCases(15, [](const HardCase& c) {
        const auto [lower, upper] = std::minmax(c.logBarrier, c.logStrike);
        RangeAccrualNote note(100.0, c.spot * std::exp(lower), c.spot * std::exp(upper), today(),
                              today() + c.days);
        for (const ProcessOrModel& source :
             {ProcessOrModel(c.market().bates(c.heston, c.jumps)),
              ProcessOrModel(c.market().jumpDiffusion(c.volatility, c.jumps))})
            BOOST_TEST(agree(
                priced(note, MakeMCBridgeRangeAccrualEngine(source).withAbsoluteTolerance(0.2)),
                priced(note, fourierRange(source)), 1e-5, 0.5 * widest * 100.0));
    });
}

BOOST_AUTO_TEST_SUITE_END()
