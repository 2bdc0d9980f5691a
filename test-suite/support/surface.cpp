#include "surface.hpp"
#include "book.hpp"
#include <ql_mixexp/models/mixedexponentialbatesmodel.hpp>
#include <ql_mixexp/pricingengines/fouriereuropeanengine.hpp>
#include <ql/math/optimization/levenbergmarquardt.hpp>
#include <ql/math/randomnumbers/mt19937uniformrng.hpp>
#include <ql/models/equity/hestonmodelhelper.hpp>
#include <ql/termstructures/yield/zerocurve.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>
#include <cstdlib>

namespace MixExp::test {

    using namespace QuantLib;

    Surface::Helpers Surface::helpers(const Engine& engine) const {
        Helpers all;
        for (const Point& point : points) {
            const auto helper = ext::make_shared<HestonModelHelper>(
                Period(point.days, Days), NullCalendar(), market.spot, point.strike,
                Handle<Quote>(ext::make_shared<SimpleQuote>(point.volatility)), market.riskFree,
                market.dividends, errorType);
            helper->setPricingEngine(engine);
            all.emplace_back(helper);
        }
        return all;
    }

    Real Surface::sumOfSquares(const Engine& engine) const {
        Real sum = 0.0;
        for (const auto& helper : helpers(engine))
            sum += std::pow(100.0 * helper->calibrationError(), 2);
        return sum;
    }

    Real Surface::calibrate(CalibratedModel& model,
                            const Engine& engine,
                            const std::vector<bool>& fixed) const {
        LevenbergMarquardt method;
        model.calibrate(helpers(engine), method, EndCriteria(1000, 40, 1e-8, 1e-8, 1e-8),
                        Constraint(), {}, fixed);
        return sumOfSquares(engine);
    }

    bool calibrationSucceeds(unsigned seed, ErrorType errorType) {
        MersenneTwisterUniformRng random(seed + 1);
        const auto uniform = [&](Real from, Real to) {
            return from + (to - from) * random.nextReal();
        };
        const auto logUniform = [&](Real from, Real to) {
            return from * std::pow(to / from, random.nextReal());
        };
        const Market market(100.0, 0.04, 0.02);
        const auto draw = [&] {
            const Heston heston{logUniform(0.01, 0.15), logUniform(0.5, 5.0),
                                logUniform(0.01, 0.15), logUniform(0.2, 1.2), uniform(-0.9, 0.1)};
            const std::array<Real, 4> kou{logUniform(0.2, 4.0), uniform(0.1, 0.6),
                                          logUniform(8.0, 50.0), logUniform(4.0, 30.0)};
            return market.bates(
                heston, {kou[0], MixedExponentialDistribution::kou(kou[1], kou[2], kou[3])});
        };
        const Engine truth = ext::make_shared<FourierEuropeanEngine>(draw());

        const std::array<std::vector<int>, 3> expiries{
            {{30}, {30, 180, 730}, {14, 60, 180, 365, 1095}}};
        const std::vector<int>& days = expiries[seed % 3];
        const int strikes = days.size() == 1 ? 11 : 7;
        const Real cheapest = logUniform(1e-5, 1e-2);
        Surface surface{market, {}, errorType}, shifted = surface;
        for (const int day : days) {
            const auto wing = [&](const char* kind, Real factor) {
                Real strike = 100.0;
                while (strike > 10.0 &&
                       priced(VanillaOption(payoff(kind, strike), expiringIn(day)), truth).value >
                           cheapest)
                    strike *= factor;
                return strike;
            };
            const Real lowest = wing("put", 0.97), highest = std::min(wing("call", 1.02), 300.0);
            for (int i = 0; i < strikes; ++i) {
                const Real x = 2.0 * i / (strikes - 1) - 1.0; // denser near the money
                const Real strike = 100.0 * std::pow((x < 0.0 ? lowest : highest) / 100.0, x * x);
                const Volatility exact = impliedVolatility(market, truth, day, strike);
                const Real noise = std::sqrt(3.0) * 0.001 * uniform(-1.0, 1.0);
                surface.points.push_back({day, strike, exact + (seed % 2) * noise});
                shifted.points.push_back({day, strike, exact + 0.0001});
            }
        }
        const auto model = ext::make_shared<MixedExponentialBatesModel>(draw());
        return surface.calibrate(*model, ext::make_shared<FourierEuropeanEngine>(model)) <=
               surface.sumOfSquares(truth) + shifted.sumOfSquares(truth);
    }

    const char* daxSurfacePath() {
        return std::getenv("MIXEXP_DAX_SURFACE");
    }

    Surface readSurface(const std::string& path) {
        const std::vector<Row> rows = readCsv(path);
        Surface surface{Market(rows.front()["spot"], 0.0, 0.0), {}};
        std::vector<Date> pillars{today()};
        std::vector<Rate> rates{rows.front()["zero_rate"]};
        for (const Row& row : rows) {
            surface.points.push_back({int(row["expiry_days"]), row["strike"], row["implied_vol"]});
            if (const Date pillar = today() + int(row["pillar_days"]); pillar > pillars.back()) {
                pillars.push_back(pillar);
                rates.push_back(row["zero_rate"]);
            }
        }
        surface.market.riskFree.linkTo(
            ext::make_shared<ZeroCurve>(pillars, rates, Actual365Fixed()));
        return surface;
    }

    bool hasRealSurfaces() {
        return std::getenv("MIXEXP_SURFACES") != nullptr;
    }

    Surface realSurface(const Row& fit) {
        const auto process = fittedProcess(fit);
        Surface surface{Market(), {}};
        surface.market.riskFree.linkTo(*process->riskFreeRate());
        surface.market.dividends.linkTo(*process->dividendYield());
        for (const Row& row : readCsv(std::getenv("MIXEXP_SURFACES")))
            if (row.text("surface") == fit.text("surface"))
                surface.points.push_back({int(row["days"]), row["strike"], row["volatility"]});
        return surface;
    }

    Real impliedVolatility(const Market& market, const Engine& engine, int days, Real strike) {
        VanillaOption option(payoff("call", strike), expiringIn(days));
        return option.impliedVolatility(priced(option, engine).value, market.blackScholes(0.2),
                                        1e-10, 200);
    }

}
