#include "book.hpp"
#include "surface.hpp"
#include "utilities.hpp"
#include <ql_mixexp/models/mixedexponentialbatesmodel.hpp>
#include <ql_mixexp/models/mixedexponentialmodel.hpp>
#include <ql/experimental/math/hybridsimulatedannealing.hpp>
#include <ql/math/optimization/bfgs.hpp>
#include <ql/math/optimization/differentialevolution.hpp>
#include <ql/math/optimization/levenbergmarquardt.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(calibration, Fixture)

namespace {

    MixedExponentialJumps kou(Real intensity, Real upProbability, Real upRate, Real downRate) {
        return {intensity, MixedExponentialDistribution::kou(upProbability, upRate, downRate)};
    }

    Surface surfaceOf(const Market& market, const ProcessOrModel& source) {
        Surface surface{market, {}};
        for (const int days : {30, 180, 730})
            for (const Real strike : {80.0, 90.0, 100.0, 108.0, 118.0})
                surface.points.push_back(
                    {days, strike, impliedVolatility(market, fourier(source), days, strike)});
        return surface;
    }

    boost::test_tools::assertion_result hasDaxSurface(boost::unit_test::test_unit_id) {
        boost::test_tools::assertion_result result(daxSurfacePath() != nullptr);
        result.message() << "MIXEXP_DAX_SURFACE is not set";
        return result;
    }

    boost::test_tools::assertion_result hasSurfaces(boost::unit_test::test_unit_id) {
        boost::test_tools::assertion_result result(hasRealSurfaces());
        result.message() << "MIXEXP_SURFACES is not set";
        return result;
    }

    //! Asks for a volatility of 30%, and throws once
    template <class Exception>
    class ThrowingHelper : public CalibrationHelper {
      public:
        ThrowingHelper(const CalibratedModel& model, int call, Exception exception)
        : model_(model), call_(call), exception_(std::move(exception)) {}

        Real calibrationError() override {
            if (++calls == call_)
                throw Exception(exception_);
            return model_.params()[0] - 0.3;
        }

        int calls = 0;

      private:
        const CalibratedModel& model_;
        int call_;
        Exception exception_;
    };

    //! Fails on an invalid difference step, which ends a fit from QuantLib 1.42 on
    class WaryLevenbergMarquardt : public LevenbergMarquardt {
      public:
        EndCriteria::Type minimize(Problem& problem, const EndCriteria& endCriteria) override {
            for (Size i = 0; i < problem.currentValue().size(); ++i)
                for (const Real factor : {0.9999, 1.0001}) {
                    Array moved = problem.currentValue();
                    moved[i] *= factor;
                    BOOST_TEST(problem.constraint().test(moved));
                }
            return LevenbergMarquardt::minimize(problem, endCriteria);
        }
    };

    //! Checks the density at every point that the optimiser makes the model visit
    class DensityWatcher : public Observer {
      public:
        explicit DensityWatcher(const ext::shared_ptr<MixedExponentialModel>& model)
        : model_(model) {
            registerWith(model);
        }

        void update() override {
            for (int i = 0; i < 300; ++i) {
                Real density = 0.0;
                for (const Term& term : model_->process()->jumps().sizes().down())
                    density += term.weight * term.rate * std::exp(-term.rate * 0.01 * i);
                lowest = std::min(lowest, density);
            }
        }

        Real lowest = infinity;

      private:
        ext::shared_ptr<MixedExponentialModel> model_;
    };

}

BOOST_AUTO_TEST_CASE(kouParametersAreRecovered) {
    const Surface surface =
        surfaceOf(market, market.jumpDiffusion(0.16, kou(1.5, 0.25, 12.0, 7.0)));
    const auto model =
        ext::make_shared<MixedExponentialModel>(market.jumpDiffusion(0.25, namedJumps("kou")));
    BOOST_TEST(surface.calibrate(*model, fourier(model)) < 1e-8);
    const Array expected{0.16, 1.5, 0.25, 12.0, 7.0};
    for (Size i = 0; i < expected.size(); ++i)
        BOOST_TEST(std::abs(model->params()[i] / expected[i] - 1.0) < 1e-3,
                   model->parameterNames()[i]);
}

