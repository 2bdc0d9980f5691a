/*! \file
    \brief From QuantLib's own BatesModel and cash dividends to a barrier's price and Greeks
*/

#include "common.hpp"
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql_mixexp/pricingengines/mcbridgeengines.hpp>
#include <ql/exercise.hpp>
#include <ql/instruments/barrieroption.hpp>
#include <ql/math/optimization/levenbergmarquardt.hpp>
#include <ql/models/equity/batesmodel.hpp>
#include <ql/models/equity/hestonmodelhelper.hpp>
#include <ql/pricingengines/vanilla/batesengine.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace Examples;

namespace {

    //! Nothing here is ours. The volatilities are made up, and free of the dividends.
    ext::shared_ptr<BatesModel> calibratedModel() {
        const Handle<Quote> spot(ext::make_shared<SimpleQuote>(100.0));
        const auto riskFreeRate = flatCurve(0.03), noYield = flatCurve(0.0);
        auto model = ext::make_shared<BatesModel>(ext::make_shared<BatesProcess>(
            riskFreeRate, noYield, spot, 0.04, 1.5, 0.04, 0.5, -0.6, 0.5, -0.1, 0.1));
        const auto engine = ext::make_shared<BatesEngine>(model, 64);

        const std::vector<Real> strikes{80.0, 90.0, 100.0, 110.0, 120.0};
        const std::map<int, std::vector<Real>> smiles{{3, {0.308, 0.265, 0.217, 0.175, 0.163}},
                                                      {6, {0.283, 0.256, 0.226, 0.195, 0.173}},
                                                      {12, {0.268, 0.250, 0.233, 0.215, 0.197}}};
        std::vector<ext::shared_ptr<CalibrationHelper>> helpers;
        for (const auto& [months, volatilities] : smiles)
            for (Size i = 0; i < strikes.size(); ++i) {
                const auto helper = ext::make_shared<HestonModelHelper>(
                    months * Months, NullCalendar(), spot, strikes[i],
                    Handle<Quote>(ext::make_shared<SimpleQuote>(volatilities[i])), riskFreeRate,
                    noYield, BlackCalibrationHelper::ImpliedVolError);
                helper->setPricingEngine(engine);
                helpers.emplace_back(helper);
            }
        LevenbergMarquardt optimiser;
        model->calibrate(helpers, optimiser, EndCriteria(200, 40, 1e-8, 1e-8, 1e-8));
        return model;
    }

}

int main() {
    return run([] {
        const auto model = calibratedModel();
        std::cout
            << "\nCalibrated: v0 " << model->v0() << ", kappa " << model->kappa() << ", theta "
            << model->theta() << ", sigma " << model->sigma() << ", rho " << model->rho()
            << "\nJumps: intensity " << model->lambda() << ", mean " << model->nu()
            << ", deviation " << model->delta()
            << "\n\nOne-year down-and-in put, strike 100, barrier 75, dividends of 2 and 3\n\n";

        const DividendSchedule dividends =
            DividendVector({today() + 91, today() + 273}, {2.0, 3.0});
        BarrierOption option(Barrier::DownIn, 75.0, 0.0,
                             ext::make_shared<PlainVanillaPayoff>(Option::Put, 100.0),
                             ext::make_shared<EuropeanExercise>(today() + 365));
        printRow(20, 10, "Method", "Price", "Error", "Delta", "Gamma", "Vega", "Rho", "Theta",
                 "Seconds");
        const auto report = [&](const char* method, auto builder) {
            const Stopwatch stopwatch;
            option.setPricingEngine(builder.withDividends(dividends).withGreeks());
            const Real price = option.NPV();
            printRow(20, 10, method, price, option.errorEstimate(), option.delta(), option.gamma(),
                     option.vega(), option.rho(), option.theta(), stopwatch.seconds());
        };
        report("Finite differences", MakeFdBarrierEngine(model).withAbsoluteTolerance(0.001));
        report("Monte Carlo", MakeMCBridgeBarrierEngine(model).withAbsoluteTolerance(0.01));
        const auto error = [&](const std::string& greek) {
            return option.result<Real>(greek + "Error");
        };
        printRow(20, 10, "  its errors", "", "", error("delta"), error("gamma"), error("vega"),
                 error("rho"), error("theta"));
    });
}
