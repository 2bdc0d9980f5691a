#include "surface.hpp"
#include <ql/math/optimization/levenbergmarquardt.hpp>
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
                market.dividends, BlackCalibrationHelper::ImpliedVolError);
            helper->setPricingEngine(engine);
            all.emplace_back(helper);
        }
        return all;
    }

    Real Surface::calibrate(CalibratedModel& model,
                            const Engine& engine,
                            const std::vector<bool>& fixed) const {
        const Helpers quotes = helpers(engine);
        LevenbergMarquardt method;
        model.calibrate(quotes, method, EndCriteria(1000, 40, 1e-8, 1e-8, 1e-8), Constraint(), {},
                        fixed);
        Real sum = 0.0;
        for (const auto& helper : quotes)
            sum += std::pow(100.0 * helper->calibrationError(), 2);
        return sum;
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

    Real impliedVolatility(const Market& market, const Engine& engine, int days, Real strike) {
        VanillaOption option(payoff("call", strike), expiringIn(days));
        return option.impliedVolatility(priced(option, engine).value, market.blackScholes(0.2),
                                        1e-10, 200);
    }

}
