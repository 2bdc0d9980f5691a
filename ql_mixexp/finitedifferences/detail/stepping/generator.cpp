#include <ql_mixexp/finitedifferences/detail/algebra/exponential.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/work.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/jumpintegral.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/nodalleverage.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/generator.hpp>
#include <utility>

namespace MixExp::detail::fd {

    Generator::Generator(Mesh mesh, Dynamics dynamics, const AxisChoice& axis, Reporter& reporter)
    : mesh_(std::move(mesh)), dynamics_(std::move(dynamics)), choice_(axis),
      axis_(varianceAxis(dynamics_, axis)),
      diffusion_(mesh_, axis_.size()), endPrices_{std::exp(mesh_.edges.back()),
                                                  std::exp(mesh_.edges.front())},
      reporter_(reporter) {}

    void Generator::setLeverage(std::shared_ptr<const Leverage> leverage) {
        dynamics_.leverage = std::move(leverage);
        prepared_.reset();
        means_.clear();
    }

    // A step reads its own and its neighbours', and the next step needs two of those again.
    const Numbers& Generator::meanLeverages(const Bounds<Time>& during) {
        constexpr Size kept = 4;
        for (const auto& [known, mean] : means_)
            if (std::abs(known.lower - during.lower) + std::abs(known.upper - during.upper) <=
                1e-9 * (during.upper - during.lower))
                return mean;
        if (means_.size() == kept)
            means_.pop_back();
        const LeverageSlice slice = dynamics_.leverage->rootMeanSquare(during.lower, during.upper);
        return means_.emplace_front(during, nodalLeverages(mesh_, slice)).second;
    }

    Numbers Generator::leverages(const Bounds<Time>& during, const Sides<Lean>& lean) {
        if (!dynamics_.leverage)
            return Numbers(mesh_.nodes(), 1.0);
        const Numbers own = meanLeverages(during);
        const Sides<Bounds<Time>> neighbours{{during.upper, during.upper + lean.up.beside},
                                             {during.lower - lean.down.beside, during.lower}};
        Numbers result = own;
        for (const Direction side : directions)
            if (lean[side].share > 0.0) {
                const Numbers& beside = meanLeverages(neighbours[side]);
                for (Size i = 0; i < own.size(); ++i) {
                    // The two sides of an edge get the same, so the total variance stays.
                    const Real most = std::min(squared(own[i]), squared(beside[i]));
                    const Real gap = std::clamp(squared(own[i]) - squared(beside[i]), -most, most);
                    result[i] = std::sqrt(squared(result[i]) + lean[side].share * gap);
                }
            }
        return result;
    }

    void Generator::prepare(const Frozen& frozen, Real implicitShare) {
        if (prepared_ == frozen)
            return;
        const Time t = 0.5 * (frozen.during.lower + frozen.during.upper);
        if (!axis_.during.contains(t))
            axis_ = varianceAxis(dynamics_, choice_, t);
        const Time time = implicitShare * frozen.step;
        const Motion likeJumps =
            frozen.scheme == Scheme::Iterated ? motionLikeJumps(dynamics_, time) : Motion();
        const bool compensates =
            frozen.scheme == Scheme::Coupled || frozen.scheme == Scheme::Iterated;
        const Real drift =
            frozen.carry + likeJumps.drift + (compensates ? dynamics_.jumpDrift() : 0.0);
        diffusion_.prepare(axis_, leverages(frozen.during, frozen.lean),
                           {drift, likeJumps.variance}, time);
        // What it stores only speeds the iteration up, so another carry needs none anew.
        const bool stillServes = prepared_ && prepared_->scheme == frozen.scheme &&
                                 prepared_->step == frozen.step && !dynamics_.dependsOnTime();
        if (frozen.scheme == Scheme::Iterated && !stillServes)
            implicitJumps_.emplace(diffusion_, jumps(), likeJumps, time, reporter_);
        prepared_ = frozen;
        reporter_.worked(workOfFactorising(mesh_, axis_.size()));
    }

    const Matrix& Generator::integral() {
        if (!integral_)
            integral_ = jumpIntegral(mesh_, dynamics_);
        return *integral_;
    }

    PriceMap& Generator::jumps() {
        if (!jumps_)
            jumps_.emplace(integral(), mesh_.nodes());
        return *jumps_;
    }

    PriceMap& Generator::jumpsOver(Time length) {
        // A day, a weekend and two kinds of holiday
        constexpr Size kept = 4;
        for (auto flow = flows_.begin(); flow != flows_.end(); ++flow)
            if (std::abs(flow->first - length) <= 1e-9 * length) {
                flows_.splice(flows_.begin(), flows_, flow);
                return flow->second;
            }
        if (flows_.size() == kept)
            flows_.pop_back();
        if (!compensated_)
            compensated_ =
                withDrift(integral(), dynamics_.jumpDrift(), mesh_, diffusion_.derivatives());
        reporter_.worked(workOfExponential(mesh_));
        return flows_
            .emplace_front(length, PriceMap(exponential(*compensated_, length), mesh_.nodes()))
            .second;
    }

    Sides<Real> Generator::endsOf(const Exterior& exterior) const {
        return {exterior.up(endPrices_.up), exterior.down(endPrices_.down)};
    }

}