BOOST_AUTO_TEST_CASE(fixedParametersStayAndEnginesFollow, *slow()) {
    const auto truth = market.bates(roughHeston, namedJumps("crash"));
    const auto model = ext::make_shared<MixedExponentialBatesModel>(
        market.bates({0.09, 1.5, 0.09, 0.3, 0.0}, kou(1.0, 0.0, 2.0, 10.0)));
    const std::vector<std::string> names{"theta", "kappa",     "sigma",      "rho",
                                         "v0",    "intensity", "down rate 1"};
    BOOST_TEST(model->parameterNames() == names, boost::test_tools::per_element());

    const auto engineFor = [](const ProcessOrModel& source) -> Engine {
        return MakeMCBridgeBarrierEngine(source).withSteps(10).withSamples(2000);
    };
    BarrierOption option = paperCall(Barrier::UpOut);
    priced(option, engineFor(model));
    BOOST_TEST(surfaceOf(market, truth)
                   .calibrate(*model, fourier(model),
                              {false, true, false, false, false, false, false}) < 1e-8);
    BOOST_TEST(model->process()->kappa() == 1.5);
    const Real followed = option.NPV();
    BOOST_CHECK_SMALL(followed - priced(option, engineFor(truth)).value, 0.01);
}

BOOST_AUTO_TEST_CASE(startsWithoutPullStillConverge, *slow()) {
    const Surface surface = surfaceOf(market, market.bates(roughHeston, kou(0.5, 0.3, 20.0, 8.0)));
    for (const auto& [heston, intensity] : {std::pair{Heston{0.04, 0.0, 0.04, 0.0, 0.0}, 1.0},
                                            {{0.04, 1.0, 0.04, 0.3, -1.0}, 1.0},
                                            {{0.04, 1.0, 0.04, 0.3, 0.0}, 0.0}}) {
        const auto model = ext::make_shared<MixedExponentialBatesModel>(
            market.bates(heston, kou(intensity, 0.5, 15.0, 15.0)));
        BOOST_TEST(surface.calibrate(*model, fourier(model)) < 1e-6);
    }
}

BOOST_AUTO_TEST_CASE(theReadmesParametersLeadToAnExactFit, *slow()) {
    const Surface surface = surfaceOf(market, market.bates(roughHeston, kou(0.5, 0.3, 20.0, 8.0)));
    const auto model =
        ext::make_shared<MixedExponentialBatesModel>(market.bates(paperHeston, namedJumps("kou")));
    BOOST_TEST(surface.calibrate(*model, fourier(model)) < 1e-6);
    BOOST_TEST(model->runawayParameters().empty());
}

BOOST_AUTO_TEST_CASE(relativeErrorsOfFarWingsDoNotLeadAstray, *slow()) {
    const Surface smile{Market(100.0, 0.04, 0.06),
                        {{30, 60.0, 0.3669},
                         {30, 70.0, 0.3082},
                         {30, 80.0, 0.2218},
                         {30, 90.0, 0.1799},
                         {30, 95.0, 0.1393},
                         {30, 97.5, 0.1156},
                         {30, 100.0, 0.1019},
                         {30, 102.5, 0.0923},
                         {30, 105.0, 0.0915},
                         {30, 110.0, 0.1086}},
                        ErrorType::RelativePriceError};
    for (const Heston& heston : {Heston{0.01, 1.0, 0.02, 0.5, -0.5}, paperHeston, roughHeston})
        for (const MixedExponentialJumps& jumps : {kou(1.0, 0.3, 20.0, 10.0), namedJumps("kou")}) {
            const auto model =
                ext::make_shared<MixedExponentialBatesModel>(smile.market.bates(heston, jumps));
            BOOST_TEST(smile.calibrate(*model, fourier(model)) < 0.52 * 1e4);
        }
}

