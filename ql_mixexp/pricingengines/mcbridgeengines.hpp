/*! \file
    \brief Monte Carlo engines on the randomised Levy bridge
*/

#ifndef mixexp_mc_bridge_engines_hpp
#define mixexp_mc_bridge_engines_hpp

#include <ql_mixexp/pricingengines/mcbridgeenginebuilder.hpp>

namespace MixExp {

    //! For a BarrierOption with a plain, cash-or-nothing or asset-or-nothing payoff
    /*! A knock-out rebate is paid at the hit, a knock-in rebate at expiry.

        See A. Mijatovic, M. Pistorius and J. Stolte, "Randomisation and recursion methods for
        mixed-exponential Levy models, with financial applications", arXiv:1410.7316.
    */
    class MakeMCBridgeBarrierEngine
    : public MCBridgeBarrierEngineBuilder<MakeMCBridgeBarrierEngine> {
      public:
        explicit MakeMCBridgeBarrierEngine(ProcessOrModel source)
        : MCBridgeBarrierEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For a KnockIn or KnockOut DoubleBarrierOption, with payoffs and rebates as for one barrier
    /*! A double-no-touch is a KnockOut on a cash-or-nothing call with a strike of zero. */
    class MakeMCBridgeDoubleBarrierEngine
    : public MCBridgeBarrierEngineBuilder<MakeMCBridgeDoubleBarrierEngine> {
      public:
        explicit MakeMCBridgeDoubleBarrierEngine(ProcessOrModel source)
        : MCBridgeBarrierEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For a VanillaOption with a binary payoff and AmericanExercise, paid if its strike is touched
    /*! A call's strike is touched from below, a put's from above. The exercise says whether
        payment is at the hit or at expiry.
    */
    class MakeMCBridgeOneTouchEngine
    : public MCBridgeBarrierEngineBuilder<MakeMCBridgeOneTouchEngine> {
      public:
        explicit MakeMCBridgeOneTouchEngine(ProcessOrModel source)
        : MCBridgeBarrierEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For the same options, paid at expiry if the strike is never touched
    class MakeMCBridgeNoTouchEngine
    : public MCBridgeBarrierEngineBuilder<MakeMCBridgeNoTouchEngine> {
      public:
        explicit MakeMCBridgeNoTouchEngine(ProcessOrModel source)
        : MCBridgeBarrierEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For a RangeAccrualNote
    class MakeMCBridgeRangeAccrualEngine
    : public MCBridgeEngineBuilder<MakeMCBridgeRangeAccrualEngine> {
      public:
        explicit MakeMCBridgeRangeAccrualEngine(ProcessOrModel source)
        : MCBridgeEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For an AutocallableNote
    class MakeMCBridgeAutocallableEngine
    : public MCBridgeEngineBuilder<MakeMCBridgeAutocallableEngine> {
      public:
        explicit MakeMCBridgeAutocallableEngine(ProcessOrModel source)
        : MCBridgeEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    template <class Builder>
    using MCBridgeLookbackEngineBuilder =
        LookbackEngineBuilder<Builder, MCBridgeEngineBuilder<Builder>>;

    //! For a ContinuousFixedLookbackOption
    /*! Without monitoring dates, an extreme on the wrong side of the spot is moved to the spot. */
    class MakeMCBridgeFixedLookbackEngine
    : public MCBridgeLookbackEngineBuilder<MakeMCBridgeFixedLookbackEngine> {
      public:
        explicit MakeMCBridgeFixedLookbackEngine(ProcessOrModel source)
        : LookbackEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For a ContinuousFloatingLookbackOption, whose extreme is treated alike
    class MakeMCBridgeFloatingLookbackEngine
    : public MCBridgeLookbackEngineBuilder<MakeMCBridgeFloatingLookbackEngine> {
      public:
        explicit MakeMCBridgeFloatingLookbackEngine(ProcessOrModel source)
        : LookbackEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

}

#endif
