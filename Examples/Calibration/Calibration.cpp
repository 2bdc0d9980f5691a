/*! \file
    \brief From a volatility surface to the prices of a barrier option and a range note
*/

#include "common.hpp"
#include <ql_mixexp/mixexp.hpp>
#include <ql/exercise.hpp>
#include <ql/math/optimization/levenbergmarquardt.hpp>
#include <ql/models/equity/hestonmodelhelper.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace Examples;

namespace {

    constexpr std::array<int, 5> months{1, 3, 6, 12, 24};
    constexpr std::array<Real, 7> strikes{80, 90, 95, 100, 105, 110, 120};

    void calibrate(const PaperMarket& market,
                   const ext::shared_ptr<MixedExponentialBatesModel>& model) {
        const auto engine = ext::make_shared<FourierEuropeanEngine>(model);
        std::vector<ext::shared_ptr<CalibrationHelper>> helpers;
        for (const int month : months)
            for (const Real strike : strikes) {
                const auto quote =
                    ext::make_shared<SimpleQuote>(syntheticVolatility(strike, month / 12.0));
                const auto helper = ext::make_shared<HestonModelHelper>(
                    month * Months, NullCalendar(), Handle<Quote>(market.spot), strike,
                    Handle<Quote>(quote), market.riskFreeRate, market.dividendYield,
                    BlackCalibrationHelper::ImpliedVolError);
                helper->setPricingEngine(engine);
                helpers.emplace_back(helper);
            }

        const Stopwatch stopwatch;
        LevenbergMarquardt method;
        std::vector<bool> fixed; // this surface says little about kappa, so it keeps its value
        for (const std::string& name : model->parameterNames())
            fixed.push_back(name == "kappa");
        model->calibrate(helpers, method, EndCriteria(1000, 40, 1e-8, 1e-8, 1e-8), Constraint(), {},
                         fixed);
        std::cout << "\nBates-Kou, fitted to a SYNTHETIC surface in " << stopwatch.seconds()
                  << " s\n";
        for (Size i = 0; i < model->params().size(); ++i)
            printRow(18, 10, model->parameterNames()[i], model->params()[i]);
        for (const std::string& name : model->runawayParameters())
            std::cout << "The surface does not determine " << name << ", which has run off\n";

        std::cout << "\nModel less surface, in volatility points\nMonths" << std::setprecision(2);
        for (const Real strike : strikes)
            std::cout << std::setw(8) << strike;
        for (Size i = 0; i < helpers.size(); ++i) {
            if (i % strikes.size() == 0)
                std::cout << '\n' << std::setw(6) << months[i / strikes.size()];
            std::cout << std::setw(8) << 100.0 * helpers[i]->calibrationError();
        }
        std::cout << std::setprecision(4) << "\n\n";
    }

}

int main() {
    return run([] {
        const PaperMarket market;
        const auto model = ext::make_shared<MixedExponentialBatesModel>(market.bates(kouJumps()));
        calibrate(market, model);

        BarrierOption option(Barrier::DownIn, 80.0, 0.0,
                             ext::make_shared<PlainVanillaPayoff>(Option::Put, 100.0),
                             ext::make_shared<EuropeanExercise>(today() + 365));
        option.setPricingEngine(MakeMCBridgeBarrierEngine(model).withAbsoluteTolerance(0.005));
        std::cout << "One-year down-and-in put, strike 100, barrier 80: " << option.NPV() << " +- "
                  << option.errorEstimate() << '\n';

        RangeAccrualNote note(100.0, 90.0, 110.0, today(), today() + 365);
        note.setPricingEngine(ext::make_shared<FourierRangeAccrualEngine>(model));
        std::cout << "One-year range note, 90 to 110, nominal 100:      " << note.NPV() << '\n';
    });
}
