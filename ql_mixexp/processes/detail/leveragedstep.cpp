#include <ql_mixexp/math/detail/floatingpoint.hpp>
#include <ql_mixexp/processes/detail/leveragedstep.hpp>
#include <ql_mixexp/processes/detail/sampling/leveragesource.hpp>
#include <ql/math/distributions/normaldistribution.hpp>
#include <algorithm>
#include <functional>
#include <utility>

namespace MixExp::detail {

    namespace {

        VarianceModel meanParameters(const Dynamics& dynamics, Time start, Time length) {
            Dynamics later{dynamics.varianceAt(start), {}};
            for (const VarianceChange& change : dynamics.varianceChanges)
                if (change.time > start)
                    later.varianceChanges.push_back({change.time - start, change.parameters});
            return later.typicalVariance(length);
        }

        std::vector<Real> poissonTails(Real mean) {
            requireWithin("mean number of jumps in a step", mean, limits::jumpsPerStep);
            std::vector<Real> tails(Size(mean + 10.0 * std::sqrt(mean)) + 20, 0.0);
            for (Size n = tails.size() - 1; n > 0; --n)
                tails[n - 1] = tails[n] + std::exp(Real(n) * std::log(mean) - mean -
                                                   std::lgamma(Real(n) + 1.0));
            return tails;
        }

    }

    LeveragedStep::LeveragedStep(Market market, Time start, Time length, IncrementLawCache& cache)
    : market_(std::move(market)), length_(requireNonNegative("time step", length)) {
        const WithoutTraps withoutTraps;
        completeForPaths(market_, {requireNonNegative("start time", start), start + length});
        Dynamics& dynamics = market_.dynamics;
        drift_ = stepDrift(market_, start, length);
        variance_ = meanParameters(dynamics, start, length);
        if (const auto table = std::exchange(dynamics.leverage, nullptr))
            leverage_ = table->rootMeanSquare(start, start + length);
        market_.shiftedLeverage = nullptr;
        jump_ = incrementLaw(market_, 0.0, length, cache);
        if (const Real mean = dynamics.normalJumps.intensity * length; mean > 0.0)
            moreThan_ = poissonTails(mean);
    }

    // The draw's rank gives the number of jumps, and its rank among the draws of that number their
    // sum.
    Real LeveragedStep::lognormalJump(Real normal) const {
        const Real rank = normalTail(normal);
        const auto tail =
            std::lower_bound(moreThan_.begin(), moreThan_.end() - 1, rank, std::greater<>());
        if (tail == moreThan_.begin())
            return 0.0;
        const auto count = Real(tail - moreThan_.begin());
        const Real within = std::clamp((rank - *tail) / (*(tail - 1) - *tail), 1e-15, 1.0 - 1e-15);
        const NormalJumps& jumps = market_.dynamics.normalJumps;
        return count * jumps.mean - std::sqrt(count) * jumps.deviation *
                                        QuantLib::InverseCumulativeNormal::standard_value(within);
    }

    // With the leverage frozen, leverage^2 V is itself a square-root process.
    BatesStep::State LeveragedStep::advance(BatesStep::State state,
                                            BatesStep::Normals normals) const {
        const Real factor = std::max(leverage(state.spot), 1e-12), square = squared(factor);
        VarianceModel model = variance_;
        model.inflow *= square;
        model.sigma *= factor;
        const VarianceStep::Outcome outcome =
            untrappedStep(model, length_)
                .advance(square * state.variance, boundedDraw(normals.asset),
                         boundedDraw(normals.variance));
        Real jump = jump_ ? jump_->fromNormal(boundedDraw(normals.jump)) : 0.0;
        if (!moreThan_.empty())
            jump += lognormalJump(boundedDraw(normals.jump));
        return {state.spot * std::exp(drift_ + outcome.logReturn + jump),
                variance_.sigma == 0.0 && variance_.kappa == 0.0 ? state.variance
                                                                 : outcome.variance / square};
    }

    Size LeveragedStep::bytes() const {
        return sizeof(*this) + sizeof(Real) * (3 * leverage_.knots().size() + moreThan_.size());
    }

    std::shared_ptr<const LeveragedStep>
    LeveragedStepCache::get(const QuantLib::StochasticProcess& process, Time start, Time length) {
        return steps_.get(
            {requireNonNegative("start time", start), requireNonNegative("time step", length)},
            [&] { return LeveragedStep(marketOf(process), start, length, laws_); });
    }

}
