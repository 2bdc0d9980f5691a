#include <ql_mixexp/montecarlo/detail/tolerance/stepbias.hpp>
#include <ql_mixexp/valuation/detail/leveragesamples.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! Second order
        constexpr Real fastest = 4.0;
        //! The coarsest grid barely resolves the variance, so it is a poorer guide by this factor.
        constexpr Real coarsestSpread = 1.6;
        //! Until a sudden change in the leverage is resolved, its bias falls like the step's root.
        constexpr Real typicalIfRough = 1.7, slowestIfRough = 1.41;
        //! In deviations of the payoff, as measured on steps and on ripples
        constexpr Real biasPerRoughness = 0.2;

        Real slowed(Real rate, Real ifRough, const Roughness& roughness) {
            return rate - roughness.share * std::max(rate - ifRough, 0.0);
        }

        //! What all finer levels would add, as a share of what the last few did
        Real remainder(Real rate, Size levels) {
            return 1.0 / (std::pow(rate, Real(levels)) - 1.0);
        }

        // A first sample can be a hundred tolerances off, which must not pass for a bias.
        Real beyondNoise(const Estimate& estimate) {
            constexpr Real errors = 4.0;
            return std::sqrt(
                std::max(squared(estimate.mean) - squared(errors) * estimate.variance, 0.0));
        }

    }

    StepBias::StepBias(const Multilevel& levels,
                       const Convergence& convergence,
                       const Roughness& roughness,
                       Real payoffScale)
    : levels_(levels), rate_(slowed(convergence.typical, typicalIfRough, roughness)),
      remainder_(remainder(rate_, span)),
      spread_(
          (remainder(slowed(convergence.slowest, slowestIfRough, roughness), span) - remainder_) *
          (levels.finest() == span ? coarsestSpread : 1.0)),
      unseen_(biasPerRoughness * roughness.size *
              largestDeviation(levels.estimate({{levels.finest(), 1.0}}, 0).distanceFrom(0.0),
                               payoffScale)) {}

    LevelSum StepBias::change(Size levels, Real weight) const {
        return {{levels_.finest(), weight}, {levels_.finest() - levels, -weight}};
    }

    LevelSum StepBias::extrapolated() const {
        LevelSum sum = change(span, remainder_);
        sum[levels_.finest()] += 1.0;
        return sum;
    }

    Real StepBias::withWitnesses(Real doubt, Size quantity) const {
        // The change can be small by accident where the bias turns, but then a longer one is not.
        const Size finest = levels_.finest();
        if (finest > span && levels_.has(finest - span - 1)) {
            const Real least = spread_ * remainder(fastest, span + 1) / remainder(fastest, span);
            doubt =
                std::max(doubt, beyondNoise(levels_.estimate(change(span + 1, least), quantity)));
        }
        if (quantity == 0)
            doubt = std::max(doubt, unseen_);
        // The last level alone predicts another remainder if the prices are not yet converging.
        LevelSum misfit = change(1, remainder(rate_, 1));
        for (const auto& [level, weight] : change(span, remainder_))
            misfit[level] -= weight;
        return std::hypot(doubt, beyondNoise(levels_.estimate(misfit, quantity)));
    }

    Real StepBias::uncertainty(Size quantity) const {
        return withWitnesses(levels_.estimate(doubt(), quantity).distanceFrom(0.0), quantity);
    }

    Real StepBias::leastUncertainty() const {
        return withWitnesses(beyondNoise(levels_.estimate(doubt(), 0)), 0);
    }

}
