#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/jumpintegral.hpp>

namespace MixExp::detail::fd {

    JumpIntegral::JumpIntegral(const Mesh& mesh,
                               Size variances,
                               const Dynamics& dynamics,
                               Equation equation)
    : weights_(mesh.nodes()), fromOutside_(mesh.nodes()),
      ones_(std::max(variances, mesh.nodes()), 1.0) {
        const bool backward = equation == Equation::Backward;
        for (const Direction side : directions)
            for (const Term& term : dynamics.jumps.jumps[side])
                addExponentialJumps(weights_, mesh, term, backward ? side : opposite(side));
        if (NormalJumps normal = dynamics.normalJumps; normal.hasJumps()) {
            normal.mean *= backward ? 1.0 : -1.0;
            addNormalJumps(weights_, mesh, normal);
        }

        // What leaves a node is the intensity; summing it keeps constants exact.
        const Size nodes = mesh.nodes();
        Matrix& inside = weights_.inside;
        multiply(column(fromOutside_.data(), nodes), inside.view(), column(ones_.data(), nodes));
        for (Size i = 0; i < nodes; ++i)
            inside(i, i) -= fromOutside_[i] + weights_.cashExits(Direction::Up)[i] +
                            weights_.cashExits(Direction::Down)[i];
        if (variances > 1)
            inside = tabulated(nodes, nodes, [&](Size i, Size k) { return inside(k, i); });
    }

    void JumpIntegral::apply(const Matrix& values, const Exterior& exterior, Matrix& result) {
        const Size variances = values.rows(), nodes = values.columns();
        const std::array<Real, 4> outside{exterior.up.cash, exterior.up.asset, exterior.down.cash,
                                          exterior.down.asset};
        Real* const fromOutside = variances == 1 ? result.data() : fromOutside_.data();
        multiply(column(fromOutside, nodes), weights_.exits.view(),
                 column(outside.data(), outside.size()));
        if (variances == 1) {
            multiply(column(result.data(), nodes), weights_.inside.view(),
                     column(values.data(), nodes), Product::IsAdded);
        } else {
            multiply(result.view(), column(ones_.data(), variances), {fromOutside, 1, nodes, 1});
            multiply(result.view(), values.view(), weights_.inside.view(), Product::IsAdded);
        }
    }

}
