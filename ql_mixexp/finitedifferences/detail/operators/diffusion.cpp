#include <ql_mixexp/finitedifferences/detail/operators/diffusion.hpp>
#include <algorithm>

namespace MixExp::detail::fd {

    Diffusion::Diffusion(const Mesh& mesh, Size variances)
    : mesh_(mesh), derivatives_(mesh),
      system_(mesh.elements(), mesh.element().size() * variances, variances),
      endTerms_{Numbers(2 * system_.size), Numbers(system_.size)}, ones_(system_.size, 1.0) {}

    Real Diffusion::velocity(Size row, Size node) const {
        const Real leverage = leverages_[node];
        return motion_.drift +
               leverage * (axis_->velocities[row] - 0.5 * leverage * axis_->variances[row]);
    }

    Real Diffusion::variance(Size row, Size node) const {
        return motion_.variance + squared(leverages_[node]) * axis_->variances[row];
    }

    Real Diffusion::entry(Size row, Size node, const Weights& weights) const {
        const Real speed = velocity(row, node);
        return -time_ * (0.5 * variance(row, node) * weights.second +
                         speed * (speed > 0.0 ? weights.rising : weights.falling));
    }

    void Diffusion::write(const Target& block, Size node, const Weights& weights) const {
        const VarianceAxis& axis = *axis_;
        const Size size = axis.size();
        const Real leverage = leverages_[node];
        const Real inFlux = -time_ * leverage * weights.divergence,
                   ofSlope = -time_ * leverage * weights.slope;

        for (Size k = 0; k < size; ++k) {
            for (Size j = 0; j < size; ++j)
                block(j, k) = inFlux * axis.inFlux(j, k) + ofSlope * axis.ofSlope(j, k);
            block(k, k) += entry(k, node, weights);
        }
    }

    void Diffusion::assemble(Size e) {
        const Size nodes = mesh_.element().size(), last = (e + 1) * nodes - 1, n = axis_->size();
        const Target diagonal = system_.diagonal(e);
        for (Size i = 0; i < nodes; ++i) {
            for (Size k = 0; k < nodes; ++k)
                write(diagonal.block(i * n, k * n, n, n), e * nodes + i, derivatives_.own(e, i, k));
            for (Size k = 0; k < n; ++k) {
                for (Size j = 0; j < n; ++j)
                    diagonal(i * n + j, i * n + k) -= time_ * axis_->own(j, k);
                diagonal(i * n + k, i * n + k) += 1.0;
            }
            write(system_.before(e).block(i * n, 0, n, n), e * nodes + i,
                  derivatives_.before(e, i));
            const Weights after = derivatives_.after(e, i);
            system_.mixes(i, 2 * e) = leverages_[last] * after.divergence;
            system_.mixes(i, 2 * e + 1) = after.second;
        }
        for (Size k = 0; k < n; ++k) {
            system_.alsoOfValue(k, e) =
                -time_ * std::max(velocity(k, last), 0.0) / leverages_[last];
            system_.ofSlope(k, e) = -0.5 * time_ * variance(k, last);
        }
    }

    // With its boundary values L takes a constant to zero, which says what they take away.
    void Diffusion::sumRows(Size e, Real* sums) {
        const Size size = system_.size;
        const auto subtract = [&](const Source& block) {
            multiply(column(sums, size), block, column(ones_.data(), block.columns),
                     Product::IsSubtracted);
        };
        std::fill_n(sums, size, 1.0);
        subtract(system_.diagonal(e));
        subtract(system_.before(e));
        subtractNext(system_, e, ones_.data(), sums + size - system_.overlap);
    }

