#include <ql_mixexp/finitedifferences/detail/choice/grid.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/meshchoice.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/sharing.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/work.hpp>

namespace MixExp::detail::fd {

    namespace {

        /* Calls end the calm paths early, so what is left of a note lives at high variances. The
           boundary of a standing offer crosses all of them, and the value bends sharply along it.
         */
        AxisChoice axisFor(const Frame& frame, const Contract& contract, Resolution resolution) {
            const bool callable = std::any_of(
                contract.stretches.begin(), contract.stretches.end(),
                [](const Stretch& s) { return s.review && isLevel(s.review->callLevel); });

            resolution.varianceLead += hasStandingOffer(contract) ? 2 : 0;
            return {contract.expiry(),
                    frame.discretisation.hasVarianceAxis ? resolution.variances() : 1,
                    callable || hasStandingOffer(contract) ? Emphasis::HighVariances
                                                           : Emphasis::LowVariances};
        }

        // Unless a choice reads it, the value is linear in what is owed.
        Size layersFor(const Contract& contract, Resolution resolution) {
            if (contract.missedCoupons == MissedCoupons::Lost)
                return hasStandingOffer(contract) ? 2 : 1;
            return contract.hasIssuerCalls() ? resolution.owedAmounts() : 2;
        }

        Real workOf(const Period& period, const Mesh& mesh, Size variances, bool hasJumps) {
            const Real steps = Real(period.stepsTaken());
            if (period.frozen.scheme == Scheme::Product)
                return steps * workOfJumping(mesh, variances);
            if (period.frozen.scheme == Scheme::Leap)
                return steps * Real(period.frozen.solves) * workOfSolving(mesh, variances) +
                       (hasJumps ? workOfJumping(mesh, variances) : 0.0);
            return steps * workOfStep(mesh, variances, hasJumps) *
                   (period.frozen.scheme == Scheme::Iterated ? stepsPerIterated : 1.0);
        }

    }

    Grid Grid::sharpened(const Frame& frame) const {
        Grid grid = *this;
        grid.sharp = true;
        grid.mesh = mesh.halved();
        Period& today = grid.schedule.front().front();
        // Explicit jumps leave a thin layer at a barrier, which takes a few steps to fade.
        if (today.alive.lower > -infinity || today.alive.upper < infinity) {
            today.smoothSteps = 3;
            today.steps += 2;
        }
        // A leap gives no derivative in time.
        if (today.leaps())
            today.frozen = {frame.dynamics.jumpIntensity() * today.length > 1.0 ? Scheme::Iterated
                                                                                : Scheme::Coupled};
        shareFactorisations(grid.schedule, grid.mesh, axis.nodes, frame, resolution);
        return grid;
    }

    Size Grid::steps() const {
        Size total = 0;
        for (const auto& periods : schedule)
            for (const Period& period : periods)
                total += period.stepsTaken();
        return total;
    }

    // The factorisation, and the jumps' matrices
    Real Grid::bytes() const {
        const Real nodes = Real(mesh.nodes()), n = Real(axis.nodes);
        const bool iterates =
            std::any_of(schedule.begin(), schedule.end(), [](const auto& periods) {
                return !periods.empty() && periods.back().frozen.scheme == Scheme::Iterated;
            });
        const Real perEntry = axis.nodes > 1 ? sizeof(std::int32_t) : sizeof(Real);
        return nodes * (perEntry * Real(mesh.element().size() + 1) * n * n +
                        sizeof(Real) * (iterates ? 4.0 + n : 4.0) * nodes);
    }

    Real Grid::work(const Dynamics& dynamics) const {
        Real total = 0.0;
        std::optional<Frozen> factorised;
        for (const auto& periods : schedule)
            for (const Period& period : periods) {
                total += Real(layers) * workOf(period, mesh, axis.nodes, dynamics.hasJumps());
                if (factorised == period.frozen)
                    continue;
                total += workOfFactorising(mesh, axis.nodes);
                const Scheme scheme = period.frozen.scheme;
                if (scheme == Scheme::Iterated)
                    total += Real(axis.nodes) * workOfInverting(mesh);
                const bool isNew = !factorised || factorised->step != period.frozen.step;
                if (scheme == Scheme::Product ||
                    ((period.leaps() || scheme == Scheme::Split) && isNew && dynamics.hasJumps()))
                    total += workOfExponential(mesh);
                factorised = period.frozen;
            }
        return total;
    }

    bool hasStandingOffer(const Contract& contract) {
        return std::any_of(contract.stretches.begin(), contract.stretches.end(),
                           [](const Stretch& s) { return s.exercise == Exercise::Continuous; });
    }

    std::vector<Grid> gridsFor(const Market& market,
                               const Claims& claims,
                               const Frame& frame,
                               Resolution resolution,
                               LazyCurveBreaks& breaks) {
        std::vector<Grid> grids;
        for (const Contract& claim : claims.open) {
            const Contract& whole = claims.joined ? *claims.joined : claim;
            grids.push_back({resolution,
                             claims.joined && !grids.empty()
                                 ? grids.front().mesh
                                 : meshFor(market, whole, frame, resolution),
                             axisFor(frame, whole, resolution),
                             scheduleFor(market.curves, claim, frame, resolution, breaks),
                             layersFor(whole, resolution)});
        }
        // The holder of a knock-in chooses after every step, so both claims take the same.
        if (claims.joined && claims.joined->hasExercise()) {
            grids.front().schedule = grids.back().schedule;
            for (auto& periods : grids.front().schedule)
                for (Period& period : periods)
                    period.alive = everywhere;
        }
        for (Grid& grid : grids)
            shareFactorisations(grid.schedule, grid.mesh, grid.axis.nodes, frame, resolution);
        return grids;
    }

}
