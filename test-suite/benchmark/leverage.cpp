#include "benchmark.hpp"
#include "book.hpp"
#include "leverages.hpp"
#include "quotes.hpp"
#include <ql/models/equity/hestonmodel.hpp>
#include <ql/models/marketmodels/browniangenerators/sobolbrowniangenerator.hpp>
#include <ql/termstructures/volatility/equityfx/localvolsurface.hpp>
#if __has_include(<ql/models/equity/hestonslvfdmmodel.hpp>)
#include <ql/models/equity/hestonslvfdmmodel.hpp>
#include <ql/models/equity/hestonslvmcmodel.hpp>
#else
#include <ql/experimental/models/hestonslvfdmmodel.hpp>
#include <ql/experimental/models/hestonslvmcmodel.hpp>
#endif
#include <algorithm>
#include <ctime>
#include <iomanip>
#include <iostream>

namespace MixExp::test {

    using namespace QuantLib;

    namespace {

        Real processorSecondsFor(const Work& work) {
            const std::clock_t start = std::clock();
            work();
            return Real(std::clock() - start) / CLOCKS_PER_SEC;
        }

        Surface smoothSurface(const Market& market, int strikes) {
            return sampled(market, {30, 60, 91, 136, 182, 273, 365, 456, 547, 730}, strikes,
                           [](int days, Real strike) {
                               return SmoothSurface().blackVol(today() + days, strike);
                           });
        }

        Work fitOf(const ProcessOrModel& source, const Surface& surface) {
            return
                [source, quotes = quotesOf(surface)] { LeveragedModel(source, quotes).leverage(); };
        }

        //! The errors are those of the backward grid's prices.
        void report(const std::string& label,
                    Real seconds,
                    const ProcessOrModel& fitted,
                    const Surface& surface,
                    Real accuracy = 1e-4) {
            std::vector<Real> errors;
            for (const Surface::Point& point : surface.points)
                errors.push_back(1e4 *
                                 std::abs(gridVolatility(fitted, surface.market, point, accuracy) -
                                          point.volatility));
            std::cout << std::left << std::setw(62) << label << std::right << std::fixed
                      << std::setprecision(3) << std::setw(8) << seconds << " s, rms "
                      << std::setprecision(1) << rmsOf(errors) << " bp, worst "
                      << *std::max_element(errors.begin(), errors.end()) << std::endl;
        }

        void
        reportOurs(const std::string& label, const ProcessOrModel& source, const Surface& surface) {
            std::array<Real, 3> seconds{};
            for (Real& each : seconds)
                each = processorSecondsFor(fitOf(source, surface));
            std::sort(seconds.begin(), seconds.end());
            report("Leverage, " + std::to_string(surface.points.size()) + " quotes, " + label,
                   seconds[1], ext::make_shared<LeveragedModel>(source, quotesOf(surface)),
                   surface);
        }

        void ownFits() {
            const Market market;
            const Surface surface = smoothSurface(market, 10);
            const auto bates = market.bates(
                roughHeston, {1.0, MixedExponentialDistribution::kou(0.3, 50.0, 25.0)});
            reportOurs("constant variance", market.blackScholes(0.2), surface);
            reportOurs("constant variance and jumps", market.jumpDiffusion(0.2, bates->jumps()),
                       surface);
            reportOurs("Heston", market.heston(roughHeston), surface);
            reportOurs("Bates", bates, surface);
            compare("Leverage: ten times the strikes / 100 quotes", "<= 10",
                    fitOf(bates, smoothSurface(market, 100)), fitOf(bates, surface), 1.0, 3);

            const auto model = ext::make_shared<LeveragedModel>(bates, quotesOf(surface));
            model->leverage();
            const Work vegas = [&] {
                priced(BarrierOption(Barrier::DownIn, 75.0, 0.0, payoff("put", 100.0),
                                     expiringIn(730)),
                       MakeFdBarrierEngine(model).withQuoteVegas());
            };
            compare("Leverage: a two-year barrier with its vegas by quote / a fit", "<= 5", vegas,
                    fitOf(bates, surface), 1.0, 3);

            for (const Row& fit : referenceRows("fits"))
                if (hasRealSurfaces() && fit.text("fit") != "free")
                    reportOurs(fit.text("surface") + ", " + fit.text("fit"), fittedProcess(fit),
                               realSurface(fit));
        }

        // It gets the smooth surface itself, and so an exact local volatility, for nothing.
        void quantLibsFits() {
            const Market market;
            const auto heston = market.heston(roughHeston);
            const Handle<BlackVolTermStructure> smooth(ext::make_shared<SmoothSurface>());
            const Handle<LocalVolTermStructure> local(ext::make_shared<LocalVolSurface>(
                smooth, market.riskFree, market.dividends, market.spot));
            const Handle<HestonModel> source(ext::make_shared<HestonModel>(heston));
            // Its leverages are rough, and slow to price under, so only every ninth quote is.
            Surface some = smoothSurface(market, 10);
            for (Size i = 0; i < 12; ++i)
                some.points[i] = some.points[9 * i];
            some.points.resize(12);
            const auto reportOn = [&](const std::string& label, const auto& model) {
                const Real seconds = processorSecondsFor([&] { model.leverageFunction(); });
                report(label, seconds, withLeverage(heston, model.leverageFunction()), some, 3e-4);
            };
            const auto sobol = ext::make_shared<SobolBrownianGeneratorFactory>(
                SobolBrownianGenerator::Diagonal, 1, SobolRsg::JoeKuoD7);
            reportOn("HestonSLVMCModel on that Heston, 32,768 paths of 100 steps",
                     HestonSLVMCModel(local, source, sobol, today() + 730, 50, 101, 1U << 15U));
            for (const Size nodes : {50, 100}) {
                // QuantLib's own settings for a variance that reaches zero, on fewer nodes
                // clang-format off
                const HestonSLVFokkerPlanckFdmParams settings{
                    nodes + 1, 2 * nodes + 1, 10 * nodes, 30, 2.0, 0, 2,
                    0.1, 1e-4, 10000,
                    1e-5, 1e-5, 2.5e-6, 1.0, 0.1, 0.9, 1e-5,
                    FdmHestonGreensFct::Gaussian, FdmSquareRootFwdOp::Log,
                    FdmSchemeDesc::ModifiedCraigSneyd()};
                // clang-format on
                reportOn("HestonSLVFDMModel on that Heston, " + std::to_string(nodes + 1) +
                             " price nodes",
                         HestonSLVFDMModel(local, source, today() + 730, settings));
            }
        }

        const Section leverageSection("leverage", &ownFits);
        const Section slvSection("leverage-quantlib", &quantLibsFits);

    }

}
