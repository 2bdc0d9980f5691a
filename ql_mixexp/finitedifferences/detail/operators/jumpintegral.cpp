#include <ql_mixexp/finitedifferences/detail/operators/jumpintegral.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/jumpweights.hpp>

namespace MixExp::detail::fd {

    Matrix jumpIntegral(const Mesh& mesh, const Dynamics& dynamics) {
        const Size nodes = mesh.nodes(), size = nodes + PriceMap::outside;
        JumpWeights weights(nodes);
        for (const Direction side : directions)
            for (const Term& term : dynamics.jumps.jumps[side])
                addExponentialJumps(weights, mesh, term, side);
        if (dynamics.normalJumps.hasJumps())
            addNormalJumps(weights, mesh, dynamics.normalJumps);

        // What leaves a node is the intensity; summing it keeps constants exact.
        const Numbers ones(nodes, 1.0);
        Numbers staying(nodes);
        multiply(column(staying.data(), nodes), weights.inside.view(), column(ones.data(), nodes));
        Matrix integral(size, size);
        for (Size k = 0; k < size; ++k)
            std::copy_n(k < nodes ? &weights.inside(0, k) : &weights.exits(0, k - nodes), nodes,
                        &integral(0, k));
        for (Size i = 0; i < nodes; ++i)
            integral(i, i) -= staying[i] + weights.cashExits(Direction::Up)[i] +
                              weights.cashExits(Direction::Down)[i];
        return integral;
    }

    Matrix withDrift(Matrix integral, Real drift, const Mesh& mesh, Derivatives& derivatives) {
        const Size nodes = mesh.nodes();
        const LocalMap& slope = derivatives.upwind(drift);
        Matrix unit(1, nodes), column(1, nodes);
        const auto addColumn = [&](Size k, const Sides<Real>& ends) {
            slope.apply(unit, ends, column);
            for (Size i = 0; i < nodes; ++i)
                integral(i, k) += drift * column(0, i);
        };
        for (Size k = 0; k < nodes; ++k) {
            unit(0, k) = 1.0;
            addColumn(k, {});
            unit(0, k) = 0.0;
        }
        addColumn(nodes, {1.0, 0.0});
        addColumn(nodes + 1, {std::exp(mesh.edges.back()), 0.0});
        addColumn(nodes + 2, {0.0, 1.0});
        addColumn(nodes + 3, {0.0, std::exp(mesh.edges.front())});
        return integral;
    }

    Motion motionLikeJumps(const Dynamics& dynamics, Time time) {
        Motion motion;
        const auto add = [&](Real intensity, Real mean, Real meanSquare) {
            const Real counted =
                intensity * std::abs(intensity) * time / (1.0 + std::abs(intensity) * time);
            motion = {motion.drift + counted * mean, motion.variance + counted * meanSquare};
        };
        for (const Direction side : directions)
            for (const Term& term : dynamics.jumps.jumps[side])
                add(term.weight, signOf(side) / term.rate, 2.0 / squared(term.rate));
        const NormalJumps& normal = dynamics.normalJumps;
        add(normal.intensity, normal.mean, squared(normal.mean) + squared(normal.deviation));
        return {motion.drift, std::max(motion.variance, 0.0)};
    }

    Real stableJumpsPerStep(const Dynamics& dynamics) {
        // A density that falls away from zero has a transform with a positive real part.
        for (const Direction side : directions)
            for (const Term& term : dynamics.jumps.jumps[side])
                if (term.weight < 0.0)
                    return 1.4;
        return dynamics.normalJumps.hasJumps() ? 1.4 : 2.5;
    }

}
