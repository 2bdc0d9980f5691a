#include "book.hpp"
#include <ql/indexes/ibor/euribor.hpp>
#include <ql/termstructures/yield/discountcurve.hpp>
#include <ql/termstructures/yield/piecewiseyieldcurve.hpp>
#include <ql/termstructures/yield/ratehelpers.hpp>
#include <ql/termstructures/yield/zerocurve.hpp>
#include <ql/time/calendars/weekendsonly.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>
#include <cstdlib>

namespace MixExp::test {

    using namespace QuantLib;

    namespace {

        Schedule scheduleOf(const Period& life, Frequency frequency) {
            return MakeSchedule()
                .from(today())
                .to(today() + life)
                .withFrequency(frequency)
                .withCalendar(WeekendsOnly())
                .withConvention(Following);
        }

        void linkSurfaceCurves(Market& market, const char* path, const std::string& surface) {
            std::vector<Date> dates{today()};
            std::vector<Real> discounts{1.0}, yields{1.0};
            for (const Row& row : readCsv(path))
                if (const Date date = today() + int(row["days"]);
                    row.text("surface") == surface && date > dates.back()) {
                    dates.push_back(date);
                    discounts.push_back(row["discount"]);
                    yields.push_back(row["discount"] * row["forward"] / 100.0);
                }
            const auto through = [&](const std::vector<Real>& factors) {
                auto curve = ext::make_shared<DiscountCurve>(dates, factors, Actual365Fixed());
                curve->enableExtrapolation();
                return curve;
            };
            market.riskFree.linkTo(through(discounts));
            market.dividends.linkTo(through(yields));
        }

    }

    std::vector<Date> weekdaysUntil(const Date& last) {
        return WeekendsOnly().businessDayList(today() + 1, last);
    }

    Curve risingZeroCurve() {
        std::vector<Date> dates;
        std::vector<Rate> rates;
        for (const int days : {0, 30, 91, 182, 365, 730, 1095, 1900}) {
            rates.push_back(0.03 + 0.001 * Real(dates.size()));
            dates.push_back(today() + days);
        }
        return ext::make_shared<ZeroCurve>(dates, rates, Actual365Fixed());
    }

    Curve bootstrappedCurve() {
        const auto index = ext::make_shared<Euribor6M>();
        std::vector<ext::shared_ptr<RateHelper>> helpers;
        for (const auto& [months, rate] : {std::pair{1, 0.042}, {3, 0.041}, {6, 0.039}})
            helpers.emplace_back(ext::make_shared<DepositRateHelper>(
                rate, ext::make_shared<Euribor>(months * Months)));
        for (const auto& [years, rate] :
             {std::pair{1, 0.037}, {2, 0.034}, {3, 0.0335}, {4, 0.034}, {5, 0.035}, {7, 0.036}})
            helpers.emplace_back(ext::make_shared<SwapRateHelper>(
                rate, years * Years, WeekendsOnly(), Annual, Following, Actual365Fixed(), index));
        return ext::make_shared<PiecewiseYieldCurve<Discount, LogLinear>>(today(), helpers,
                                                                          Actual365Fixed());
    }

    ext::shared_ptr<MixedExponentialBatesProcess> fittedProcess(const Row& fit) {
        Market market(100.0, 0.0, 0.02);
        market.riskFree.linkTo(risingZeroCurve());
        if (const char* path = std::getenv("MIXEXP_SURFACES"))
            linkSurfaceCurves(market, path, fit.text("surface"));
        return market.bates({fit["v0"], fit["kappa"], fit["theta"], fit["xi"], fit["rho"]},
                            fit.jumps());
    }

    ext::shared_ptr<AutocallableNote> dailySnowball(const Period& life) {
        const Schedule months = scheduleOf(life, Monthly);
        return ext::make_shared<AutocallableNote>(
            AutocallableTerms::snowball(100.0, 100.0, 75.0,
                                        MakeAutocallObservations(months)
                                            .withCallLevel(103.0)
                                            .withNoCallPeriod(3 * Months)
                                            .withCoupon(1.0))
                .withKnockInDates(weekdaysUntil(months.endDate())));
    }

    const char* nameOf(BookTrade trade) {
        return std::array{"call", "snowball", "range note"}[Size(trade)];
    }

    ext::shared_ptr<Instrument> instrumentOf(BookTrade trade) {
        if (trade == BookTrade::Call)
            return ext::make_shared<BarrierOption>(paperCall(Barrier::UpOut));
        if (trade == BookTrade::Snowball)
            return dailySnowball(2 * Years);
        return ext::make_shared<RangeAccrualNote>(
            100.0, 85.0, 115.0,
            RangeAccrualCoupons(scheduleOf(2 * Years, Quarterly), 0.08, Actual365Fixed())
                .withDailyFixings(WeekendsOnly())
                .withRedemption());
    }

}