BOOST_AUTO_TEST_CASE(seededStartsReachSeededSurfaces, *slow()) {
    int successes = 0;
    for (unsigned seed = 0; seed < 6; ++seed)
        for (const ErrorType errorType : errorTypes)
            successes += int(calibrationSucceeds(seed, errorType));
    BOOST_TEST(successes >= 17);
}

BOOST_AUTO_TEST_CASE(aParameterThatRunsOffIsNamed) {
    // The quotes have no rises, but the model must have them, so it can only make them small.
    const Surface surface = surfaceOf(market, market.jumpDiffusion(0.15, kou(1.0, 0.0, 20.0, 8.0)));
    const auto model = ext::make_shared<MixedExponentialModel>(
        market.jumpDiffusion(0.15, kou(2.0, 0.5, 20.0, 8.0)));
    surface.calibrate(*model, fourier(model), {true, true, true, false, true});
    BOOST_TEST(model->runawayParameters() == std::vector<std::string>{"up rate 1"},
               boost::test_tools::per_element());
    surface.calibrate(*model, fourier(model), {false, true, true, true, true});
    BOOST_TEST(model->runawayParameters().empty());
}

BOOST_AUTO_TEST_CASE(manyTinyJumpsMustEarnTheirPlace, *slow()) {
    Surface surface = surfaceOf(market, market.jumpDiffusion(0.1, kou(60.0, 0.4, 80.0, 45.0)));
    const auto intensityFitted = [&](const Constraint& constraint) {
        const auto model = ext::make_shared<MixedExponentialModel>(
            market.jumpDiffusion(0.2, kou(1.0, 0.3, 20.0, 8.0)));
        LevenbergMarquardt method;
        model->calibrate(surface.helpers(fourier(model)), method, {1000, 40, 1e-8, 1e-8, 1e-8},
                         constraint);
        return model->process()->jumps().intensity();
    };
    BOOST_CHECK_CLOSE(intensityFitted({}), 60.0, 1.0);
    // No model has this zigzag, and beside it the jumps' number hardly shows.
    for (Size i = 0; i < surface.points.size(); ++i)
        surface.points[i].volatility += i % 2 == 0 ? 0.002 : -0.002;
    BOOST_TEST(intensityFitted({}) <= 20.0);
    BOOST_TEST(intensityFitted(NonhomogeneousBoundaryConstraint(
                   {0.0, 0.0, 0.0, 2.0, 2.0}, {1.0, 500.0, 1.0, 1e3, 1e3})) > 21.0);
}

BOOST_AUTO_TEST_CASE(realSurfacesGetOrdinaryParameters,
                     *slow() * boost::unit_test::precondition(hasSurfaces)) {
    std::map<std::string, Row> freest;
    for (const Row& fit : referenceRows("fits"))
        freest[fit.text("surface")] = fit;
    for (const auto& [name, fit] : freest) {
        const Surface surface = realSurface(fit);
        const auto rms = [&](const ProcessOrModel& source) {
            return std::sqrt(surface.sumOfSquares(fourier(source)) / Real(surface.points.size()));
        };
        const auto model = ext::make_shared<MixedExponentialBatesModel>(
            surface.market.bates(roughHeston, kou(1.0, 0.3, 25.0, 12.0)));
        surface.calibrate(*model, fourier(model));
        BOOST_TEST_INFO_SCOPE(name);
        BOOST_TEST_MESSAGE(name << ": rms " << rms(model) << " for " << rms(fittedProcess(fit))
                                << " at " << model->params());
        BOOST_TEST(model->process()->jumps().intensity() <= 20.0);
        BOOST_TEST(model->runawayParameters().empty());
        BOOST_TEST(rms(model) < rms(fittedProcess(fit)) + 0.1);
    }
}

