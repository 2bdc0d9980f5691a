/*! \file
    \brief Finite-difference engines, which choose their own grids
*/

#ifndef mixexp_fd_engines_hpp
#define mixexp_fd_engines_hpp

#include <ql_mixexp/pricingengines/enginebuilder.hpp>

namespace MixExp {

    //! Base of the finite-difference builders
    /*! The grid is refined until errorEstimate() is within the tolerance; one that is out of reach
        is an error that gives the accuracy reached. Without withAbsoluteTolerance() it aims at 1e-5
        of about the most that the contract pays, which is 0.001 for a put with a strike of 100, and
        settles for up to 1e-3 of it.

        An engine keeps its recent solutions, so a new spot seldom needs another.
    */
    template <class Builder>
    class FdEngineBuilder : public EngineBuilder<Builder, detail::EngineOptions> {
      public:
        //! The additional result quoteVegas has the derivative in each quote of a LeveragedModel.
        Builder& withQuoteVegas() {
            this->options_.quoteVegas = true;
            return this->self();
        }

      protected:
        explicit FdEngineBuilder(ProcessOrModel source)
        : EngineBuilder<Builder, detail::EngineOptions>(std::move(source)) {}
    };

    template <class Builder>
    using FdBarrierEngineBuilder = BarrierEngineBuilder<Builder, FdEngineBuilder<Builder>>;

    template <class Builder>
    using FdLookbackEngineBuilder = LookbackEngineBuilder<Builder, FdEngineBuilder<Builder>>;

    //! For a BarrierOption with a plain, cash-or-nothing or asset-or-nothing payoff
    /*! A knock-out rebate is paid at the hit, a knock-in rebate at expiry. A call or a put may
        be American or Bermudan; a knock-in can be exercised once it has knocked in.
    */
    class MakeFdBarrierEngine : public FdBarrierEngineBuilder<MakeFdBarrierEngine> {
      public:
        explicit MakeFdBarrierEngine(ProcessOrModel source)
        : BarrierEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For a KnockIn or KnockOut DoubleBarrierOption, with terms as for one barrier
    class MakeFdDoubleBarrierEngine : public FdBarrierEngineBuilder<MakeFdDoubleBarrierEngine> {
      public:
        explicit MakeFdDoubleBarrierEngine(ProcessOrModel source)
        : BarrierEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For the options of MakeMCBridgeOneTouchEngine
    class MakeFdOneTouchEngine : public FdBarrierEngineBuilder<MakeFdOneTouchEngine> {
      public:
        explicit MakeFdOneTouchEngine(ProcessOrModel source)
        : BarrierEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For the same options, paid at expiry if the strike is never touched
    class MakeFdNoTouchEngine : public FdBarrierEngineBuilder<MakeFdNoTouchEngine> {
      public:
        explicit MakeFdNoTouchEngine(ProcessOrModel source)
        : BarrierEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For a RangeAccrualNote
    class MakeFdRangeAccrualEngine : public FdEngineBuilder<MakeFdRangeAccrualEngine> {
      public:
        explicit MakeFdRangeAccrualEngine(ProcessOrModel source)
        : FdEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For an AutocallableNote
    class MakeFdAutocallableEngine : public FdEngineBuilder<MakeFdAutocallableEngine> {
      public:
        explicit MakeFdAutocallableEngine(ProcessOrModel source)
        : FdEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For a European option with a plain, cash-or-nothing or asset-or-nothing payoff
    class MakeFdEuropeanEngine : public FdEngineBuilder<MakeFdEuropeanEngine> {
      public:
        explicit MakeFdEuropeanEngine(ProcessOrModel source) : FdEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For a European, Bermudan or American VanillaOption
    /*! Early exercise needs a plain payoff. A binary with AmericanExercise is a one-touch. */
    class MakeFdVanillaEngine : public FdEngineBuilder<MakeFdVanillaEngine> {
      public:
        explicit MakeFdVanillaEngine(ProcessOrModel source) : FdEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For the options of MakeMCBridgeFixedLookbackEngine, at the cost of some forty one-touches
    class MakeFdFixedLookbackEngine : public FdLookbackEngineBuilder<MakeFdFixedLookbackEngine> {
      public:
        explicit MakeFdFixedLookbackEngine(ProcessOrModel source)
        : LookbackEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

    //! For the options of MakeMCBridgeFloatingLookbackEngine, at the same cost
    class MakeFdFloatingLookbackEngine
    : public FdLookbackEngineBuilder<MakeFdFloatingLookbackEngine> {
      public:
        explicit MakeFdFloatingLookbackEngine(ProcessOrModel source)
        : LookbackEngineBuilder(std::move(source)) {}
        operator ext::shared_ptr<QuantLib::PricingEngine>() const;
    };

}

#endif
