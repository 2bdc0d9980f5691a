/*! \file
    \brief The options that all the Monte Carlo engines take
*/

#ifndef mixexp_mc_bridge_engine_builder_hpp
#define mixexp_mc_bridge_engine_builder_hpp

#include <ql_mixexp/montecarlo/simulationoptions.hpp>
#include <ql_mixexp/pricingengines/enginebuilder.hpp>

namespace MixExp {

    //! Base of the MakeMCBridge... builders
    /*! One of samples and tolerance is required. With samples, the engine is plain pseudo-random
        sampling plus the options switched on. With a tolerance, the engine chooses the variance
        reduction that is not set; if no steps are given either, it chooses them too, and
        errorEstimate() includes the bias.

        docs/monte-carlo.md describes the options and the additional results.
    */
    template <class Builder>
    class MCBridgeEngineBuilder : public EngineBuilder<Builder, detail::SimulationOptions> {
      public:
        //! Raised where a corridor, a rebate at the hit or the contract's dates need more
        Builder& withSteps(Size steps);
        //! Instead of withSteps()
        Builder& withStepsPerYear(Size steps);
        //! An antithetic pair is one sample.
        Builder& withSamples(Size samples);
        //! With a tolerance; 2^28 by default. Reaching it is an error.
        Builder& withMaxSamples(Size samples);
        //! Makes prices to a tolerance smooth in the market, for bumping and repricing
        /*! The engine keeps the steps and the paths that it chose when it first priced a trade, and
            uses them whenever it prices that trade again. The error is estimated anew, and may then
            exceed the tolerance. Paths are not sorted, so the first price takes longer.
        */
        Builder& withFixedPlan(bool b = true);
        //! The default is fixed, and zero is a seed like any other.
        Builder& withSeed(QuantLib::BigNatural seed);
        //! Pairs each path with its mirror image.
        Builder& withAntitheticVariate(bool b = true);
        //! The European payoff and the forward, with fitted coefficients
        Builder& withControlVariate(bool b = true);
        //! Scrambled Sobol points in Brownian-bridge order
        Builder& withLowDiscrepancy(bool b = true);
        //! The number of Erlang stages that the tables extrapolate from
        Builder& withRecursionOrder(Size order);
        //! The default is OpenMP's. Results do not depend on it.
        Builder& withThreads(Size threads);
        //! Looks at the price on the time grid only, with no bridge; for comparisons. Needs steps.
        Builder& withBias(bool b = true);

      protected:
        explicit MCBridgeEngineBuilder(ProcessOrModel source)
        : EngineBuilder<Builder, detail::SimulationOptions>(std::move(source)) {}

        //! Refuses options that are missing or do not go together.
        detail::SimulationOptions options() const;

      private:
        bool fixedPlan_ = false;
    };

    //! Base of the builders for contracts with barriers
    template <class Builder>
    class MCBridgeBarrierEngineBuilder
    : public BarrierEngineBuilder<Builder, MCBridgeEngineBuilder<Builder>> {
      protected:
        explicit MCBridgeBarrierEngineBuilder(ProcessOrModel source)
        : BarrierEngineBuilder<Builder, MCBridgeEngineBuilder<Builder>>(std::move(source)) {}
    };

}

#endif
