#include <ql_mixexp/montecarlo/detail/outcomes.hpp>
#include <ql_mixexp/montecarlo/detail/simulation.hpp>
#include <ql_mixexp/pricingengines/detail/contractengines.hpp>
#include <ql_mixexp/pricingengines/mcbridgeengines.hpp>

namespace MixExp {

    using namespace detail;

    namespace {

        void refuseIssuerCalls(const Contract& contract) {
            QL_REQUIRE(!contract.hasIssuerCalls(),
                       "Monte Carlo cannot price issuer calls; use "
                           << (contract.watched == Watched::Range ? "MakeFdRangeAccrualEngine"
                                                                  : "MakeFdAutocallableEngine"));
        }

        Method monteCarlo(const SimulationOptions& options) {
            return [options, tables = std::make_shared<TableCache>()](const Market& market,
                                                                      const Contract& contract) {
                refuseIssuerCalls(contract);
                Results results = simulate(market, contract, options, *tables);
                if (contract.hasReviews())
                    addOutcomes(market, contract, options, *tables, results);
                return results;
            };
        }

    }

    MakeMCBridgeBarrierEngine::operator Engine() const {
        return barrierEngine(inputs_, monteCarlo(options()), EarlyExercise::Refused);
    }

    MakeMCBridgeDoubleBarrierEngine::operator Engine() const {
        return doubleBarrierEngine(inputs_, monteCarlo(options()), EarlyExercise::Refused);
    }

    MakeMCBridgeOneTouchEngine::operator Engine() const {
        return oneTouchEngine(inputs_, monteCarlo(options()));
    }

    MakeMCBridgeNoTouchEngine::operator Engine() const {
        return noTouchEngine(inputs_, monteCarlo(options()));
    }

    MakeMCBridgeRangeAccrualEngine::operator Engine() const {
        return rangeAccrualEngine(inputs_, monteCarlo(options()));
    }

    MakeMCBridgeAutocallableEngine::operator Engine() const {
        return autocallableEngine(inputs_, monteCarlo(options()));
    }

    MakeMCBridgeFixedLookbackEngine::operator Engine() const {
        return fixedLookbackEngine(inputs_, monteCarlo(options()));
    }

    MakeMCBridgeFloatingLookbackEngine::operator Engine() const {
        return floatingLookbackEngine(inputs_, monteCarlo(options()));
    }

}
