#include <ql_mixexp/bridge/detail/brownianbridge.hpp>
#include <ql_mixexp/bridge/detail/erlangbridge.hpp>
#include <ql_mixexp/bridge/detail/richardson.hpp>
#include <ql_mixexp/bridge/levybridge.hpp>
#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/math/detail/floatingpoint.hpp>
#include <boost/math/tools/minima.hpp>

namespace MixExp {

    using namespace detail;

    //! The bridge over a unit of time
    class LevyBridge::Extrapolation {
      public:
        Extrapolation(JumpDiffusion process, Size order)
        : process_(std::move(process)), order_(order) {
            const WithoutTraps withoutTraps;
            const JumpDiffusion diffusion(process_.drift, process_.variance, {});
            for (Size k = 1; k <= order && process_.hasJumps(); ++k)
                stages_.push_back({ErlangBridge(process_, k, k),
                                   ErlangBridge(diffusion, k, k, process_.intensity())});
        }

        const JumpDiffusion& process() const { return process_; }
        Size order() const { return order_; }
        Real deviation() const { return std::sqrt(process_.variance); }

        //! The mean of a functional with values in [0, 1], from its density and Brownian value
        template <class Density>
        Real expectation(Real end, Real brownian, Density density) const {
            const Real noJump = std::exp(-process_.intensity()) / deviation() *
                                normalDensity((end - process_.drift) / deviation());
            std::vector<Fraction> jumped;
            for (const Stage& stage : stages_)
                jumped.push_back({density(stage.all) - density(stage.withoutJump),
                                  stage.all.density(end) - stage.withoutJump.density(end)});
            const auto extrapolated = [&](Size order) {
                Fraction sum{noJump * brownian, noJump};
                for (Size k = 1; k <= order; ++k) {
                    sum.numerator += richardsonWeight(k, order) * jumped[k - 1].numerator;
                    sum.denominator += richardsonWeight(k, order) * jumped[k - 1].denominator;
                }
                return sum;
            };
            const auto change = [&](Size order) {
                const Fraction now = extrapolated(order), before = extrapolated(order - 1);
                return Real(std::max(std::abs(now.numerator - before.numerator),
                                     std::abs(now.denominator - before.denominator)) /
                            std::abs(now.denominator));
            };
            const auto [numerator, denominator] =
                extrapolated(usableOrder(process_, stages_.size(), change));
            return denominator > 0 ? std::clamp(Real(numerator / denominator), 0.0, 1.0) : brownian;
        }

      private:
        struct Fraction {
            ErlangBridge::Precise numerator, denominator;
        };
        struct Stage {
            ErlangBridge all, withoutJump;
        };

        JumpDiffusion process_;
        Size order_;
        std::vector<Stage> stages_;
    };

    LevyBridge::LevyBridge(
        Real drift, Real variance, const MixedExponentialJumps& jumps, Time horizon, Size order)
    : horizon_(requireWithin("horizon", horizon, {1e-10, limits::maturity.upper})),
      central_(ext::make_shared<Extrapolation>(
          checkedBridgeProcess(drift, variance, jumps).inUnits(horizon),
          requireWithin("order", order, limits::bridgeOrder))) {}

    // In a tail, extrapolation fails. Tilting leaves the bridge alone and makes the end typical.
    ext::shared_ptr<const LevyBridge::Extrapolation> LevyBridge::extrapolationFor(Real end) const {
        const JumpDiffusion& process = central_->process();
        const Real distance = requireWithin("end", end, {-1e6, 1e6}) - process.mean();
        if (!process.hasJumps() || squared(distance) < 4.0 * process.totalVariance())
            return central_;
        const Direction direction = directionOf(distance);
        const Terms& jumps = process.jumps[direction];
        const Real limit = jumps.empty() ? 2.0 * std::abs(distance) / process.variance
                                         : 0.999 * jumps.front().rate;
        const auto cost = [&](Real fraction) {
            const Real theta = signOf(direction) * fraction * limit;
            return process.exponent(theta) - theta * end;
        };
        const Real saddle = boost::math::tools::brent_find_minima(cost, 0.0, 1.0, 24).first;
        return ext::make_shared<Extrapolation>(process.tilted(signOf(direction) * saddle * limit),
                                               central_->order());
    }

    Real LevyBridge::crossingProbability(Real level, Real end) const {
        const WithoutTraps withoutTraps;
        if (gapOutside(requireNumber("level", level), requireFinite("end", end)) <= 0.0)
            return 1.0;
        const Real deviation = central_->deviation();
        return extrapolationFor(end)->expectation(
            end, brownianCrossing(level / deviation, (level - end) / deviation),
            [&](const ErlangBridge& bridge) { return bridge.crossingDensity(level, end); });
    }

    Time LevyBridge::expectedOccupation(Real lower, Real upper, Real end) const {
        const WithoutTraps withoutTraps;
        if (lower == upper)
            return 0.0;
        requireRange(lower, upper);
        const auto extrapolation = extrapolationFor(end);
        const auto above = [&, deviation = central_->deviation()](Real level) {
            return brownianShareAbove(level / deviation, (level - end) / deviation);
        };
        return horizon_ * extrapolation->expectation(
                              end, above(lower) - above(upper), [&](const ErlangBridge& bridge) {
                                  return bridge.occupationDensity(lower, upper, end);
                              });
    }

}
