#include "rowtrades.hpp"
#include <ql/instruments/lookbackoption.hpp>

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
        if (!row.has("rebate"))
            return ext::make_shared<VanillaOption>(struck, expiringIn(days));
        if (barrierTypeOf(row) == "KnockOut")
            return ext::make_shared<DoubleBarrierOption>(DoubleBarrier::KnockOut, row["lower"],
                                                         row["upper"], row["rebate"], struck,
                                                         expiringIn(days));
        const std::map<std::string, Barrier::Type> types{{"UpIn", Barrier::UpIn},
                                                         {"UpOut", Barrier::UpOut},
                                                         {"DownIn", Barrier::DownIn},
                                                         {"DownOut", Barrier::DownOut}};
        const char* side = row.has("upper") ? "upper" : "lower";
        return ext::make_shared<BarrierOption>(types.at(barrierTypeOf(row)),
                                               row[row.has("barrier") ? "barrier" : side],
                                               row["rebate"], struck, expiringIn(days));
    }

}
