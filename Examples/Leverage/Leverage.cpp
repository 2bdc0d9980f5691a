/*! \file
    \brief Three models that all reprice one surface, what a barrier costs in each, and its vegas
*/

#include "common.hpp"
#include <ql_mixexp/mixexp.hpp>
#include <ql/exercise.hpp>
#include <numeric>

using namespace QuantLib;
using namespace MixExp;
using namespace Examples;

namespace {

    constexpr std::array<int, 4> months{1, 3, 6, 12};
    constexpr std::array<Real, 7> strikes{80, 90, 95, 100, 105, 110, 120};

    std::vector<VolatilityQuote> syntheticQuotes() {
        std::vector<VolatilityQuote> quotes;
        for (const int month : months)
            for (const Real strike : strikes)
                quotes.push_back({today() + month * Months, strike,
                                  Handle<Quote>(ext::make_shared<SimpleQuote>(
                                      syntheticVolatility(strike, month / 12.0)))});
        return quotes;
    }

    //! Examples/Calibration shows how to fit these first, which keeps the leverage nearer to 1.
    std::vector<std::pair<std::string, ProcessOrModel>> sourcesOn(const PaperMarket& market) {
        const Handle<Quote> spot(market.spot), unit(ext::make_shared<SimpleQuote>(1.0));
        const auto bates = [&](const MixedExponentialJumps& jumps) {
            return ext::make_shared<MixedExponentialBatesProcess>(
                market.riskFreeRate, market.dividendYield, spot, 0.04, 2.0, 0.05, 0.7, -0.7, jumps);
        };
        return {{"Local volatility", ext::make_shared<MixedExponentialProcess>(
                                         spot, market.dividendYield, market.riskFreeRate, unit,
                                         MixedExponentialJumps())},
                {"Heston, leveraged", bates({})},
                {"Bates, leveraged", bates(kouJumps())}};
    }

    Real worstOf(const std::vector<Real>& errors) {
        return std::accumulate(errors.begin(), errors.end(), 0.0, [](Real worst, Real error) {
            return std::max(worst, std::abs(error));
        });
    }

    void printByQuote(const std::string& title, const std::vector<Real>& values, Real scale) {
        std::cout << '\n' << title << "\nMonths" << std::setprecision(0);
        for (const Real strike : strikes)
            std::cout << std::setw(8) << strike;
        std::cout << std::setprecision(3);
        for (Size i = 0; i < values.size(); ++i) {
            if (i % strikes.size() == 0)
                std::cout << '\n' << std::setw(6) << months[i / strikes.size()];
            std::cout << std::setw(8) << scale * values[i];
        }
        std::cout << '\n';
    }

}

int main() {
    return run([] {
        const PaperMarket market;
        const std::vector<VolatilityQuote> quotes = syntheticQuotes();
        BarrierOption option(Barrier::UpOut, 120.0, 0.0,
                             ext::make_shared<PlainVanillaPayoff>(Option::Call, 100.0),
                             ext::make_shared<EuropeanExercise>(today() + 1 * Years));

        std::cout << "One-year up-and-out call, strike 100, barrier 120, on a SYNTHETIC surface\n";
        printRow(18, 15, "", "Worst miss, bp", "Grid", "Monte Carlo", "+-");
        ext::shared_ptr<LeveragedModel> model;
        for (const auto& [name, source] : sourcesOn(market)) {
            model = ext::make_shared<LeveragedModel>(source, quotes);
            option.setPricingEngine(MakeFdBarrierEngine(model));
            const Real onGrid = option.NPV();
            option.setPricingEngine(MakeMCBridgeBarrierEngine(model).withAbsoluteTolerance(0.01));
            printRow(18, 15, name, 1e4 * worstOf(model->volatilityErrors()), onGrid, option.NPV(),
                     option.errorEstimate());
        }

        std::vector<Real> leverages;
        leverages.reserve(quotes.size());
        for (const VolatilityQuote& quote : quotes)
            leverages.push_back(model->leverage()->localVol(quote.expiry - 1, quote.strike));
        printByQuote("The leverage on Bates, up to each expiry", leverages, 1.0);

        option.setPricingEngine(
            MakeFdBarrierEngine(model).withGreeks({Greek::Vega}).withQuoteVegas());
        printByQuote("The call's vega for a point of each quote",
                     option.result<std::vector<Real>>("quoteVegas"), 0.01);
        std::cout << "For a point of all: " << 0.01 * option.vega() << '\n';
    });
}
