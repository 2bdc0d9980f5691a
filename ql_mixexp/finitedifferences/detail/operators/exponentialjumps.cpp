#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/jumpweights.hpp>

namespace MixExp::detail::fd {

    namespace {

        //! Beyond exp(-cutoff) a density is dropped, and up to there these points integrate it.
        constexpr Real cutoff = 28.0;
        constexpr Size points = 24;

        //! Weights at Gauss's nodes for the integral of a polynomial times exp(-rate z) on [0, 1]
        std::array<Real, points> exponentialRule(Real rate) {
            const Rule& gauss = gaussRule(points);
            std::array<Real, points> weights{}, shares{};
            if (rate <= cutoff) {
                for (Size q = 0; q < points; ++q)
                    weights[q] = gauss.weights[q] * std::exp(-rate * gauss.nodes[q]);
                return weights;
            }
            static const Lagrange basis(gauss.nodes);
            gauss.over(0.0, cutoff / rate, [&](Real z, Real weight) {
                basis.at(z, shares.data());
                weight *= std::exp(-rate * z);
                for (Size q = 0; q < points; ++q)
                    weights[q] += weight * shares[q];
            });
            return weights;
        }

        /* A column for each of Gauss's nodes z: an element's polynomials at z, then at 1 - z, then
           the integral of each times each other one moved left by z. */
        Matrix tableOf(const Element& element) {
            const Size size = element.size();
            Matrix table(size * (size + 2), points);
            for (Size q = 0; q < points; ++q) {
                const Real z = gaussRule(points).nodes[q];
                element.basis.at(z, &table(0, q));
                element.basis.at(1.0 - z, &table(size, q));
                gaussRule(size).over(0.0, 1.0 - z, [&](Real s, Real weight) {
                    const Nodal lower = element.at(s), upper = element.at(s + z);
                    for (Size i = 0; i < size; ++i)
                        for (Size k = 0; k < size; ++k)
                            table((i + 2) * size + k, q) += weight * lower[i] * upper[k];
                });
            }
            return table;
        }

        //! The table's rows integrated against the density, in a column for each element
        Matrix integrals(const Mesh& mesh, Real rate) {
            static const Matrix cubic = tableOf(elementOf(Degree::Cubic)),
                                septic = tableOf(elementOf(Degree::Septic));
            const Matrix& table = mesh.degree == Degree::Cubic ? cubic : septic;
            Matrix rules(points, mesh.elements()), result(table.rows(), mesh.elements());
            for (Size e = 0; e < mesh.elements(); ++e) {
                const auto rule = exponentialRule(rate * mesh.width(e));
                std::copy(rule.begin(), rule.end(), &rules(0, e));
            }
            multiply(result.view(), table.view(), rules.view());
            return result;
        }

    }

    // The law has no memory, so a jump is a product: leaving, passing elements, and landing.
    void addExponentialJumps(JumpWeights& weights, const Mesh& mesh, Term term, Direction side) {
        const Element& element = mesh.element();
        const Size size = element.size(), elements = mesh.elements();
        const bool up = side == Direction::Up;
        const Matrix table = integrals(mesh, term.rate);
        // The share of each node in the jumps that reach the near edge of the element at hand
        Numbers arriving(mesh.nodes());

        for (Size passed = 0; passed < elements; ++passed) {
            const Size e = up ? passed : elements - 1 - passed, first = e * size;
            const Real scaledRate = term.rate * mesh.width(e);
            Nodal landing{};
            for (Size k = 0; k < size; ++k)
                landing[k] = scaledRate * table(up ? k : size + k, e);
            multiply(weights.inside.view().someColumns(first, size),
                     column(arriving.data(), arriving.size()), {landing.data(), 1, size, 1},
                     Product::IsAdded);
            const Real passing = std::exp(-scaledRate);
            for (Real& share : arriving)
                share = std::abs(share) * passing < 1e-30 ? 0.0 : share * passing;
            for (Size i = 0; i < size; ++i) {
                const Real scale = term.weight / element.rule.weights[i];
                arriving[first + i] = scale * table(up ? size + i : i, e);
                for (Size k = 0; k < size; ++k)
                    weights.inside(first + i, first + k) +=
                        scale * scaledRate * table(up ? (i + 2) * size + k : (k + 2) * size + i, e);
            }
        }

        const Real meanPrice = std::exp(up ? mesh.edges.back() : mesh.edges.front()) * term.rate /
                               (term.rate - signOf(side));
        for (Size i = 0; i < arriving.size(); ++i) {
            weights.cashExits(side)[i] += arriving[i];
            weights.assetExits(side)[i] += arriving[i] * meanPrice;
        }
    }

}
