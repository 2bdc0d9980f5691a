#include "module.hpp"
#include <ql_mixexp/models/mixedexponentialbatesmodel.hpp>
#include <ql_mixexp/models/mixedexponentialmodel.hpp>
#include <ql_mixexp/processes/conversions.hpp>

namespace MixExp::python {

    using namespace QuantLib;

    namespace {

        using Curve = Handle<YieldTermStructure>;

        Object wrapped(const ext::shared_ptr<MixedExponentialProcess>& process) {
            return toPython(ext::shared_ptr<StochasticProcess1D>(process));
        }

        Object wrapped(const ext::shared_ptr<MixedExponentialBatesProcess>& process) {
            return toPython(ext::shared_ptr<StochasticProcess>(process));
        }

        Object wrapped(const ext::shared_ptr<JumpModel>& model) {
            return toPython(ext::shared_ptr<CalibratedModel>(model));
        }

        auto jumpDiffusion(const Arguments& a) {
            return a["process"].derived<MixedExponentialProcess, StochasticProcess>(
                "a MixedExponentialProcess");
        }

        auto bates(const Arguments& a) {
            return a["process"].derived<MixedExponentialBatesProcess, StochasticProcess>(
                "a MixedExponentialBatesProcess");
        }

        auto model(const Arguments& a) {
            return a["model"].derived<JumpModel, CalibratedModel>("a JumpModel");
        }

        Object processOfModel(const Arguments& a) {
            if (const auto found = ext::dynamic_pointer_cast<MixedExponentialModel>(model(a)))
                return wrapped(found->process());
            return wrapped(
                ext::static_pointer_cast<MixedExponentialBatesModel>(model(a))->process());
        }

        Object converted(const Arguments& a) {
            const Value source = a["source"];
            const JumpFitOptions options = a.fitOptions();
            const auto process =
                source.ifStock<ext::shared_ptr<StochasticProcess>>().value_or(nullptr);
            const auto model = source.ifStock<ext::shared_ptr<CalibratedModel>>().value_or(nullptr);
            if (const auto found = ext::dynamic_pointer_cast<Merton76Process>(process))
                return wrapped(toMixedExponential(found, options));
            if (const auto found = ext::dynamic_pointer_cast<BatesProcess>(process))
                return wrapped(toMixedExponential(found, options));
            if (const auto found = ext::dynamic_pointer_cast<BatesModel>(model))
                return wrapped(toMixedExponential(found, options));
            source.refuse("a ql.BatesProcess, ql.BatesModel or ql.Merton76Process");
        }

    }

    // clang-format off
    Functions processFunctions() {
        return {
            {"jumpDiffusion", [](const Arguments& a) {
                return wrapped(ext::make_shared<MixedExponentialProcess>(
                    a["spot"].as<Handle<Quote>>(), a["dividendYield"].as<Curve>(),
                    a["riskFreeRate"].as<Curve>(), a["volatility"].as<Handle<Quote>>(), a.jumps()));
            }},
            {"jumpDiffusionParts", [](const Arguments& a) {
                const auto p = jumpDiffusion(a);
                return tupleOf(p->spot(), p->dividendYield(), p->riskFreeRate(), box(p->jumps()),
                               p->volatility());
            }},
            {"bates", [](const Arguments& a) {
                using Scheme = MixedExponentialBatesProcess::Discretization;
                return wrapped(ext::make_shared<MixedExponentialBatesProcess>(
                    a["riskFreeRate"].as<Curve>(), a["dividendYield"].as<Curve>(),
                    a["spot"].as<Handle<Quote>>(), a.number("v0"), a.number("kappa"),
                    a.number("theta"), a.number("sigma"), a.number("rho"), a.jumps(),
                    a["scheme"].member<Scheme>("Discretization")));
            }},
            {"batesParts", [](const Arguments& a) {
                const auto p = bates(a);
                return tupleOf(p->spot(), p->dividendYield(), p->riskFreeRate(), box(p->jumps()),
                               p->v0(), p->kappa(), p->theta(), p->sigma(), p->rho(),
                               Size(p->varianceScheme()));
            }},
            {"toMixedExponential", &converted},
            {"jumpDiffusionModel", [](const Arguments& a) {
                return wrapped(ext::make_shared<MixedExponentialModel>(jumpDiffusion(a)));
            }},
            {"batesModel", [](const Arguments& a) {
                return wrapped(ext::make_shared<MixedExponentialBatesModel>(bates(a)));
            }},
            {"processOfModel", &processOfModel},
            {"parameterNames", [](const Arguments& a) {
                return toPython(model(a)->parameterNames());
            }},
            {"runawayParameters", [](const Arguments& a) {
                return toPython(model(a)->runawayParameters());
            }}};
    }
    // clang-format on

}