BOOST_AUTO_TEST_CASE(aCancellationComesOutOfAnyOptimiser) {
    const auto model = ext::make_shared<MixedExponentialModel>(market.jumpDiffusion(0.2, {}));
    const auto callsUntil = [&](int call, const auto& exception) {
        using Helper = ThrowingHelper<std::decay_t<decltype(exception)>>;
        const auto helper = ext::make_shared<Helper>(*model, call, exception);
        GaussianSimulatedAnnealing method(SamplerGaussian(1), ProbabilityBoltzmannDownhill(1),
                                          TemperatureExponential(0.1, 1), ReannealingTrivial(), 0.1,
                                          0.0);
        model->calibrate({helper}, method, {500, 400, 1e-8, 1e-8, 1e-8});
        return helper->calls;
    };
    // The first is in the search for a start, and the second in the annealer.
    for (const int call : {3, 200}) {
        BOOST_CHECK_THROW(callsUntil(call, CalculationCancelled("", 0, "")), CalculationCancelled);
        BOOST_CHECK_THROW(callsUntil(call, std::logic_error("")), std::logic_error);
        BOOST_TEST(model->params()[0] == 0.2);
    }
    BOOST_TEST(callsUntil(200, Error("", 0, "", "this model is refused")) > 200);
    BOOST_CHECK_CLOSE(model->params()[0], 0.3, 0.1);
}

BOOST_AUTO_TEST_CASE(quotesOfZeroWeightAreIgnored) {
    Surface surface = surfaceOf(market, market.jumpDiffusion(0.15, kou(1.0, 0.3, 20.0, 8.0)));
    surface.points[3].volatility = 0.9;
    std::vector<Real> weights(surface.points.size(), 1.0);
    weights[3] = 0.0;
    const auto model =
        ext::make_shared<MixedExponentialModel>(market.jumpDiffusion(0.3, namedJumps("kou")));
    LevenbergMarquardt method;
    model->calibrate(surface.helpers(fourier(model)), method, {1000, 40, 1e-8, 1e-8, 1e-8}, {},
                     weights);
    BOOST_TEST(Norm2(model->params() / Array{0.15, 1.0, 0.3, 20.0, 8.0} - 1.0) < 1e-3);
}

BOOST_AUTO_TEST_CASE(aSideThatStartsNearlyEmptyIsFound) {
    const Surface surface = surfaceOf(market, market.jumpDiffusion(0.15, kou(1.0, 0.3, 20.0, 8.0)));
    for (const Real upProbability : {1e-9, 1e-3}) {
        const auto model = ext::make_shared<MixedExponentialModel>(
            market.jumpDiffusion(0.2, kou(0.5, upProbability, 10.0, 10.0)));
        BOOST_TEST(surface.calibrate(*model, fourier(model)) < 1e-8);
    }
}

BOOST_AUTO_TEST_CASE(aStartThatHasRunOffIsLeftBehind) {
    const Surface surface = surfaceOf(market, market.jumpDiffusion(0.15, kou(1.0, 0.3, 20.0, 8.0)));
    const auto model =
        ext::make_shared<MixedExponentialModel>(market.jumpDiffusion(0.2, kou(1.0, 0.5, 1e5, 1e5)));
    BOOST_TEST(surface.calibrate(*model, fourier(model)) < 1e-8);
}

BOOST_AUTO_TEST_CASE(boxesAndPopulationsAreInTheModelsUnits, *slow()) {
    const Array truth{0.15, 1.0, 0.3, 20.0, 8.0}, corner{0.1, 0.5, 0.2, 10.0, 6.0};
    const Surface surface = surfaceOf(market, market.jumpDiffusion(0.15, kou(1.0, 0.3, 20.0, 8.0)));
    const auto check = [&](OptimizationMethod&& method, Size iterations, const Constraint& box) {
        const auto model = ext::make_shared<MixedExponentialModel>(
            market.jumpDiffusion(0.1, kou(0.5, 0.2, 10.0, 6.0)));
        model->calibrate(surface.helpers(fourier(model)), method,
                         {iterations, 10, 1e-8, 1e-8, 1e-8}, box);
        BOOST_TEST(Norm2(model->params() / truth - 1.0) < 1e-3);
    };
    check(LevenbergMarquardt(), 1000,
          NonhomogeneousBoundaryConstraint(corner, {0.4, 3.0, 0.9, 40.0, 30.0}));
    check(DifferentialEvolution(
              DifferentialEvolution::Configuration().withSeed(1).withInitialPopulation(
                  {corner, truth, corner, corner})),
          11, {});
}

