/*! \file
    \brief Elements in the log price, each with a polynomial of its own
*/

#ifndef mixexp_fd_mesh_hpp
#define mixexp_fd_mesh_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/polynomials.hpp>
#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/math/detail/elementary.hpp>
#include <array>

namespace MixExp::detail::fd {

    constexpr Size mostNodes = 8;
    //! A number for each node of an element
    using Nodal = std::array<Real, mostNodes>;

    //! The polynomials on [0, 1], given by their values at Radau's nodes
    /*! The mass matrix is then diagonal, and the value at the right end is an unknown. */
    struct Element {
        explicit Element(Size nodes);

        Size size() const { return rule.size(); }
        Nodal at(Real x) const {
            Nodal values{};
            basis.at(x, values.data());
            return values;
        }

        Rule rule;
        Lagrange basis;
        Matrix derivative;
        Nodal atLeftEnd;
    };

    //! Four nodes leave room for a variance axis; eight converge faster without one.
    enum class Degree { Cubic, Septic };
    const Element& elementOf(Degree degree);

    //! Log prices
    using Interval = Bounds<Real>;

    constexpr Interval everywhere{-infinity, infinity};

    struct Mesh {
        //! The boundary terms of the two ends must not meet.
        static constexpr Size fewestElements = 3;

        Degree degree;
        std::vector<Real> edges;

        const Element& element() const { return elementOf(degree); }
        Size elements() const { return edges.size() - 1; }
        Size nodes() const { return elements() * element().size(); }
        Interval span() const { return {edges.front(), edges.back()}; }
        //! The log price of a node
        Real position(Size node) const {
            const Size size = element().size();
            return edges[node / size] + element().rule.nodes[node % size] * width(node / size);
        }
        Real width(Size e) const { return edges[e + 1] - edges[e]; }
        Real local(Size e, Real x) const { return (x - edges[e]) / width(e); }

        //! The nearest one, if \p x is outside
        Size elementAt(Real x) const;
        //! That of the elements there, without steps at their edges
        Real widthNear(Real x) const;
        //! The largest of those between two log prices, in either order
        Real widestBetween(Real a, Real b) const;
        Mesh halved() const;
        //! The elements within an interval whose ends are edges, or beyond the mesh
        Mesh within(const Interval& interval) const;

        //! What a value at \p x, with a weight in an integral, adds to its element's projection
        Nodal shares(Size e, Real x, Real weight) const;

        //! Adds the projection of a smooth function that is zero outside the interval.
        template <class Function>
        void project(const Interval& interval, Function function, Real* values) const {
            constexpr Size points = 16;
            const Size size = element().size();
            for (Size e = elementAt(interval.lower); e <= elementAt(interval.upper); ++e) {
                const Real from = std::max(edges[e], interval.lower),
                           to = std::min(edges[e + 1], interval.upper);
                if (from < to)
                    gaussRule(points).over(from, to, [&](Real x, Real weight) {
                        const Nodal parts = shares(e, x, weight * function(x));
                        for (Size i = 0; i < size; ++i)
                            values[e * size + i] += parts[i];
                    });
            }
        }
    };

}

#endif
