#include <ql_mixexp/finitedifferences/detail/choice/grid.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/propagator.hpp>

namespace MixExp::detail::fd {

    Grid::Grid(const Market& market,
               const Contract& contract,
               const Frame& frame,
               Resolution resolution,
               LazyCurveBreaks& breaks)
    : mesh(meshFor(market, contract, frame, resolution)),
      variances(market.dynamics.variance.isConstant() ? 1 : resolution.variances()),
      schedule(scheduleFor(market, contract, frame, resolution, breaks)) {}

    Grid Grid::sharpened(Mesh finer) const {
        Grid grid = *this;
        grid.sharp = true;
        grid.mesh = std::move(finer);
        // Explicit jumps leave a thin layer at a barrier, which takes a few steps to fade.
        if (Period& today = grid.schedule.front().front(); today.watched) {
            today.smoothSteps = 3;
            today.steps += 2;
        }
        return grid;
    }

    Size Grid::steps() const {
        Size total = 0;
        for (const auto& periods : schedule)
            for (const Period& period : periods)
                total += period.steps;
        return total;
    }

    // The factorisation, and the jumps' matrix with a copy or a propagator
    Real Grid::bytes() const {
        const Real nodes = Real(mesh.nodes()), n = Real(variances);
        const Real perEntry = variances > 1 ? sizeof(std::int32_t) : sizeof(Real);
        return nodes *
               (perEntry * Real(mesh.element().size() + 1) * n * n + sizeof(Real) * 3.0 * nodes);
    }

    Real Grid::work(const Dynamics& dynamics) const {
        const Real nodes = Real(mesh.nodes());
        const Real step = workOfStep(mesh, variances, dynamics.hasJumps());
        const auto unit = variances == 1 ? repeatedPeriod(schedule, mesh.nodes()) : std::nullopt;
        Real total = unit ? nodes * (step + 8.0 * squared(nodes)) : 0.0, carry = infinity;
        for (const auto& periods : schedule)
            for (const Period& period : periods) {
                const Size repeats = unit ? repeatsIn(period, *unit) : 0;
                total +=
                    repeats > 0 ? 4.0 * Real(repeats) * squared(nodes) : Real(period.steps) * step;
                if (!hasCarry(period, std::exchange(carry, period.carry)))
                    total += workOfFactorising(mesh, variances);
            }
        return total;
    }

    // Calls end the calm paths early, so what is left of a note lives at high variances.
    VarianceAxis
    axisFor(const Market& market, const Contract& contract, const Grid& grid, Equation equation) {
        const bool callable =
            std::any_of(contract.stretches.begin(), contract.stretches.end(),
                        [](const Stretch& s) { return s.review && isLevel(s.review->callLevel); });
        return varianceAxis(market.dynamics.variance, contract.expiry(), grid.variances,
                            callable ? Emphasis::HighVariances : Emphasis::LowVariances, equation);
    }

}
