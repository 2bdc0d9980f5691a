#include "module.hpp"
#include <ql_mixexp/bridge/bridgerecursion.hpp>
#include <ql_mixexp/bridge/levybridge.hpp>
#include <ql_mixexp/math/jumpfit.hpp>

namespace MixExp::python {

    namespace {

        const MixedExponentialDistribution& law(const Arguments& a) {
            return a["sizes"].unboxed<MixedExponentialDistribution>(
                "a MixedExponentialDistribution");
        }

        const LevyBridge& bridge(const Arguments& a) {
            return a["self"].unboxed<LevyBridge>("a LevyBridge");
        }

        const BridgeRecursion& recursion(const Arguments& a) {
            return a["self"].unboxed<BridgeRecursion>("a BridgeRecursion");
        }

        std::vector<Term> termsOf(const Value& side) {
            std::vector<Term> terms;
            for (const Value& term : side.items()) {
                const std::vector<Value> pair = term.items(2, "a pair of weight and rate");
                terms.push_back({pair[0].as<Real>(), pair[1].as<Real>()});
            }
            return terms;
        }

        std::vector<Object> pairsOf(const std::vector<Term>& terms) {
            std::vector<Object> pairs;
            pairs.reserve(terms.size());
            for (const Term& term : terms)
                pairs.push_back(tupleOf(term.weight, term.rate));
            return pairs;
        }

        Object lawAndError(const JumpFit& fit) {
            return tupleOf(box(fit.distribution), fit.error);
        }

    }

    // clang-format off
    Functions jumpFunctions() {
        return {
            {"distribution", [](const Arguments& a) {
                return box(MixedExponentialDistribution(termsOf(a["up"]), termsOf(a["down"])));
            }},
            {"kou", [](const Arguments& a) {
                return box(MixedExponentialDistribution::kou(
                    a.number("upProbability"), a.number("upRate"), a.number("downRate")));
            }},
            {"terms", [](const Arguments& a) {
                return tupleOf(pairsOf(law(a).up()), pairsOf(law(a).down()));
            }},
            {"density", [](const Arguments& a) { return toPython(law(a).density(a.number("x"))); }},
            {"cumulative", [](const Arguments& a) {
                return toPython(law(a).cumulative(a.number("x")));
            }},
            {"inverseCumulative", [](const Arguments& a) {
                return toPython(law(a).inverseCumulative(a.number("probability")));
            }},
            {"moment", [](const Arguments& a) {
                return toPython(law(a).moment(a["n"].as<Size>()));
            }},
            {"variance", [](const Arguments& a) { return toPython(law(a).variance()); }},
            {"transform", [](const Arguments& a) {
                return toPython(law(a).transform(a["s"].as<std::complex<Real>>()));
            }},
            {"jumps", [](const Arguments& a) {
                if (!a["intensity"].isGiven() && !a["sizes"].isGiven())
                    return box(MixedExponentialJumps());
                return box(MixedExponentialJumps(a.number("intensity"), law(a)));
            }},
            {"jumpParts", [](const Arguments& a) {
                return tupleOf(a.jumps().intensity(), a.jumps().hasSizes());
            }},
            {"jumpSizes", [](const Arguments& a) { return box(a.jumps().sizes()); }},
            {"fitJumpDensity", [](const Arguments& a) {
                const auto density = [function = a["density"].callable()](Real x) {
                    return Value(call(function, x), "the density's result").as<Real>();
                };
                return lawAndError(
                    fitJumpDensity(density, a.number("lower"), a.number("upper"), a.fitOptions()));
            }},
            {"fitNormalJumps", [](const Arguments& a) {
                return lawAndError(
                    fitNormalJumps(a.number("mean"), a.number("deviation"), a.fitOptions()));
            }},
            {"levyBridge", [](const Arguments& a) {
                return box(LevyBridge(a.number("drift"), a.number("variance"), a.jumps(),
                                      a.number("horizon"), a["order"].as<Size>()));
            }},
            {"crossingProbability", [](const Arguments& a) {
                return toPython(bridge(a).crossingProbability(a.number("level"), a.number("end")));
            }},
            {"expectedOccupation", [](const Arguments& a) {
                return toPython(bridge(a).expectedOccupation(a.number("lower"), a.number("upper"),
                                                             a.number("end")));
            }},
            {"bridgeRecursion", [](const Arguments& a) {
                return box(BridgeRecursion(a.number("drift"), a.number("variance"), a.jumps(),
                                           a.number("rate"), a["stages"].as<Size>()));
            }},
            {"endDensity", [](const Arguments& a) {
                return toPython(recursion(a).density(a.number("end")));
            }},
            {"crossingDensity", [](const Arguments& a) {
                return toPython(recursion(a).crossingDensity(a.number("level"), a.number("end")));
            }},
            {"occupationDensity", [](const Arguments& a) {
                return toPython(recursion(a).occupationDensity(a.number("lower"), a.number("upper"),
                                                               a.number("end")));
            }},
            {"richardsonExtrapolation", [](const Arguments& a) {
                return toPython(richardsonExtrapolation(a["values"].as<std::vector<Real>>()));
            }}};
    }
    // clang-format on

}
