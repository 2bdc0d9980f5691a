/*! \file
    \brief Gaussian rules and interpolation on [0, 1]
*/

#ifndef mixexp_fd_polynomials_hpp
#define mixexp_fd_polynomials_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/matrix.hpp>
#include <ql_mixexp/types.hpp>

namespace MixExp::detail::fd {

    //! The nodes increase, and the weights add up to one.
    struct Rule {
        std::vector<Real> nodes, weights;

        Size size() const { return nodes.size(); }

        //! Calls visit(x, weight) for the points of an integral over [from, to].
        template <class Visit>
        void over(Real from, Real to, Visit visit) const {
            for (Size q = 0; q < size(); ++q)
                visit(from + (to - from) * nodes[q], (to - from) * weights[q]);
        }
    };

    constexpr Size mostGaussPoints = 40;

    //! Gauss-Legendre
    const Rule& gaussRule(Size points);
    //! Gauss-Radau, whose last node is 1, for the weight x^power
    Rule radauRule(Size points, Real power = 0.0);

    //! The polynomials that are 1 at one node and 0 at the others
    class Lagrange {
      public:
        explicit Lagrange(std::vector<Real> nodes);

        //! Writes one value for each node.
        void at(Real x, Real* values) const;
        std::vector<Real> at(Real x) const;
        //! Takes values at the nodes to slopes there.
        Matrix derivative() const;

      private:
        std::vector<Real> nodes_, scales_;
    };

}

#endif
