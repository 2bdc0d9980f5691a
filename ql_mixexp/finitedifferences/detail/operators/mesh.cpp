#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>
#include <algorithm>

namespace MixExp::detail::fd {

    Element::Element(Size nodes)
    : rule(radauRule(nodes)), basis(rule.nodes), derivative(basis.derivative()),
      atLeftEnd(at(0.0)) {}

    const Element& elementOf(Degree degree) {
        static const Element cubic(4), septic(mostNodes);
        return degree == Degree::Cubic ? cubic : septic;
    }

    Size Mesh::elementAt(Real x) const {
        return std::upper_bound(edges.begin() + 1, edges.end() - 1, x) - edges.begin() - 1;
    }

    Real Mesh::widthNear(Real x) const {
        const Size e = elementAt(x);
        const Real offset = std::clamp(local(e, x), 0.0, 1.0) - 0.5;
        const Size other =
            offset < 0.0 ? std::max<Size>(e, 1) - 1 : std::min(e + 1, elements() - 1);
        return width(e) + std::abs(offset) * (width(other) - width(e));
    }

    Real Mesh::widestBetween(Real a, Real b) const {
        const Interval between{std::min(a, b), std::max(a, b)};
        Real widest = std::max(widthNear(a), widthNear(b));
        for (Size e = elementAt(between.lower); e <= elementAt(between.upper); ++e)
            if (between.contains(edges[e] + 0.5 * width(e)))
                widest = std::max(widest, width(e));
        return widest;
    }

    Mesh Mesh::halved() const {
        Mesh finer{degree, {edges.front()}};
        for (Size e = 0; e < elements(); ++e) {
            finer.edges.push_back(edges[e] + 0.5 * width(e));
            finer.edges.push_back(edges[e + 1]);
        }
        return finer;
    }

    Mesh Mesh::within(const Interval& interval) const {
        return {degree,
                {std::lower_bound(edges.begin(), edges.end(), interval.lower),
                 std::upper_bound(edges.begin(), edges.end(), interval.upper)}};
    }

    Nodal Mesh::shares(Size e, Real x, Real weight) const {
        const Element& own = element();
        Nodal values = own.at(local(e, x));
        const Real scale = weight / width(e);
        for (Size i = 0; i < own.size(); ++i)
            values[i] *= scale / own.rule.weights[i];
        return values;
    }

}
