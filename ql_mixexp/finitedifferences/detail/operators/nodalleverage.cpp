#include <ql_mixexp/finitedifferences/detail/operators/nodalleverage.hpp>
#include <algorithm>
#include <cmath>
#include <utility>

namespace MixExp::detail::fd {

    namespace {

        //! A leverage on one element, by a rule that follows its knots
        class Projection {
          public:
            Projection(const Mesh& mesh, Size e, const LeverageSlice& slice)
            : element_(mesh.element()) {
                const Size size = element_.size();
                const Real from = mesh.edges[e], width = mesh.width(e);
                const auto addPart = [&](Real lower, Real upper) {
                    gaussRule(2 * size).over(
                        (lower - from) / width, (upper - from) / width, [&](Real u, Real weight) {
                            add(u, weight, std::max(slice(from + u * width), 1e-9));
                        });
                };
                const std::vector<Real>& knots = slice.knots();
                Real lower = from;
                for (auto k =
                         Size(std::upper_bound(knots.begin(), knots.end(), from) - knots.begin()) +
                         size;
                     k < knots.size() && knots[k] < from + width; k += size)
                    addPart(std::exchange(lower, knots[k]), knots[k]);
                addPart(lower, from + width);
            }

            Nodal leverages() const {
                // A polynomial overshoots a step, while a smooth leverage goes on a little at the
                // ends.
                const Real margin = std::min(0.1 * (seen_.upper - seen_.lower), 0.1);
                Nodal values{};
                Real slowness = 0.0;
                for (Size i = 0; i < element_.size(); ++i) {
                    const Real weight = element_.rule.weights[i];
                    values[i] = std::exp(std::clamp(moments_[i] / weight, seen_.lower - margin,
                                                    seen_.upper + margin));
                    slowness += weight / squared(values[i]);
                }
                // A diffusion takes as long to cross as the mean of the reciprocal variance says.
                const Real factor = std::clamp(std::sqrt(slowness / slowness_), 0.5, 2.0);
                for (Real& value : values)
                    value *= factor;
                return values;
            }

            //! The mean square of what the polynomial misses of the logarithm
            Real missed() const {
                Real rest = squares_;
                for (Size i = 0; i < element_.size(); ++i)
                    rest -= squared(moments_[i]) / element_.rule.weights[i];
                return std::max(rest, 0.0);
            }

          private:
            void add(Real u, Real weight, Real leverage) {
                const Real value = std::log(leverage);
                const Nodal shares = element_.at(u);
                for (Size i = 0; i < element_.size(); ++i)
                    moments_[i] += weight * shares[i] * value;
                squares_ += weight * squared(value);
                slowness_ += weight / squared(leverage);
                seen_ = {std::min(seen_.lower, value), std::max(seen_.upper, value)};
            }

            const Element& element_;
            //! \name Of the logarithm
            //@{
            Nodal moments_{};
            Real squares_ = 0.0;
            Interval seen_{infinity, -infinity};
            //@}
            Real slowness_ = 0.0;
        };

        std::vector<LeverageStep> stepsOf(const LeverageSlice& slice, Real width) {
            const std::vector<Real>& knots = slice.knots();
            std::vector<LeverageStep> steps;
            for (Size k = 1; k < knots.size(); ++k) {
                const Real x = 0.5 * (knots[k - 1] + knots[k]), below = slice(x - width),
                           above = slice(x + width);
                const Real middle = 0.5 * (below + above), rise = std::abs(above - below);
                const bool passesMiddle =
                    (slice.points()[k - 1].value < middle) != (slice.points()[k].value < middle);
                // A mere slope would rise twice as much over twice the distance.
                if (passesMiddle && rise > 0.01 * middle &&
                    std::abs(slice(x + 2.0 * width) - slice(x - 2.0 * width)) < 1.2 * rise &&
                    (steps.empty() || x > steps.back().logPrice + width))
                    steps.push_back(
                        {x, std::max(below, above) / std::max(std::min(below, above), 1e-9)});
            }
            return steps;
        }

    }

