#include <ql_mixexp/finitedifferences/detail/algebra/polynomials.hpp>
#include <ql/math/integrals/gaussianquadratures.hpp>
#include <array>
#include <mutex>
#include <numeric>

namespace MixExp::detail::fd {

    namespace {

        //! For the weight x^left (1 - x)^right
        Rule ruleFor(Size points, Real left, Real right) {
            QuantLib::GaussJacobiIntegration quadrature(points, right, left);
            Rule rule;
            // QuantLib's nodes decrease on [-1, 1], and its weights are divided by the function.
            for (Size q = points; q-- > 0;) {
                const Real x = 0.5 * (1.0 + quadrature.x()[q]);
                rule.nodes.push_back(x);
                rule.weights.push_back(quadrature.weights()[q] * std::pow(x, left) *
                                       std::pow(1.0 - x, right));
            }
            const Real total = std::accumulate(rule.weights.begin(), rule.weights.end(), 0.0);
            for (Real& weight : rule.weights)
                weight /= total;
            return rule;
        }

    }

    const Rule& gaussRule(Size points) {
        static std::array<Rule, mostGaussPoints + 1> rules;
        static std::array<std::once_flag, mostGaussPoints + 1> built;
        std::call_once(built.at(points), [&] { rules[points] = ruleFor(points, 0.0, 0.0); });
        return rules[points];
    }

    Rule radauRule(Size points, Real power) {
        Rule rule = ruleFor(points - 1, power, 1.0);
        for (Size q = 0; q < rule.size(); ++q)
            rule.weights[q] /= (power + 2.0) * (1.0 - rule.nodes[q]);
        rule.nodes.push_back(1.0);
        rule.weights.push_back((power + 1.0) / (Real(points) * (Real(points) + power)));
        return rule;
    }

    Lagrange::Lagrange(std::vector<Real> nodes)
    : nodes_(std::move(nodes)), scales_(nodes_.size(), 1.0) {
        for (Size i = 0; i < nodes_.size(); ++i) {
            Real product = 1.0;
            for (Size k = 0; k < nodes_.size(); ++k)
                product *= k == i ? 1.0 : nodes_[i] - nodes_[k];
            scales_[i] /= product;
        }
    }

    void Lagrange::at(Real x, Real* values) const {
        Real before = 1.0, after = 1.0;
        for (Size i = 0; i < nodes_.size(); ++i) {
            values[i] = scales_[i] * before;
            before *= x - nodes_[i];
        }
        for (Size i = nodes_.size(); i-- > 0;) {
            values[i] *= after;
            after *= x - nodes_[i];
        }
    }

    std::vector<Real> Lagrange::at(Real x) const {
        std::vector<Real> values(nodes_.size());
        at(x, values.data());
        return values;
    }

    Matrix Lagrange::derivative() const {
        Matrix slopes(nodes_.size(), nodes_.size());
        for (Size i = 0; i < nodes_.size(); ++i)
            for (Size k = 0; k < nodes_.size(); ++k)
                if (k != i) {
                    slopes(i, k) = scales_[k] / (scales_[i] * (nodes_[i] - nodes_[k]));
                    slopes(i, i) -= slopes(i, k);
                }
        return slopes;
    }

}
