#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/montecarlo/detail/tolerance/fixedplans.hpp>
#include <ql_mixexp/pricingengines/mcbridgeengines.hpp>

namespace MixExp {

    using namespace detail;

    template <class Builder>
    Builder& MCBridgeEngineBuilder<Builder>::withSteps(Size steps) {
        this->options_.steps = requireWithin("steps", steps, limits::steps);
        return this->self();
    }

    template <class Builder>
    Builder& MCBridgeEngineBuilder<Builder>::withStepsPerYear(Size steps) {
        this->options_.stepsPerYear = requireWithin("steps per year", steps, limits::steps);
        return this->self();
    }

    template <class Builder>
    Builder& MCBridgeEngineBuilder<Builder>::withSamples(Size samples) {
        this->options_.samples = requireWithin("samples", samples, limits::samples);
        return this->self();
    }

    template <class Builder>
    Builder& MCBridgeEngineBuilder<Builder>::withMaxSamples(Size samples) {
        this->options_.maxSamples =
            requireWithin("max samples", std::min(samples, limits::samples.upper), limits::samples);
        return this->self();
    }

    template <class Builder>
    Builder& MCBridgeEngineBuilder<Builder>::withFixedPlan(bool b) {
        fixedPlan_ = b;
        return this->self();
    }

    template <class Builder>
    Builder& MCBridgeEngineBuilder<Builder>::withSeed(QuantLib::BigNatural seed) {
        this->options_.seed = seed;
        return this->self();
    }

    template <class Builder>
    Builder& MCBridgeEngineBuilder<Builder>::withAntitheticVariate(bool b) {
        this->options_.antithetic = b;
        return this->self();
    }

    template <class Builder>
    Builder& MCBridgeEngineBuilder<Builder>::withControlVariate(bool b) {
        this->options_.controlVariate = b;
        return this->self();
    }

    template <class Builder>
    Builder& MCBridgeEngineBuilder<Builder>::withLowDiscrepancy(bool b) {
        this->options_.lowDiscrepancy = b;
        return this->self();
    }

    template <class Builder>
    Builder& MCBridgeEngineBuilder<Builder>::withRecursionOrder(Size order) {
        this->options_.order = requireWithin("recursion order", order, limits::tableOrder);
        return this->self();
    }

    template <class Builder>
    Builder& MCBridgeEngineBuilder<Builder>::withThreads(Size threads) {
        this->options_.threads = requireWithin("threads", threads, limits::threads);
        return this->self();
    }

    template <class Builder>
    Builder& MCBridgeEngineBuilder<Builder>::withBias(bool b) {
        this->options_.biased = b;
        return this->self();
    }

    template <class Builder>
    SimulationOptions MCBridgeEngineBuilder<Builder>::options() const {
        SimulationOptions o = this->options_;
        QL_REQUIRE(o.samples || o.tolerance,
                   "neither samples nor tolerance is given; one is required");
        QL_REQUIRE(!o.samples || !o.tolerance,
                   "samples (" << *o.samples << ") and tolerance (" << *o.tolerance
                               << ") are both given; only one is allowed");
        QL_REQUIRE(!o.steps || !o.stepsPerYear,
                   "steps (" << *o.steps << ") and steps per year (" << *o.stepsPerYear
                             << ") are both given; only one is allowed");
        QL_REQUIRE(!o.samples || !o.maxSamples || *o.samples <= *o.maxSamples,
                   "samples (" << *o.samples << ") must not exceed max samples (" << *o.maxSamples
                               << ")");
        QL_REQUIRE(!o.biased || o.steps || o.stepsPerYear,
                   "withBias needs steps or steps per year, which set its bias");
        QL_REQUIRE(!fixedPlan_ || o.tolerance,
                   "withFixedPlan needs a tolerance; with samples, give the steps to fix the plan");
        if (fixedPlan_) // each engine has its own
            o.fixedPlans = std::make_shared<FixedPlans>();
        return o;
    }

    template class MCBridgeEngineBuilder<MakeMCBridgeBarrierEngine>;
    template class MCBridgeEngineBuilder<MakeMCBridgeDoubleBarrierEngine>;
    template class MCBridgeEngineBuilder<MakeMCBridgeOneTouchEngine>;
    template class MCBridgeEngineBuilder<MakeMCBridgeNoTouchEngine>;
    template class MCBridgeEngineBuilder<MakeMCBridgeRangeAccrualEngine>;
    template class MCBridgeEngineBuilder<MakeMCBridgeAutocallableEngine>;
    template class MCBridgeEngineBuilder<MakeMCBridgeFixedLookbackEngine>;
    template class MCBridgeEngineBuilder<MakeMCBridgeFloatingLookbackEngine>;

}
