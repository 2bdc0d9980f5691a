/*! \file
    \brief For each instrument, an engine that hands its Contract to any method
*/

#ifndef mixexp_contract_engines_hpp
#define mixexp_contract_engines_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/pricingengines/enginebuilder.hpp>
#include <ql_mixexp/valuation/detail/results.hpp>

namespace MixExp::detail {

    //! It belongs to one engine, and may keep what speeds up its next call.
    using Method = std::function<Results(const Market&, const Contract&)>;
    using Engine = ext::shared_ptr<QuantLib::PricingEngine>;

    enum class EarlyExercise { Priced, Refused };

    Engine vanillaEngine(const EngineInputs& inputs, Method method);
    Engine europeanEngine(const EngineInputs& inputs, Method method);
    Engine barrierEngine(const EngineInputs& inputs, Method method, EarlyExercise early);
    Engine doubleBarrierEngine(const EngineInputs& inputs, Method method, EarlyExercise early);
    Engine oneTouchEngine(const EngineInputs& inputs, Method method);
    Engine noTouchEngine(const EngineInputs& inputs, Method method);
    Engine rangeAccrualEngine(const EngineInputs& inputs, Method method);
    Engine autocallableEngine(const EngineInputs& inputs, Method method);
    Engine fixedLookbackEngine(const EngineInputs& inputs, Method method);
    Engine floatingLookbackEngine(const EngineInputs& inputs, Method method);

}

#endif
