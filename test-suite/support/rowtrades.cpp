#include "rowtrades.hpp"
#include "leverages.hpp"
#include <ql/instruments/lookbackoption.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

namespace MixExp::test {

    using namespace QuantLib;

    namespace {

        AutocallableTerms autocallableTermsOf(const Row& row) {
            const std::vector<Date> dates = datesOf(row, "observation_days");
            const std::vector<Real> calls = row.numbers("call_levels");
            std::vector<AutocallObservation> observations;
            for (Size i = 0; i < dates.size(); ++i)
                observations.push_back({dates[i], dates[i] + int(row["payment_lag"]), calls.at(i),
                                        row["coupon_level"], row["coupon"]});
            AutocallableTerms terms(100.0, row["strike"], row["knock_in"], observations);
            if (row.text("watched") == "at expiry")
                terms.withKnockInDates({dates.back()});
            return terms.withMemory(row.text("memory") == "yes");
        }

        ext::shared_ptr<Instrument> callableNoteOf(const Row& row) {
            const int days = int(row["period_days"]);
            std::vector<Date> dates = everySoManyDays(days, days * int(row["periods"]));
            const std::vector<Date> calls(dates.begin() + int(row["first_call"]) - 1, dates.end());
            dates.insert(dates.begin(), today());
            const Schedule schedule(dates);
            if (isRangeNote(row))
                return ext::make_shared<RangeAccrualNote>(
                    100.0, row["lower"], row["upper"],
                    RangeAccrualCoupons(schedule, row["coupon"] / 100.0 * 365.0 / days,
                                        Actual365Fixed())
                        .withRedemption()
                        .withIssuerCalls(calls));
            return ext::make_shared<AutocallableNote>(
                AutocallableTerms(
                    100.0, 100.0, row["knock_in"],
                    MakeAutocallObservations(schedule).withCoupon(row["coupon"], row["lower"]))
                    .withKnockInDates({dates.back()})
                    .withIssuerCalls(calls));
        }

        //! Where the file has the column exercise_days, an empty cell is American.
        ext::shared_ptr<Exercise> exerciseOf(const Row& row) {
            const int days = int(row["days"]);
            if (row.has("exercise_days"))
                return ext::make_shared<BermudanExercise>(datesOf(row, "exercise_days"));
            if (row.cells.count("exercise_days") > 0)
                return ext::make_shared<AmericanExercise>(today(), today() + days);
            return expiringIn(days);
        }

    }

    ext::shared_ptr<StochasticProcess> processOf(const Row& row) {
        const Market market(row["spot"], row["r"], row["q"]);
        if (row.has("sigma"))
            return market.jumpDiffusion(row["sigma"], row.jumps());
        const Heston heston{row["v0"], row["kappa"], row["theta"], row["xi"], row["rho"]};
        if (row.has("jump_mean"))
            return market.lognormalBates(
                heston, {row["intensity"], row["jump_mean"], row["jump_deviation"]});
        return market.bates(heston, row.jumps());
    }

    ProcessOrModel sourceOf(const Row& row) {
        if (row.has("skew"))
            return withLeverage(processOf(row), skewed(row["skew"], row["bump"]));
        if (!row.has("ends"))
            return processOf(row);
        std::vector<Time> ends;
        std::vector<Heston> pieces;
        for (const Real days : row.numbers("ends")) {
            const auto now = [&](const char* column) {
                return row.numbers(column).at(ends.size());
            };
            pieces.push_back({row["v0"], now("kappas"), now("thetas"), now("xis"), now("rhos")});
            ends.push_back(days / 365.0);
        }
        return piecewiseHeston(Market(row["spot"], row["r"], row["q"]), ends, pieces);
    }

    bool isRangeNote(const Row& row) {
        return row.has("nominal") || (row.has("first_call") && row.text("kind") == "range");
    }

    std::string barrierTypeOf(const Row& row) {
        if (row.has("type"))
            return row.text("type");
        if (row.has("lower"))
            return row.has("upper") ? "KnockOut" : "DownOut";
        return "UpOut";
    }

    std::vector<Date> datesOf(const Row& row, const std::string& column) {
        std::vector<Date> dates;
        for (const Real days : row.numbers(column))
            dates.push_back(today() + int(days));
        return dates;
    }

    DividendSchedule dividendsOf(const Row& row) {
        return DividendVector(datesOf(row, "dividend_days"), row.numbers("dividends"));
    }

    ext::shared_ptr<Instrument> instrumentOf(const Row& row) {
        if (row.has("first_call"))
            return callableNoteOf(row);
        if (row.has("knock_in"))
            return ext::make_shared<AutocallableNote>(autocallableTermsOf(row));
        const int days = int(row["days"]);
        if (row.has("style") && row.text("style") == "floating")
            return ext::make_shared<ContinuousFloatingLookbackOption>(
                row["extreme"],
                ext::make_shared<FloatingTypePayoff>(row.text("payoff") == "call" ? Option::Call
                                                                                  : Option::Put),
                expiringIn(days));
        if (row.has("nominal"))
            return ext::make_shared<RangeAccrualNote>(row["nominal"], row["lower"], row["upper"],
                                                      today(), today() + days);
        const Payoff struck = payoff(row.text("payoff"), row["strike"]);
        if (row.has("style"))
            return ext::make_shared<ContinuousFixedLookbackOption>(row["extreme"], struck,
                                                                   expiringIn(days));
        if (!row.has("barrier") && !row.has("lower") && !row.has("upper"))
            return ext::make_shared<VanillaOption>(struck, exerciseOf(row));
        const Real rebate = row.has("rebate") ? row["rebate"] : 0.0;
        if (barrierTypeOf(row) == "KnockOut")
            return ext::make_shared<DoubleBarrierOption>(DoubleBarrier::KnockOut, row["lower"],
                                                         row["upper"], rebate, struck,
                                                         exerciseOf(row));
        const std::map<std::string, Barrier::Type> types{{"UpIn", Barrier::UpIn},
                                                         {"UpOut", Barrier::UpOut},
                                                         {"DownIn", Barrier::DownIn},
                                                         {"DownOut", Barrier::DownOut}};
        const char* side = row.has("upper") ? "upper" : "lower";
        return ext::make_shared<BarrierOption>(types.at(barrierTypeOf(row)),
                                               row[row.has("barrier") ? "barrier" : side], rebate,
                                               struck, exerciseOf(row));
    }

}
