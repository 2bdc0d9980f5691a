#include "module.hpp"
#include <ql_mixexp/calibration/leveragedmodel.hpp>
#include <ql_mixexp/processes/leveragedprocess.hpp>
#include <ql/models/model.hpp>

namespace MixExp::python {

    using namespace QuantLib;

    namespace {

        using Model = ext::shared_ptr<LeveragedModel>;
        using Leverage = Handle<LocalVolTermStructure>;

        //! Without a date and a day counter, its time is the risk-free curve's.
        class CallableLeverage : public LocalVolTermStructure {
          public:
            explicit CallableLeverage(Object function)
            : LocalVolTermStructure(Date()), function_(std::move(function)) {}

            Date maxDate() const override { return Date::maxDate(); }
            Real minStrike() const override { return 0.0; }
            Real maxStrike() const override { return QL_MAX_REAL; }

          private:
            Real localVolImpl(Time t, Real price) const override {
                return Value(call(function_, t, price), "the leverage's result").as<Real>();
            }

            Object function_;
        };

        Leverage leverageOf(const Value& given) {
            if (const auto handle = given.ifStock<Leverage>())
                return *handle;
            if (const auto structure = given.ifStock<ext::shared_ptr<LocalVolTermStructure>>())
                return Leverage(*structure);
            if (PyCallable_Check(given.object().get()) == 0)
                given.refuse("a ql.LocalVolTermStructure, its handle or a function");
            return Leverage(ext::make_shared<CallableLeverage>(given.object()));
        }

        Object wrapped(const ext::shared_ptr<LeveragedProcess>& process) {
            return toPython(ext::shared_ptr<StochasticProcess>(process));
        }

        LeveragedModel& model(const Arguments& a) {
            return *a["model"].unboxed<Model>("a LeveragedModel");
        }

        std::vector<VolatilityQuote> quotesOf(const Value& given) {
            std::vector<VolatilityQuote> quotes;
            for (const Value& item : given.items()) {
                const std::vector<Value> field = item.items(3, "a VolatilityQuote");
                quotes.push_back(
                    {field[0].as<Date>(), field[1].as<Real>(), field[2].as<Handle<Quote>>()});
            }
            return quotes;
        }

        Object leveragedModel(const Arguments& a) {
            const ProcessOrModel source = sourceOf(a["source"]);
            const auto dividends = a["dividends"].as<DividendSchedule>();
            const Model made =
                a["surface"].isGiven()
                    ? ext::make_shared<LeveragedModel>(
                          source, a["surface"].as<Handle<BlackVolTermStructure>>(),
                          a["expiries"].as<std::vector<Date>>(), dividends)
                    : ext::make_shared<LeveragedModel>(source, quotesOf(a["quotes"]), dividends);
            made->setProgressCallback(callbackOf(a["progressCallback"]));
            return box(made);
        }

        Object quotesOfModel(const Arguments& a) {
            std::vector<Object> all;
            for (const auto& [expiry, strike, volatility] : model(a).quotes())
                all.push_back(tupleOf(expiry, strike, volatility));
            return listOf(all);
        }

    }

    ProcessOrModel sourceOf(const Value& source) {
        if (const auto process = source.ifStock<ext::shared_ptr<StochasticProcess>>())
            return *process;
        if (const auto model = source.ifStock<ext::shared_ptr<CalibratedModel>>())
            return *model;
        return source.unboxed<Model>("a process or a model");
    }

    // clang-format off
    Functions leverageFunctions() {
        return {
            {"leveragedProcess", [](const Arguments& a) {
                const ProcessOrModel source = sourceOf(a["source"]);
                return wrapped(ext::make_shared<LeveragedProcess>(source, leverageOf(a["leverage"])));
            }},
            {"leverageOfProcess", [](const Arguments& a) {
                return toPython(a["process"].derived<LeveragedProcess, StochasticProcess>(
                    "a LeveragedProcess")->leverage());
            }},
            {"leveragedModel", &leveragedModel},
            {"quotesOfModel", &quotesOfModel},
            {"fittedLeverage", [](const Arguments& a) { return toPython(model(a).leverage()); }},
            {"fittedProcess", [](const Arguments& a) { return wrapped(model(a).process()); }},
            {"volatilityErrors", [](const Arguments& a) {
                return toPython(model(a).volatilityErrors());
            }},
            {"setProgressCallback", [](const Arguments& a) {
                model(a).setProgressCallback(callbackOf(a["callback"]));
                return none();
            }},
            {"setSmoothing", [](const Arguments& a) {
                model(a).setSmoothing(a.number("smoothing"));
                return none();
            }},
            {"setResolution", [](const Arguments& a) {
                model(a).setResolution(a.number("resolution"));
                return none();
            }}};
    }
    // clang-format on

}
