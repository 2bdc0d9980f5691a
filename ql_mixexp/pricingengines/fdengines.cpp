#include <ql_mixexp/finitedifferences/detail/solver.hpp>
#include <ql_mixexp/pricingengines/detail/contractengines.hpp>
#include <ql_mixexp/pricingengines/detail/touchintegral.hpp>
#include <ql_mixexp/pricingengines/fdengines.hpp>

namespace MixExp {

    using namespace detail;

    namespace {

        Method forLookbacks(const EngineOptions& options) {
            return byOneTouches(options, [](const EngineOptions& own) { return fd::Solver(own); });
        }

    }

    MakeFdBarrierEngine::operator Engine() const {
        return barrierEngine(inputs_, fd::Solver(options_), EarlyExercise::Priced);
    }

    MakeFdDoubleBarrierEngine::operator Engine() const {
        return doubleBarrierEngine(inputs_, fd::Solver(options_), EarlyExercise::Priced);
    }

    MakeFdOneTouchEngine::operator Engine() const {
        return oneTouchEngine(inputs_, fd::Solver(options_));
    }

    MakeFdNoTouchEngine::operator Engine() const {
        return noTouchEngine(inputs_, fd::Solver(options_));
    }

    MakeFdRangeAccrualEngine::operator Engine() const {
        return rangeAccrualEngine(inputs_, fd::Solver(options_));
    }

    MakeFdAutocallableEngine::operator Engine() const {
        return autocallableEngine(inputs_, fd::Solver(options_));
    }

    MakeFdEuropeanEngine::operator Engine() const {
        return europeanEngine(inputs_, fd::Solver(options_));
    }

    MakeFdVanillaEngine::operator Engine() const {
        return vanillaEngine(inputs_, fd::Solver(options_));
    }

    MakeFdFixedLookbackEngine::operator Engine() const {
        return fixedLookbackEngine(inputs_, forLookbacks(options_));
    }

    MakeFdFloatingLookbackEngine::operator Engine() const {
        return floatingLookbackEngine(inputs_, forLookbacks(options_));
    }

}
