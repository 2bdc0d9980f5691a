#include "module.hpp"
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql_mixexp/pricingengines/fouriereuropeanengine.hpp>
#include <ql_mixexp/pricingengines/fourierrangeaccrualengine.hpp>
#include <ql_mixexp/pricingengines/laplacebarrierengine.hpp>
#include <ql_mixexp/pricingengines/mcbridgeengines.hpp>

namespace MixExp::python {

    using namespace QuantLib;

    namespace {

        using Engine = ext::shared_ptr<PricingEngine>;

        //! One price takes no time, but a calibration asks for very many.
        template <class Base>
        class Interruptible : public Base {
          public:
            using Base::Base;
            void calculate() const override {
                checkSignals();
                Base::calculate();
            }
        };

        template <class Base>
        Object transformEngine(const Arguments& a) {
            return toPython(Engine(ext::make_shared<Interruptible<Base>>(sourceOf(a["source"]))));
        }

        Object laplaceEngine(const Arguments& a) {
            return toPython(Engine(ext::make_shared<Interruptible<LaplaceBarrierEngine>>(
                sourceOf(a["source"]), a["state"].member<BarrierState>("BarrierState"))));
        }

        std::set<Greek> greeksOf(const Value& given) {
            std::set<Greek> greeks;
            for (const Value& greek : given.items())
                greeks.insert(greek.member<Greek>("Greek"));
            return greeks;
        }

        //! Calls the builder's method with the value, if that was given.
        template <class Builder, class Base, class T>
        void pass(const Value& value, Builder& builder, Builder& (Base::*with)(T)) {
            if (value.isGiven())
                (builder.*with)(value.as<std::decay_t<T>>());
        }

        template <class Builder>
        void setCommon(Builder& builder, const Arguments& a) {
            pass(a["tolerance"], builder, &Builder::withAbsoluteTolerance);
            pass(a["dividends"], builder, &Builder::withDividends);
            if (a["greeks"].isGiven())
                builder.withGreeks(greeksOf(a["greeks"]));
            builder.withProgressCallback(callbackOf(a["progressCallback"]));
        }

        template <class Builder>
        void setSampling(Builder& builder, const Arguments& a) {
            pass(a["samples"], builder, &Builder::withSamples);
            pass(a["maxSamples"], builder, &Builder::withMaxSamples);
            pass(a["fixedPlan"], builder, &Builder::withFixedPlan);
            pass(a["steps"], builder, &Builder::withSteps);
            pass(a["stepsPerYear"], builder, &Builder::withStepsPerYear);
            pass(a["seed"], builder, &Builder::withSeed);
            pass(a["antitheticVariate"], builder, &Builder::withAntitheticVariate);
            pass(a["controlVariate"], builder, &Builder::withControlVariate);
            pass(a["lowDiscrepancy"], builder, &Builder::withLowDiscrepancy);
            pass(a["recursionOrder"], builder, &Builder::withRecursionOrder);
            pass(a["threads"], builder, &Builder::withThreads);
            pass(a["bias"], builder, &Builder::withBias);
        }

        template <class Builder, class Method>
        void setMonitoring(BarrierEngineBuilder<Builder, Method>* builder, const Arguments& a) {
            if (const auto dates = a["monitoringDates"].ifGiven<std::vector<Date>>())
                builder->withMonitoringDates(*dates);
            if (const Value window = a["monitoringWindow"]; window.isGiven()) {
                const std::vector<Value> ends = window.items(2, "a pair of dates");
                builder->withMonitoringWindow(ends[0].ifGiven<Date>().value_or(Date()),
                                              ends[1].ifGiven<Date>().value_or(Date()));
            }
            if (const Value state = a["barrierState"]; state.isGiven())
                builder->withBarrierState(state.member<BarrierState>("BarrierState"));
        }

        template <class Builder, class Method>
        void setMonitoring(LookbackEngineBuilder<Builder, Method>* builder, const Arguments& a) {
            if (const auto dates = a["monitoringDates"].ifGiven<std::vector<Date>>())
                builder->withMonitoringDates(*dates);
        }

        void setMonitoring(void* /*builderWithoutMonitoring*/, const Arguments& /*a*/) {}

        template <class Builder>
        Object built(const Arguments& a) {
            Builder builder(sourceOf(a["source"]));
            setCommon(builder, a);
            setMonitoring(&builder, a);
            if constexpr (std::is_base_of_v<MCBridgeEngineBuilder<Builder>, Builder>)
                setSampling(builder, a);
            else if (a["quoteVegas"].ifGiven<bool>().value_or(false))
                builder.withQuoteVegas();
            return toPython(Engine(builder));
        }

    }

    ProgressCallback callbackOf(const Value& given) {
        return [report = given.isGiven() ? given.callable() : nullptr](const Progress& progress) {
            checkSignals();
            if (report)
                call(report, progress.samples, progress.value, progress.errorEstimate);
            return ProgressAction::Continue;
        };
    }

    Functions engineFunctions() {
        return {{"FourierEuropeanEngine", &transformEngine<FourierEuropeanEngine>},
                {"FourierRangeAccrualEngine", &transformEngine<FourierRangeAccrualEngine>},
                {"LaplaceBarrierEngine", &laplaceEngine},
                {"MCBridgeBarrierEngine", &built<MakeMCBridgeBarrierEngine>},
                {"MCBridgeDoubleBarrierEngine", &built<MakeMCBridgeDoubleBarrierEngine>},
                {"MCBridgeOneTouchEngine", &built<MakeMCBridgeOneTouchEngine>},
                {"MCBridgeNoTouchEngine", &built<MakeMCBridgeNoTouchEngine>},
                {"MCBridgeRangeAccrualEngine", &built<MakeMCBridgeRangeAccrualEngine>},
                {"MCBridgeAutocallableEngine", &built<MakeMCBridgeAutocallableEngine>},
                {"MCBridgeFixedLookbackEngine", &built<MakeMCBridgeFixedLookbackEngine>},
                {"MCBridgeFloatingLookbackEngine", &built<MakeMCBridgeFloatingLookbackEngine>},
                {"FdEuropeanEngine", &built<MakeFdEuropeanEngine>},
                {"FdVanillaEngine", &built<MakeFdVanillaEngine>},
                {"FdFixedLookbackEngine", &built<MakeFdFixedLookbackEngine>},
                {"FdFloatingLookbackEngine", &built<MakeFdFloatingLookbackEngine>},
                {"FdBarrierEngine", &built<MakeFdBarrierEngine>},
                {"FdDoubleBarrierEngine", &built<MakeFdDoubleBarrierEngine>},
                {"FdOneTouchEngine", &built<MakeFdOneTouchEngine>},
                {"FdNoTouchEngine", &built<MakeFdNoTouchEngine>},
                {"FdRangeAccrualEngine", &built<MakeFdRangeAccrualEngine>},
                {"FdAutocallableEngine", &built<MakeFdAutocallableEngine>}};
    }

}
