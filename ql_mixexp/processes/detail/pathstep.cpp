#include <ql_mixexp/math/detail/floatingpoint.hpp>
#include <ql_mixexp/processes/detail/pathstep.hpp>

namespace MixExp::detail {

    // QuantLib turns a uniform of 0 or 1 into the largest Real. No other quantile is this far.
    Real boundedDraw(Real normal) {
        return std::clamp(normal, -37.0, 37.0);
    }

    Real stepDrift(const Market& market, Time start, Time length) {
        requireNonNegative("start time", start);
        requireNonNegative("time step", length);
        return market.curves.logGrowth(start + length) - market.curves.logGrowth(start) +
               market.dynamics.jumps.drift * length;
    }

    VarianceStep untrappedStep(const VarianceModel& model, Time length) {
        const WithoutTraps withoutTraps;
        return {model, length};
    }

    std::shared_ptr<const IncrementLaw>
    incrementLaw(const Market& market, Real variance, Time length, IncrementLawCache& cache) {
        if (!market.dynamics.jumps.hasJumps() || length < 1e-30)
            return nullptr;
        const JumpDiffusion step =
            market.dynamics.jumps.withDiffusion(0.0, variance).inUnits(roundedForKey(length));
        return cache.get(step.key(), [&] {
            const WithoutTraps withoutTraps;
            return IncrementLaw(step);
        });
    }

    void requireArray(const char* name, const QuantLib::Array& values, Size size) {
        QL_REQUIRE(values.size() == size,
                   name << " has " << values.size() << " elements; it must have " << size);
        for (const Real value : values)
            requireFinite(name, value);
    }

    JumpDiffusionStep::JumpDiffusionStep(const Market& market,
                                         Time start,
                                         Time length,
                                         IncrementLawCache& cache)
    : drift_(stepDrift(market, start, length) - 0.5 * market.dynamics.variance.v0 * length),
      deviation_(std::sqrt(market.dynamics.variance.v0 * length)),
      increment_(incrementLaw(market, market.dynamics.variance.v0, length, cache)) {}

    Real JumpDiffusionStep::advance(Real spot, Real normal) const {
        normal = boundedDraw(normal);
        return spot * std::exp(drift_ +
                               (increment_ ? increment_->fromNormal(normal) : deviation_ * normal));
    }

    BatesStep::BatesStep(const Market& market, Time start, Time length, IncrementLawCache& cache)
    : drift_(stepDrift(market, start, length)),
      diffusion_(untrappedStep(market.dynamics.variance, length)),
      jump_(incrementLaw(market, 0.0, length, cache)) {}

    BatesStep::State BatesStep::advance(State state, Normals normals) const {
        const VarianceStep::Outcome outcome = diffusion_.advance(
            state.variance, boundedDraw(normals.asset), boundedDraw(normals.variance));
        const Real jump = jump_ ? jump_->fromNormal(boundedDraw(normals.jump)) : 0.0;
        return {state.spot * std::exp(drift_ + outcome.logReturn + jump), outcome.variance};
    }

    Real startingVariance(Market market) {
        market.readLeverageUntil(0.0);
        return market.dynamics.variance.v0;
    }

    Real meanLogDrift(const Market& market, Time t, Real variance) {
        return market.curves.carry(t) + market.dynamics.jumpMean() - 0.5 * variance;
    }

}
