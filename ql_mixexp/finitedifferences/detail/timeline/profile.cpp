#include <ql_mixexp/finitedifferences/detail/timeline/profile.hpp>

namespace MixExp::detail::fd {

    namespace {

        //! A value and its first two derivatives
        using Jet = std::array<Real, 3>;

        //! Calls visit(n, jet) for Legendre's polynomials on [0, 1].
        template <class Visit>
        void forLegendre(Size count, Real s, Visit visit) {
            const Real t = 2.0 * s - 1.0;
            Jet previous{}, current{1.0, 0.0, 0.0};
            for (Size n = 0; n < count; ++n) {
                visit(n, current);
                const Real odd = Real(2 * n + 1);
                const Jet next{(odd * t * current[0] - Real(n) * previous[0]) / Real(n + 1),
                               previous[1] + 2.0 * odd * current[0],
                               previous[2] + 2.0 * odd * current[1]};
                previous = current;
                current = next;
            }
        }

        Jet seriesAt(const Matrix& coefficients, Size e, Real s) {
            Jet sum{};
            forLegendre(coefficients.rows(), s, [&](Size n, const Jet& jet) {
                for (Size d = 0; d < sum.size(); ++d)
                    sum[d] += coefficients(n, e) * jet[d];
            });
            return sum;
        }

        //! Changes the last four coefficients, the even and the odd ones apart, to meet both ends.
        void meet(Matrix& coefficients, Size e, const Jet& left, const Jet& right) {
            const Jet atLeft = seriesAt(coefficients, e, 0.0),
                      atRight = seriesAt(coefficients, e, 1.0);
            for (const Size n : {coefficients.rows() - 4, coefficients.rows() - 3}) {
                const Real parity = n % 2 == 0 ? 1.0 : -1.0;
                const Real value = 0.5 * (right[0] - atRight[0] + parity * (left[0] - atLeft[0]));
                const Real slope = 0.5 * (right[1] - atRight[1] - parity * (left[1] - atLeft[1]));
                const Real higher = (slope - Real(n * (n + 1)) * value) / Real(4 * n + 6);
                coefficients(n, e) += value - higher;
                coefficients(n + 2, e) += higher;
            }
        }

    }

    Profile::Profile(Mesh mesh,
                     const std::vector<Real>& values,
                     const Exterior& exterior,
                     const Sides<Real>& ends)
    : mesh_(std::move(mesh)), exterior_(exterior),
      coefficients_(mesh_.element().size() + 3, mesh_.elements()) {
        const Rule& rule = mesh_.element().rule;
        const Size size = rule.size(), elements = mesh_.elements();
        for (Size i = 0; i < size; ++i)
            forLegendre(size, rule.nodes[i], [&](Size n, const Jet& jet) {
                for (Size e = 0; e < elements; ++e)
                    coefficients_(n, e) +=
                        Real(2 * n + 1) * rule.weights[i] * jet[0] * values[e * size + i];
            });

        // The scheme's own values and slopes at the edges; see Diffusion.
        std::vector<Real> edgeValues{ends.down}, edgeSlopes;
        const Real near = Real(size * size), far = size % 2 == 0 ? -Real(size) : Real(size);
        for (Size e = 0; e < elements; ++e) {
            const Jet left = seriesAt(coefficients_, e, 0.0),
                      right = seriesAt(coefficients_, e, 1.0);
            const bool isLast = e + 1 == elements;
            edgeValues.push_back(isLast ? ends.up : right[0]);
            const Real leftJump = left[0] - edgeValues[e], rightJump = edgeValues[e + 1] - right[0];
            edgeSlopes.push_back((left[1] + near * leftJump + far * rightJump) / mesh_.width(e));
            if (isLast)
                edgeSlopes.push_back((right[1] + far * leftJump + 2.0 * near * rightJump) /
                                     mesh_.width(e));
        }
        for (Size e = 0; e < elements; ++e)
            meet(coefficients_, e, {edgeValues[e], edgeSlopes[e] * mesh_.width(e)},
                 {edgeValues[e + 1], edgeSlopes[e + 1] * mesh_.width(e)});
    }

    Real Profile::roughness(Real price) const {
        const Size e = mesh_.elementAt(std::log(price));
        Real sum = 0.0;
        for (Size n = mesh_.element().size(); n < coefficients_.rows(); ++n)
            sum += std::abs(coefficients_(n, e));
        return sum;
    }

    Sensitivities Profile::at(Real price) const {
        const Real x = std::log(price);
        if (!mesh_.span().contains(x)) {
            const Affine& outside = exterior_[directionOf(x - mesh_.edges.front())];
            return {outside(price), outside.asset};
        }
        const Size e = mesh_.elementAt(x);
        const Real width = mesh_.width(e);
        const Jet jet = seriesAt(coefficients_, e, mesh_.local(e, x));
        return {jet[0], jet[1] / (width * price),
                (jet[2] - jet[1] * width) / squared(width * price)};
    }

}