BOOST_AUTO_TEST_CASE(aFitSlidesAlongTheBoundaryOfFixedShares, *slow()) {
    // These densities are zero at zero, so half of the moves of a rate make them negative.
    const auto withRate = [&](Real volatility, Real intensity, Real rate) {
        return market.jumpDiffusion(volatility,
                                    {intensity, {{}, {{2.0, rate}, {-1.0, 2.0 * rate}}}});
    };
    const Surface surface = surfaceOf(market, withRate(0.15, 1.0, 7.0));
    const auto check = [&](OptimizationMethod&& method) {
        const auto model = ext::make_shared<MixedExponentialModel>(withRate(0.2, 2.0, 10.0));
        model->calibrate(surface.helpers(fourier(model)), method, {100, 10, 1e-8, 1e-8, 1e-8}, {},
                         {}, {false, false, false, false, true});
        BOOST_TEST(Norm2(model->params() / Array{0.15, 1.0, 7.0, 14.0, -1.0} - 1.0) < 0.01);
    };
    check(WaryLevenbergMarquardt());
    check(BFGS());
}

BOOST_AUTO_TEST_CASE(theOptimiserNeverSeesAnInvalidDensity, *slow()) {
    // The target is narrower than two terms can be, so the fit presses against the boundary.
    const MixedExponentialJumps target(1.0, {{}, {{3.0, 8.0}, {-3.0, 16.0}, {1.0, 24.0}}});
    const auto model = ext::make_shared<MixedExponentialModel>(
        market.jumpDiffusion(0.2, {1.0, {{}, {{1.5, 5.0}, {-0.5, 10.0}}}}));
    const DensityWatcher watcher(model);
    BOOST_TEST(
        surfaceOf(market, market.jumpDiffusion(0.15, target)).calibrate(*model, fourier(model)) <
        0.5);
    BOOST_TEST(watcher.lowest > -1e-9);
    BOOST_TEST(watcher.lowest < 1.0);
    BOOST_TEST(model->process()->jumps().sizes().down().back().weight < 0.0);
}

BOOST_AUTO_TEST_CASE(invalidParametersLeaveTheModelAlone) {
    const auto model =
        ext::make_shared<MixedExponentialModel>(market.jumpDiffusion(0.2, namedJumps("signed")));
    const Array before = model->params();
    const auto check = [&](Size index, Real value, const char* message) {
        Array bad = before;
        bad[index] = value;
        BOOST_TEST(!model->constraint()->test(bad));
        CHECK_FAILS(model->setParams(bad), message);
        BOOST_TEST((model->params() == before));
    };
    check(3, 0.9, "up rate 1");
    check(5, -3.0, "negative density");
    check(0, notANumber, "volatility");
}

BOOST_AUTO_TEST_CASE(dax, *slow() * boost::unit_test::precondition(hasDaxSurface)) {
    const Surface surface = readSurface(daxSurfacePath());
    const auto fit = [&](const Heston& heston, const MixedExponentialJumps& jumps) {
        const auto model =
            ext::make_shared<MixedExponentialBatesModel>(surface.market.bates(heston, jumps));
        return surface.calibrate(*model, fourier(model));
    };
    for (const Heston& heston : {Heston{0.0433, 1.0, 0.0433, 1.0, 0.0}, paperHeston, roughHeston})
        for (const MixedExponentialJumps& jumps : {kou(1.0, 0.3, 10.0, 5.0), namedJumps("kou")})
            BOOST_TEST(fit(heston, jumps) < 31.55);
    const Real twoTerms =
        fit(paperHeston, {1.0, {{{0.2, 10.0}, {0.1, 30.0}}, {{0.4, 5.0}, {0.3, 15.0}}}});
    BOOST_TEST_MESSAGE("with two terms a side the sum of squares is " << twoTerms);
    BOOST_TEST(twoTerms < 22.15);
}

BOOST_AUTO_TEST_SUITE_END()
