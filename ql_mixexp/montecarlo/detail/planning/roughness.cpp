#include <ql_mixexp/math/detail/elementary.hpp>
#include <ql_mixexp/montecarlo/detail/planning/roughness.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>
#include <algorithm>

namespace MixExp::detail {

    Roughness roughnessOf(const Dynamics& dynamics, Time expiry, Size steps) {
        if (!dynamics.dependsOnPrice())
            return {};
        constexpr Size times = 12, pointsPerMove = 3;
        constexpr Real reach = 3.0;
        Real squares = 0.0, firsts = 0.0, seconds = 0.0, misreads = 0.0;
        for (Size k = 0; k < times; ++k) {
            const Time t = expiry * (Real(k) + 0.5) / times;
            const Real deviation = std::max(std::sqrt(dynamics.totalVariance(t)), 1e-4);
            // In those deviations
            const Real move = std::clamp(
                std::sqrt(dynamics.meanVariance(t) * expiry / Real(steps)) / deviation, 1e-3, 1.0);
            const Real spacing = move / pointsPerMove;
            const LeverageSlice slice = dynamics.leverage->at(t);
            const auto at = [&](Size i) { return spacing * Real(i) - reach - move; };

            std::vector<LeverageSlice::Point> points(Size(2.0 * (reach + move) / spacing) + 1);
            for (Size i = 0; i < points.size(); ++i)
                points[i] = slice.at(dynamics.logSpot + deviation * at(i));
            for (Size i = pointsPerMove; i + pointsPerMove < points.size(); ++i) {
                const Real weight = normalDensity(at(i)) * spacing;
                const auto [value, slope] = points[i];
                const Real below = value - points[i - pointsPerMove].value,
                           above = points[i + pointsPerMove].value - value;
                // The kernel ignores a slope that would change the leverage by more than this.
                const Real misread = std::min(
                    std::abs(slope * move * deviation - 0.5 * (below + above)), 0.5 * value);
                squares += weight * squared(value);
                misreads += weight * squared(misread);
                firsts += weight * (squared(below) + squared(above));
                seconds += weight * squared(above - below);
            }
        }
        return seconds > 0.0 && squares > 0.0
                   ? Roughness{std::min(seconds / firsts, 1.0), (seconds + misreads) / squares}
                   : Roughness{};
    }

}
