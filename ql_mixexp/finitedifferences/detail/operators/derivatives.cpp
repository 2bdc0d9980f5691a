#include <ql_mixexp/finitedifferences/detail/operators/derivatives.hpp>

namespace MixExp::detail::fd {

    namespace {

        Matrix derivativeWithJumps(const Element& element, Real atLeft, Real atRight) {
            const Size size = element.size(), last = size - 1;
            return tabulated(size, size, [&](Size i, Size k) {
                const Real jumps = atLeft * element.atLeftEnd[i] * element.atLeftEnd[k] -
                                   (i == last && k == last ? atRight : 0.0);
                return element.derivative(i, k) + jumps / element.rule.weights[i];
            });
        }

        Matrix product(const Matrix& left, const Matrix& right) {
            Matrix result(left.rows(), right.columns());
            multiply(result.view(), left.view(), right.view());
            return result;
        }

    }

    Derivatives::Derivatives(const Mesh& mesh)
    : mesh_(mesh), fromLeft_(derivativeWithJumps(mesh.element(), 1.0, 0.0)),
      fromRight_(derivativeWithJumps(mesh.element(), 0.0, 1.0)),
      fromBoth_(derivativeWithJumps(mesh.element(), 1.0, 1.0)),
      second_(product(fromRight_, fromLeft_)),
      lastSecond_(product(mesh.element().derivative, fromBoth_)) {}

    Derivatives::Weights Derivatives::own(Size e, Size i, Size k) const {
        const Element& element = mesh_.element();
        const Size size = element.size(), last = size - 1;
        const Real scale = 1.0 / mesh_.width(e);
        Weights weights{squared(scale) * (isLast(e) ? lastSecond_ : second_)(i, k),
                        scale * (isLast(e) ? element.derivative : fromRight_)(i, k),
                        scale * (isLast(e) ? fromBoth_ : fromLeft_)(i, k), scale * fromRight_(i, k),
                        scale * fromLeft_(i, k)};
        // The next element's slope counts the jump to it. The last one's is its mirror image.
        if (i == last && k == last)
            weights.second -= scale * Real(size * size) /
                              (element.rule.weights[last] * mesh_.width(isLast(e) ? e : e + 1));
        return weights;
    }

    Derivatives::Weights Derivatives::before(Size e, Size i) const {
        if (e == 0)
            return {};
        const Element& element = mesh_.element();
        const Real scale = 1.0 / mesh_.width(e);
        const auto leftJump = [&](Size k) {
            return -scale * element.atLeftEnd[k] / element.rule.weights[k];
        };
        Real second = 0.0;
        for (Size k = 0; k < element.size(); ++k)
            second += scale * (isLast(e) ? element.derivative : fromRight_)(i, k) * leftJump(k);
        return {second, 0.0, leftJump(i), 0.0, leftJump(i)};
    }

    Derivatives::Weights Derivatives::after(Size e, Size k) const {
        if (isLast(e))
            return {};
        const Element& element = mesh_.element();
        const Real scale = 1.0 / (mesh_.width(e) * element.rule.weights.back());
        Real slope = 0.0;
        for (Size i = 0; i < element.size(); ++i)
            slope += element.atLeftEnd[i] * (isLast(e + 1) ? fromBoth_ : fromLeft_)(i, k);
        const Real value = scale * element.atLeftEnd[k];
        return {scale * slope / mesh_.width(e + 1), value, 0.0, value, 0.0};
    }

    const LocalMap& Derivatives::whole(Real Weights::*which) {
        for (const auto& [kind, map] : maps_)
            if (kind == which)
                return map;
        LocalMap& map = maps_.emplace_back(which, mesh_).second;
        const Size size = mesh_.element().size();
        for (Size e = 0; e < mesh_.elements(); ++e)
            for (Size i = 0; i < size; ++i) {
                map.before(e, i) = before(e, i).*which;
                map.after(e, size - 1, i) = after(e, i).*which;
                for (Size k = 0; k < size; ++k)
                    map.own(e, i, k) = own(e, i, k).*which;
            }
        map.complete();
        return map;
    }

}
