#include <ql_mixexp/math/detail/elementary.hpp>
#include <ql_mixexp/models/detail/descent.hpp>
#include <ql/math/matrixutilities/svd.hpp>

namespace MixExp::detail {

    using QuantLib::Array;
    using QuantLib::Matrix;

    namespace {

        //! Well above the noise of a Fourier price
        constexpr Real differenceStep = 1e-5;
        constexpr Real longestStride = 1.0;
        //! The descent ends when this many steps in a row gain less than this part of the error.
        constexpr Size slowSteps = 3;
        constexpr Real smallGain = 1e-3;
        //! Each failure of a step multiplies the damping by four.
        constexpr Size mostFailures = 12;

        Matrix jacobian(const Residuals& residuals, const Array& x, const Array& errors) {
            Matrix slopes(errors.size(), x.size(), 0.0);
            for (Size i = 0; i < x.size(); ++i) {
                Array moved = x;
                moved[i] += differenceStep;
                if (const std::optional<Array> there = residuals(moved)) {
                    const Array column = (*there - errors) / differenceStep;
                    std::copy(column.begin(), column.end(), slopes.column_begin(i));
                }
            }
            return slopes;
        }

        //! The residuals to first order about a point
        class Linearisation {
          public:
            Linearisation(const Residuals& residuals, const Array& x, const Array& errors)
            : slopes_(jacobian(residuals, x, errors)), svd_(slopes_) {}

            Real steepestSlope() const { return svd_.norm2(); }
            Array change(const Array& step) const { return slopes_ * step; }

            //! Minimises |errors + change(step)|^2 + damping |step|^2.
            Array stepAgainst(const Array& errors, Real damping) const {
                const Array& s = svd_.singularValues();
                return -(svd_.V() * (errors * svd_.U() * s / (s * s + damping)));
            }

          private:
            Matrix slopes_;
            QuantLib::SVD svd_;
        };

        // A damped step with its second-order correction, unless that is too large to trust
        std::optional<Array> bentStep(const Residuals& residuals,
                                      const Linearisation& linear,
                                      const Array& x,
                                      const Array& errors,
                                      Real& damping) {
            Array step = linear.stepAgainst(errors, damping);
            while (Norm2(step) > longestStride)
                step = linear.stepAgainst(errors, damping *= 2.0);
            constexpr Real probe = 0.1;
            const std::optional<Array> there = residuals(x + probe * step);
            if (!there)
                return std::nullopt;
            const Array bend = linear.stepAgainst(
                (*there - errors - probe * linear.change(step)) / (probe * probe), damping);
            return Norm2(bend) < 0.5 * Norm2(step) ? step + bend : step;
        }

    }

    Fit descend(const Residuals& residuals, const Array& start, DescentLimits limits) {
        std::optional<Array> errors = residuals(start);
        if (!errors)
            return {start, infinity};
        Fit fit{start, Norm2(*errors)};
        Real damping = 0.0;
        for (Size iteration = 0, slow = 0; iteration < limits.iterations && slow < slowSteps &&
                                           fit.error > limits.negligibleError;
             ++iteration) {
            const Linearisation linear(residuals, fit.point, *errors);
            if (iteration == 0)
                damping = squared(0.1 * linear.steepestSlope());
            if (damping == 0.0)
                break;
            const Real before = fit.error;
            for (Size failures = 0; fit.error == before; ++failures) {
                if (failures == mostFailures)
                    return fit;
                const auto step = bentStep(residuals, linear, fit.point, *errors, damping);
                auto there = step ? residuals(fit.point + *step) : std::nullopt;
                if (there && Norm2(*there) < fit.error) {
                    fit = {fit.point + *step, Norm2(*there)};
                    errors = std::move(there);
                    damping /= 8.0;
                } else {
                    damping *= 4.0;
                }
            }
            slow = fit.error > (1.0 - smallGain) * before ? slow + 1 : 0;
        }
        return fit;
    }

}
