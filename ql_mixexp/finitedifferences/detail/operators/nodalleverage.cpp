#include <ql_mixexp/finitedifferences/detail/operators/nodalleverage.hpp>
#include <algorithm>
#include <cmath>

namespace MixExp::detail::fd {

    Numbers nodalLeverages(const Mesh& mesh, const LeverageSlice& slice) {
        if (slice.knots().size() == 1)
            return Numbers(mesh.nodes(), slice(0.0));

        const Element& element = mesh.element();
        const Size size = element.size();
        const Rule& rule = gaussRule(2 * size);
        Matrix shares(size, rule.size());
        for (Size q = 0; q < rule.size(); ++q) {
            element.basis.at(rule.nodes[q], &shares(0, q));
            for (Size i = 0; i < size; ++i)
                shares(i, q) *= rule.weights[q] / element.rule.weights[i];
        }

        Numbers leverages(mesh.nodes());
        for (Size e = 0; e < mesh.elements(); ++e) {
            Nodal logs{};
            Interval seen{infinity, -infinity};
            for (Size q = 0; q < rule.size(); ++q) {
                const Real value =
                    std::log(std::max(slice(mesh.edges[e] + rule.nodes[q] * mesh.width(e)), 1e-9));
                seen = {std::min(seen.lower, value), std::max(seen.upper, value)};
                for (Size i = 0; i < size; ++i)
                    logs[i] += shares(i, q) * value;
            }
            // A polynomial overshoots a step, while a smooth leverage goes on a little at the ends.
            const Real margin = std::min(0.1 * (seen.upper - seen.lower), 0.1);
            for (Size i = 0; i < size; ++i)
                leverages[e * size + i] =
                    std::exp(std::clamp(logs[i], seen.lower - margin, seen.upper + margin));
        }
        return leverages;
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