    Numbers nodalLeverages(const Mesh& mesh, const LeverageSlice& slice) {
        if (slice.knots().size() == 1)
            return Numbers(mesh.nodes(), slice(0.0));
        const Size size = mesh.element().size();
        Numbers leverages(mesh.nodes());
        for (Size e = 0; e < mesh.elements(); ++e)
            std::copy_n(Projection(mesh, e, slice).leverages().begin(), size, &leverages[e * size]);
        /* An element's last node is on its edge, and if it only drifted would not feel the slope
           above. Raising it moves a step by that node's weight, so it is a last resort. */
        constexpr Real mostRiseAtEdge = 32.0;
        for (Size first = size; first < leverages.size(); first += size)
            leverages[first - 1] =
                std::max(leverages[first - 1], leverages[first] / mostRiseAtEdge);
        return leverages;
    }

    Real leverageMissed(const Mesh& mesh, const std::vector<LeverageSample>& samples) {
        Real sum = 0.0;
        for (const LeverageSample& sample : samples)
            for (Size e = 0; e < mesh.elements(); ++e) {
                const Real lower = std::max(mesh.edges[e], sample.likely.lower),
                           upper = std::min(mesh.edges[e + 1], sample.likely.upper);
                // Where the leverage vanishes, so does what its logarithm means.
                if (lower < upper)
                    sum += sample.weight * sample.density(0.5 * (lower + upper)) * (upper - lower) *
                           std::min(Projection(mesh, e, sample.slice).missed(), 1.0);
            }
        return sum;
    }

    std::vector<LeverageStep> leverageSteps(const std::vector<LeverageSample>& samples,
                                            const Interval& logPrices,
                                            Real deviation) {
        // Each piece of time places the same step a little differently.
        const Real apart = 2e-4 * deviation;
        std::vector<LeverageStep> steps;
        for (const LeverageSample& sample : samples)
            for (const LeverageStep& step : stepsOf(sample.slice, 0.01 * deviation)) {
                const auto next = std::partition_point(
                    steps.begin(), steps.end(), [&](const LeverageStep& known) {
                        return known.logPrice < step.logPrice - apart;
                    });
                if (next != steps.end() && next->logPrice <= step.logPrice + apart)
                    next->ratio = std::max(next->ratio, step.ratio);
                else if (logPrices.contains(step.logPrice))
                    steps.insert(next, step);
            }
        return steps;
    }

    // Where its logarithm changes by one, or its curvature would take it that far
    Real leverageScale(const Dynamics& dynamics, Time horizon, const Interval& where) {
        constexpr Size parts = 6;
        const Real step = (where.upper - where.lower) / parts;
        Real steepest = 0.0;
        for (const Time t : {0.25 * horizon, horizon}) {
            std::array<Real, parts + 3> logs{};
            for (Size k = 0; k < logs.size(); ++k)
                logs[k] = 0.5 * std::log(dynamics.leverage->meanSquare(
                                             0.25 * t, t, where.lower + (Real(k) - 1.0) * step) +
                                         1e-18);
            for (Size k = 1; k + 1 < logs.size(); ++k)
                steepest =
                    std::max({steepest, 0.5 * std::abs(logs[k + 1] - logs[k - 1]),
                              std::sqrt(std::abs(logs[k + 1] - 2.0 * logs[k] + logs[k - 1]))});
        }
        return std::min(step / steepest, 1e3);
    }

    Real leverageChange(const Dynamics& dynamics,
                        const Bounds<Time>& from,
                        const Bounds<Time>& to,
                        const Interval& where) {
        constexpr Size parts = 8;
        Real largest = 0.0;
        for (Size k = 0; k <= parts; ++k) {
            const Real x = where.lower + (where.upper - where.lower) * Real(k) / parts;
            const Real a = std::sqrt(dynamics.leverage->meanSquare(from.lower, from.upper, x)),
                       b = std::sqrt(dynamics.leverage->meanSquare(to.lower, to.upper, x));
            largest = std::max(largest, std::abs(a - b) / (std::min(a, b) + 1e-9));
        }
        return largest;
    }

}