    void Diffusion::prepare(const VarianceAxis& axis,
                            Numbers leverages,
                            const Motion& motion,
                            Time time) {
        axis_ = &axis;
        leverages_ = std::move(leverages);
        motion_ = motion;
        time_ = time;
        // No price can tell this from zero, and it can be divided by.
        for (Real& leverage : leverages_)
            leverage = std::max(leverage, 1e-9);
        for (Size k = 0; k < axis.size(); ++k)
            for (Size j = 0; j < axis.size(); ++j)
                system_.ofValue(j, k) = -time * axis.inFlux(j, k);
        const Size elements = mesh_.elements();
        for (Size e = elements; e-- > 0;) {
            assemble(e);
            if (e == 0)
                sumRows(e, endTerms_.down.data());
            else if (e + 2 >= elements)
                sumRows(e, &endTerms_.up[(e + 2 - elements) * system_.size]);
            eliminate(system_, e);
        }
    }

    void Diffusion::solve(Matrix& values, const Sides<Real>& ends) {
        for (const Direction side : directions) {
            const Numbers& terms = endTerms_[side];
            Real* const first =
                values.data() + (side == Direction::Up ? values.size() - terms.size() : 0);
            const std::array<Multiple, 2> sum{{{1.0, first}, {-ends[side], terms.data()}}};
            if (ends[side] != 0.0)
                combine(first, terms.size(), sum.data(), sum.size());
        }
        fd::solve(system_, values.data());
    }

    Matrix Diffusion::alongPrice(Size row) const {
        const Size size = mesh_.element().size();
        Matrix matrix(mesh_.nodes(), mesh_.nodes());
        for (Size node = 0; node < mesh_.nodes(); ++node) {
            const Size e = node / size, i = node % size;
            matrix(node, node) = 1.0 - time_ * axis_->own(row, row);
            for (Size k = 0; k < size; ++k) {
                matrix(node, e * size + k) += entry(row, node, derivatives_.own(e, i, k));
                if (i + 1 == size && e + 1 < mesh_.elements())
                    matrix(node, node + 1 + k) = entry(row, node, derivatives_.after(e, k));
            }
            if (e > 0)
                matrix(node, e * size - 1) = entry(row, node, derivatives_.before(e, i));
        }
        return matrix;
    }

    template <class FactorsAt>
    Matrix
    Diffusion::leveragedTerms(const Matrix& values, const Sides<Real>& ends, FactorsAt factorsAt) {
        const VarianceAxis& axis = *axis_;
        const auto derivative = [&](Real Weights::*which) {
            Matrix result(values.rows(), values.columns());
            derivatives_.whole(which).apply(values, ends, result);
            return result;
        };
        const Matrix second = derivative(&Weights::second), rising = derivative(&Weights::rising),
                     falling = derivative(&Weights::falling);
        Matrix terms(values.rows(), values.columns());
        if (axis.size() > 1) {
            multiply(terms.view(), axis.inFlux.view(), derivative(&Weights::divergence).view());
            multiply(terms.view(), axis.ofSlope.view(), derivative(&Weights::slope).view(),
                     Product::IsAdded);
        }
        for (Size node = 0; node < values.columns(); ++node) {
            const Factors factors = factorsAt(node);
            for (Size j = 0; j < axis.size(); ++j) {
                const Real first = (velocity(j, node) > 0.0 ? rising : falling)(j, node);
                terms(j, node) =
                    factors.linear * (terms(j, node) + axis.velocities[j] * first) +
                    factors.square * 0.5 * axis.variances[j] * (second(j, node) - first);
            }
        }
        return terms;
    }

    Matrix
    Diffusion::changeWith(const Numbers& leverages, const Matrix& values, const Sides<Real>& ends) {
        return leveragedTerms(values, ends, [&](Size node) {
            return Factors{leverages[node] - leverages_[node],
                           squared(leverages[node]) - squared(leverages_[node])};
        });
    }

    Matrix Diffusion::sensitivity(const Matrix& values, const Sides<Real>& ends) {
        return leveragedTerms(values, ends, [&](Size node) {
            return Factors{time_ * leverages_[node], 2.0 * time_ * squared(leverages_[node])};
        });
    }

}
