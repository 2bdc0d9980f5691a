#include <ql_mixexp/montecarlo/detail/planning/schemes.hpp>
#include <ql_mixexp/montecarlo/detail/tolerance/tablebias.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! The shares of the tolerance that the bias may take
        constexpr Real ifBounded = 0.12, ifMeasured = 0.35;

        struct Bound {
            TableResolution resolution;
            //! For each expected jump, relative to the payoff: twice the most that was measured
            Real bias;
        };
        constexpr std::array<Bound, 2> bounds{{{{3, 2}, 3e-5}, {{4, 4}, 4e-6}}};

        // Reprices the same paths with tables that are several times worse, or better.
        TableBias measure(const Grid& grid, EstimatorFactory& factory, Real tolerance) {
            const auto [order, cells] = grid.resolution;
            const Size otherOrder = order < 8 ? order + 1 : order - 2; // high orders are dear
            Estimator probe =
                factory.sensitivityTo(grid, {{order, cells / 2}, {otherOrder, cells}});
            factory.budget().begin(probe);
            for (int doublings = 0;; ++doublings) {
                const TableBias bias{probe.estimate(0).distanceFrom(0.0) / 4.0,
                                     probe.estimate(1).distanceFrom(0.0) *
                                         (otherOrder > order ? 2.0 : 0.5)};
                const Real noise =
                    std::sqrt(probe.estimate(0).variance + probe.estimate(1).variance);
                if (bias.total() <= ifMeasured * tolerance || noise < 0.06 * tolerance ||
                    doublings == 6)
                    return bias;
                factory.budget().extend(probe);
            }
        }

    }

    // A table is read within a step's deviation of a level, which falls like the step's root.
    TableBias TableBias::at(Size finerLevel) const {
        const Real factor = std::exp2(-0.5 * Real(finerLevel - std::min(level, finerLevel)));
        return {factor * interpolation, factor * recursion, finerLevel};
    }

    std::optional<BoundedTables> boundedTables(const Dynamics& dynamics,
                                               Time expiry,
                                               Size level,
                                               Real payoffScale,
                                               const SimulationOptions& options) {
        if (!hasTableBounds(dynamics) || options.order || !options.greeks.empty())
            return std::nullopt;
        const Real jumps = bridgeTablesFor(dynamics) == BridgeTables::None
                               ? 0.0
                               : dynamics.jumpIntensity() * expiry;
        for (const Bound& bound : bounds) {
            const Real bias = bound.bias * payoffScale * jumps;
            if (bias <= ifBounded * *options.tolerance)
                return BoundedTables{bound.resolution, {0.5 * bias, 0.5 * bias, level}};
        }
        return std::nullopt;
    }

    TableBias refineTables(Multilevel& levels, EstimatorFactory& factory) {
        const SimulationOptions& options = factory.budget().options();
        for (int refinements = 0;; ++refinements) {
            Size level = levels.finest();
            const Grid grid = levels.grid(level);
            const TableBias bias = measure(grid, factory, *options.tolerance);
            if (bias.total() <= ifMeasured * *options.tolerance)
                return {bias.interpolation, bias.recursion, level};
            if (refinements == 8 || !levels.canRefine())
                factory.budget().fail("the tables' resolution");

            // Shorter steps help too, because fewer of them jump.
            TableResolution resolution = grid.resolution;
            if (bias.interpolation > bias.recursion && resolution.cellsPerOctave < 8)
                resolution.cellsPerOctave *= 2;
            else if (bias.interpolation <= bias.recursion && resolution.order < 11 &&
                     !options.order)
                resolution.order += 2;
            else
                ++level;
            levels.restart(level, resolution);
        }
    }

}
