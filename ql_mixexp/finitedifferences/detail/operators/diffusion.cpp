#include <ql_mixexp/finitedifferences/detail/operators/diffusion.hpp>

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

    Diffusion::Diffusion(const Mesh& mesh, const VarianceAxis& axis)
    : mesh_(mesh), axis_(axis), fromLeft_(derivativeWithJumps(mesh.element(), 1.0, 0.0)),
      fromRight_(derivativeWithJumps(mesh.element(), 0.0, 1.0)),
      fromBoth_(derivativeWithJumps(mesh.element(), 1.0, 1.0)),
      second_(product(fromRight_, fromLeft_)),
      lastSecond_(product(mesh.element().derivative, fromBoth_)),
      system_(mesh.elements(), mesh.element().size() * axis.size(), axis.size()),
      endTerms_{Numbers(2 * system_.size), Numbers(system_.size)}, ones_(system_.size, 1.0) {}

    void Diffusion::write(const Target& block, const Coupling& coupling) const {
        const Size size = axis_.size();
        const Real inFlux = -time_ * coupling.inFlux, ofSlope = -time_ * coupling.ofSlope;
        for (Size k = 0; k < size; ++k) {
            for (Size j = 0; j < size; ++j)
                block(j, k) = inFlux * axis_.inFlux(j, k) + ofSlope * axis_.ofSlope(j, k);
            const Real velocity = axis_.velocities[k] + drift_;
            block(k, k) -=
                time_ * (0.5 * axis_.variances[k] * coupling.second +
                         velocity * (velocity > 0.0 ? coupling.rising : coupling.falling));
        }
    }

    void Diffusion::assemble(Size e) {
        const Element& element = mesh_.element();
        const Size nodes = element.size(), last = nodes - 1, n = axis_.size();
        const bool isLast = e + 1 == mesh_.elements(), nextIsLast = e + 2 == mesh_.elements();
        // Per unit of width. The last element's next one is its mirror image.
        const Real own = 1.0 / mesh_.width(e), next = isLast ? own : 1.0 / mesh_.width(e + 1);
        const Real toRightEnd = own / element.rule.weights[last];
        const Matrix& slope = isLast ? fromBoth_ : fromLeft_;
        const Matrix& divergence = isLast ? element.derivative : fromRight_;
        const Matrix& second = isLast ? lastSecond_ : second_;
        const auto leftJump = [&](Size i) {
            return -own * element.atLeftEnd[i] / element.rule.weights[i];
        };

        const Target diagonal = system_.diagonal(e);
        for (Size i = 0; i < nodes; ++i) {
            Real before = 0.0, after = 0.0;
            for (Size k = 0; k < nodes; ++k) {
                const Real across =
                    i == last && k == last ? toRightEnd * next * Real(nodes * nodes) : 0.0;
                write(diagonal.block(i * n, k * n, n, n),
                      {own * own * second(i, k) - across, own * divergence(i, k), own * slope(i, k),
                       own * fromRight_(i, k), own * fromLeft_(i, k)});
                before += own * divergence(i, k) * leftJump(k);
                after += next * element.atLeftEnd[k] * (nextIsLast ? fromBoth_ : fromLeft_)(k, i);
            }
            for (Size k = 0; k < n; ++k) {
                for (Size j = 0; j < n; ++j)
                    diagonal(i * n + j, i * n + k) -= time_ * axis_.own(j, k);
                diagonal(i * n + k, i * n + k) += 1.0;
            }
            write(system_.before(e).block(i * n, 0, n, n),
                  e == 0 ? Coupling() : Coupling{before, 0.0, leftJump(i), 0.0, leftJump(i)});
            system_.mixes(i, 2 * e) = isLast ? 0.0 : toRightEnd * element.atLeftEnd[i];
            system_.mixes(i, 2 * e + 1) = isLast ? 0.0 : toRightEnd * after;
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

    void Diffusion::prepare(Time time, Real drift) {
        time_ = time;
        drift_ = drift;
        write(system_.ofValue.view(), {0.0, 1.0, 0.0, 1.0, 0.0});
        for (Size k = 0; k < axis_.size(); ++k)
            system_.ofSlope[k] = -0.5 * time * axis_.variances[k];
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

}
