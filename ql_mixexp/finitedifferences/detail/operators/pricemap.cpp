#include <ql_mixexp/finitedifferences/detail/operators/pricemap.hpp>
#include <algorithm>

namespace MixExp::detail::fd {

    namespace {

        //! result = values x transposed, which is the same as weights x values for a single row
        void map(const Target& result,
                 const Source& values,
                 const Source& weights,
                 const Source& transposed,
                 Product product) {
            if (values.rows == 1)
                multiply(column(result.data, result.columns), weights,
                         column(values.data, values.columns), product);
            else
                multiply(result, values, transposed, product);
        }

    }

    PriceMap::PriceMap(const Matrix& matrix, Size nodes)
    : weights_(tabulated(nodes, nodes + outside, [&](Size i, Size k) { return matrix(i, k); })),
      transposed_(transposed(matrix.view().block(0, 0, nodes, nodes))), fromOutside_(nodes) {}

    void PriceMap::apply(const Matrix& values, const Exterior& exterior, Matrix& result) {
        const Size variances = values.rows(), nodes = values.columns();
        const std::array<Real, outside> amounts{exterior.up.cash, exterior.up.asset,
                                                exterior.down.cash, exterior.down.asset};
        Real* const fromOutside = variances == 1 ? result.data() : fromOutside_.data();
        multiply(column(fromOutside, nodes), weights_.view().someColumns(nodes, outside),
                 column(amounts.data(), outside));
        if (variances > 1) {
            ones_.resize(variances, 1.0);
            multiply(result.view(), column(ones_.data(), variances), {fromOutside, 1, nodes, 1});
        }
        map(result.view(), values.view(), weights_.view().someColumns(0, nodes), transposed_.view(),
            Product::IsAdded);
    }

    void PriceMap::applyTransposed(const Matrix& masses, Matrix& result) const {
        map(result.view(), masses.view(), transposed_.view(),
            weights_.view().someColumns(0, masses.columns()), Product::Replaces);
    }

    LocalMap::LocalMap(const Mesh& mesh)
    : size_(mesh.element().size()), elements_(mesh.elements()),
      weights_(size_, elements_ * window()), ofEnds_{Numbers(2 * size_), Numbers(size_)} {}

    void LocalMap::complete() {
        transposed_ = transposed(weights_.view());
        for (Size i = 0; i < size_; ++i)
            for (Size k = 0; k < window(); ++k) {
                ofEnds_.down[i] -= weights_(i, k);
                ofEnds_.up[i] -= weights_(i, (elements_ - 2) * window() + k);
                ofEnds_.up[size_ + i] -= weights_(i, (elements_ - 1) * window() + k);
            }
    }

    LocalMap::Reach LocalMap::reachOf(Size e) const {
        const Size skipped = e == 0 ? 1 : 0;
        return {e * size_ + skipped - 1, window() - skipped - (e + 1 == elements_ ? size_ : 0),
                e * window() + skipped};
    }

    void LocalMap::apply(const Matrix& values, const Sides<Real>& ends, Matrix& result) const {
        for (Size e = 0; e < elements_; ++e) {
            const auto [first, count, offset] = reachOf(e);
            map(result.view().someColumns(e * size_, size_),
                values.view().someColumns(first, count), weights_.view().someColumns(offset, count),
                transposed_.view().block(offset, 0, count, size_), Product::Replaces);
        }
        for (const Direction side : directions) {
            const Numbers& weights = ofEnds_[side];
            const Size first = side == Direction::Up ? values.columns() - weights.size() : 0;
            for (Size i = 0; i < weights.size(); ++i)
                for (Size j = 0; j < values.rows(); ++j)
                    result(j, first + i) += weights[i] * ends[side];
        }
    }

    void LocalMap::applyTransposed(const Matrix& masses, Matrix& result) const {
        std::fill_n(result.data(), result.size(), 0.0);
        for (Size e = 0; e < elements_; ++e) {
            const auto [first, count, offset] = reachOf(e);
            map(result.view().someColumns(first, count),
                masses.view().someColumns(e * size_, size_),
                transposed_.view().block(offset, 0, count, size_),
                weights_.view().someColumns(offset, count), Product::IsAdded);
        }
    }

}
