#include <ql_mixexp/finitedifferences/detail/stepping/implicitjumps.hpp>

#include <ql_mixexp/finitedifferences/detail/choice/work.hpp>

#include <utility>

namespace MixExp::detail::fd {

    ImplicitJumps::ImplicitJumps(
        Diffusion& diffusion, PriceMap& jumps, const Motion& motion, Time time, Reporter& reporter)
    : diffusion_(diffusion), jumps_(jumps), slope_(diffusion.derivatives().upwind(-motion.drift)),
      second_(diffusion.derivatives().whole(&Derivatives::Weights::second)), motion_(motion),
      time_(time), reporter_(reporter) {
        const Size nodes = diffusion.mesh().nodes();
        const Matrix identity =
            tabulated(nodes, nodes, [](Size i, Size k) { return Real(i == k); });
        Matrix dense(nodes, nodes);
        restTransposed(identity, dense);
        for (Size row = 0; row < diffusion.variances(); ++row) {
            const Matrix like = diffusion.alongPrice(row);
            const Matrix exact =
                tabulated(nodes, nodes, [&](Size i, Size k) { return like(i, k) - dense(i, k); });
            multiply(corrections_.emplace_back(nodes, nodes).view(), inverse(exact).view(),
                     like.view());
            reporter.worked(workOfInverting(diffusion.mesh()));
        }
    }

    void ImplicitJumps::rest(const Matrix& values,
                             const Exterior& exterior,
                             const Sides<Real>& ends,
                             Matrix& result) {
        Matrix slope = values, second = values;
        jumps_.apply(values, exterior, result);
        slope_.apply(values, ends, slope);
        second_.apply(values, ends, second);
        combine(result, {{time_, result.data()},
                         {-time_ * motion_.drift, slope.data()},
                         {-0.5 * time_ * motion_.variance, second.data()}});
    }

    void ImplicitJumps::restTransposed(const Matrix& masses, Matrix& result) {
        Matrix slope = masses, second = masses;
        jumps_.applyTransposed(masses, result);
        slope_.applyTransposed(masses, slope);
        second_.applyTransposed(masses, second);
        combine(result, {{time_, result.data()},
                         {-time_ * motion_.drift, slope.data()},
                         {-0.5 * time_ * motion_.variance, second.data()}});
    }

    void ImplicitJumps::iterate(Matrix& guess, Matrix image, const LinearMap& linear, Side side) {
        const Size nodes = guess.columns();
        Numbers given(nodes), corrected(nodes);
        const auto correct = [&](Matrix& values) {
            for (Size row = 0; row < values.rows(); ++row) {
                for (Size i = 0; i < nodes; ++i)
                    given[i] = values(row, i);
                if (side == Side::Left)
                    multiply(column(corrected.data(), nodes), corrections_[row].view(),
                             column(given.data(), nodes));
                else
                    multiply({corrected.data(), 1, nodes, 1}, {given.data(), 1, nodes, 1},
                             corrections_[row].view());
                for (Size i = 0; i < nodes; ++i)
                    values(row, i) = corrected[i];
            }
        };
        // As small as the rounding of the packed factors
        const Real allowed = 1e-8 * norm(image);
        combine(image, {{1.0, image.data()}, {-1.0, guess.data()}});
        correct(image);

        const Matrix step = solveByGmres(
            [&](const Matrix& direction, Matrix& result) {
                linear(direction, result);
                combine(result, {{1.0, direction.data()}, {-1.0, result.data()}});
                correct(result);

                reporter_.worked(workOfStep(diffusion_.mesh(), guess.rows(), true) / 3.0);
            },
            image, allowed);

        combine(guess, {{1.0, guess.data()}, {1.0, step.data()}});
    }

    void ImplicitJumps::solve(Matrix& values,
                              const Matrix& guess,
                              const Exterior& exterior,
                              const Sides<Real>& ends) {
        Matrix image = values;
        rest(guess, exterior, ends, image);
        combine(image, {{1.0, image.data()}, {1.0, values.data()}});
        diffusion_.solve(image, ends);
        values = guess;
        iterate(
            values, std::move(image),
            [&](const Matrix& direction, Matrix& result) {
                rest(direction, {}, {}, result);
                diffusion_.solve(result, {});
            },
            Side::Left);
    }

    void ImplicitJumps::solveTransposed(Matrix& masses) {
        Matrix image = std::exchange(masses, Matrix(masses.rows(), masses.columns()));
        diffusion_.solveTransposed(image);
        iterate(
            masses, std::move(image),
            [&](const Matrix& direction, Matrix& result) {
                restTransposed(direction, result);
                diffusion_.solveTransposed(result);
            },
            Side::Right);
    }

}
