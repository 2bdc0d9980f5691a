/*! \file
    \brief A three-year autocallable note with and without jumps: its fair coupon and its risk
*/

#include "common.hpp"
#include <ql_mixexp/instruments/autocallablenote.hpp>
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql_mixexp/pricingengines/fouriereuropeanengine.hpp>
#include <ql_mixexp/pricingengines/mcbridgeengines.hpp>
#include <ql_mixexp/processes/mixedexponentialprocess.hpp>
#include <ql/exercise.hpp>
#include <ql/pricingengines/blackformula.hpp>
#include <ql/time/calendars/target.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace Examples;

namespace {

    constexpr Real rate = 0.03, dividendYield = 0.01;

    AutocallableNote noteWith(Real quarterlyCoupon) {
        const Schedule schedule = MakeSchedule()
                                      .from(today())
                                      .to(today() + 3 * Years)
                                      .withTenor(3 * Months)
                                      .withCalendar(TARGET());
        return AutocallableNote(AutocallableTerms(100.0, 100.0, 65.0,
                                                  MakeAutocallObservations(schedule)
                                                      .withCallLevel(100.0, 1.0)
                                                      .withNoCallPeriod(1 * Years)
                                                      .withCoupon(quarterlyCoupon, 75.0)
                                                      .withPaymentLag(5))
                                    .withMemory());
    }

    Real atTheMoneyVolatility(const ProcessOrModel& source) {
        const Time years = 3.0;
        VanillaOption call(ext::make_shared<PlainVanillaPayoff>(Option::Call, 100.0),
                           ext::make_shared<EuropeanExercise>(today() + 1095));
        call.setPricingEngine(ext::make_shared<FourierEuropeanEngine>(source));
        return blackFormulaImpliedStdDev(Option::Call, 100.0,
                                         100.0 * std::exp((rate - dividendYield) * years),
                                         call.NPV(), std::exp(-rate * years)) /
               std::sqrt(years);
    }

    //! The value is linear in the coupon, so two prices give it.
    Real fairCoupon(const ext::shared_ptr<PricingEngine>& engine) {
        const auto valueWith = [&](Real coupon) {
            AutocallableNote note = noteWith(coupon);
            note.setPricingEngine(engine);
            return note.NPV();
        };
        const Real without = valueWith(0.0);
        return 2.0 * (100.0 - without) / (valueWith(2.0) - without);
    }

}

int main() {
    return run([] {
        const auto spot = ext::make_shared<SimpleQuote>(100.0);
        const auto process = [&](Real volatility, const MixedExponentialJumps& jumps) {
            return ext::make_shared<MixedExponentialProcess>(
                Handle<Quote>(spot), flatCurve(dividendYield), flatCurve(rate),
                Handle<Quote>(ext::make_shared<SimpleQuote>(volatility)), jumps);
        };
        const auto withJumps =
            process(0.15, {0.5, MixedExponentialDistribution::kou(0.1, 20.0, 5.0)});
        const Real volatility = atTheMoneyVolatility(withJumps);
        const auto withoutJumps = process(volatility, {});

        std::cout << "\nThree years, quarterly, nominal and strike 100, knock-in at 65 watched "
                     "continuously\n"
                     "Callable after a year at 100, stepping down by 1; coupons of 2 above 75, "
                     "with memory\n"
                     "Both models have an at-the-money volatility of "
                  << volatility << "\n\n";
        printRow(16, 14, "Model", "Price", "Monte Carlo", "+-", "Fair coupon", "Chance: loss",
                 "First call", "Life, years");
        AutocallableNote note = noteWith(2.0);
        for (const auto& [name, model] :
             {std::pair{"Without jumps", withoutJumps}, {"With jumps", withJumps}}) {
            note.setPricingEngine(
                MakeMCBridgeAutocallableEngine(model).withAbsoluteTolerance(0.01));
            const Real simulated = note.NPV(), error = note.errorEstimate();
            const ext::shared_ptr<PricingEngine> grid =
                MakeFdAutocallableEngine(model).withAbsoluteTolerance(0.001);
            note.setPricingEngine(grid);
            printRow(16, 14, name, note.NPV(), simulated, error, fairCoupon(grid),
                     note.result<Real>("lossProbability"),
                     note.result<std::vector<Real>>("callProbabilities")[3],
                     note.result<Real>("expectedLife"));
        }

        std::cout << "\nAcross the knock-in level, with jumps\n\n";
        printRow(16, 14, "Spot", "Price", "Delta", "Gamma");
        note.setPricingEngine(
            MakeFdAutocallableEngine(withJumps).withAbsoluteTolerance(0.001).withGreeks(
                {Greek::Delta, Greek::Gamma}));
        for (const Real level : {80.0, 75.0, 70.0, 67.0, 66.0, 65.1, 64.9, 63.0, 60.0}) {
            spot->setValue(level);
            printRow(16, 14, level, note.NPV(), note.delta(), note.gamma());
        }
    });
}
