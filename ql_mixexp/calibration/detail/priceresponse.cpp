#include <ql_mixexp/calibration/detail/priceresponse.hpp>
#include <algorithm>
#include <cmath>

namespace MixExp::detail {

    using QuantLib::Matrix;

    namespace {

        //! Between two nodes, in a straight line
        void
        interpolate(const Matrix& values, const std::vector<Real>& nodes, Real x, Real* result) {
            x = std::clamp(x, nodes.front(), nodes.back());
            const Size upper = std::upper_bound(nodes.begin(), nodes.end() - 1, x) - nodes.begin();
            const Real share = (x - nodes[upper - 1]) / (nodes[upper] - nodes[upper - 1]);
            for (Size j = 0; j < values.columns(); ++j)
                result[j] = (1.0 - share) * values[upper - 1][j] + share * values[upper][j];
        }

        //! Euler's implicit step of u' = variance (u'' - u') / 2, which keeps what is positive so
        class ImplicitStep {
          public:
            //! The ends stay at zero.
            ImplicitStep(const std::vector<Real>& nodes,
                         const std::vector<Real>& variances,
                         Time length)
            : rows_(nodes.size()) {
                for (Size i = 1; i + 1 < nodes.size(); ++i) {
                    // Exact for cash and for shares, at any spacing
                    const Real weight = variances[i] * length / (nodes[i + 1] - nodes[i - 1]);
                    const Real before = -weight / std::expm1(nodes[i - 1] - nodes[i]),
                               after = weight / std::expm1(nodes[i + 1] - nodes[i]);
                    const Real inverse = 1.0 / (1.0 + before + after - before * rows_[i - 1].after);
                    rows_[i] = {before * inverse, inverse, after * inverse};
                }
            }

            void
            take(Matrix& values, const std::vector<Real>& sources, const Matrix& changes) const {
                const Size columns = values.columns();
                for (Size i = 1; i + 1 < rows_.size(); ++i) {
                    const Row row = rows_[i];
                    const Real source = sources[i], *const change = changes[i],
                               *const before = values[i - 1];
                    Real* const own = values[i];
                    for (Size j = 0; j < columns; ++j)
                        own[j] = row.own * (own[j] + source * change[j]) + row.before * before[j];
                }
                for (Size i = rows_.size() - 2; i > 0; --i) {
                    const Real weight = rows_[i].after, *const after = values[i + 1];
                    Real* const own = values[i];
                    for (Size j = 0; j < columns; ++j)
                        own[j] += weight * after[j];
                }
            }

          private:
            struct Row {
                Real before = 0.0, own = 0.0, after = 0.0;
            };
            std::vector<Row> rows_;
        };

        //! Small jumps spread a change as a diffusion does. Large ones only take a little away.
        Real diffusingJumps(const Dynamics& dynamics, Real spread) {
            if (!dynamics.hasJumps())
                return 0.0;
            const Real meanSquare = dynamics.jumpVariance() / dynamics.jumpIntensity();
            return dynamics.jumpVariance() * spread / (spread + 10.0 * meanSquare);
        }

    }

    Matrix priceResponse(const SmileGrid& grid,
                         const Smile& smile,
                         const Dynamics& dynamics,
                         const std::vector<Real>& nodes,
                         const std::vector<Marginals>& marginals,
                         const Matrix& changes) {
        const Time length = smile.time - grid.steps.front().period.start;
        const Real usual = squared(smile.volatility()),
                   ofJumps = diffusingJumps(dynamics, usual * length);
        const Real faint = 1e-7 / smile.deviation();
        // Euler's steps have fat tails, which only a young smile's wings can see.
        const auto parts = Size(std::ceil(24.0 * length / smile.time / Real(grid.steps.size())));

        Matrix response(nodes.size(), changes.columns(), 0.0), moved = response;
        std::vector<Real> variances(nodes.size()), sources(nodes.size()), prices(nodes.size());
        std::transform(nodes.begin(), nodes.end(), prices.begin(),
                       [](Real x) { return std::exp(x); });
        const auto move = [&](Real growth) {
            for (Size i = 1; i + 1 < nodes.size(); ++i)
                interpolate(response, nodes, nodes[i] - growth, moved[i]);
            response.swap(moved);
            response *= std::exp(growth);
        };
        for (Size k = 0; k < grid.steps.size(); ++k) {
            // The start's are no guide: they have yet to adapt to the new leverage.
            const Marginals &before = marginals[k > 0 ? k - 1 : 0], &after = marginals[k];
            for (Size i = 0; i < nodes.size(); ++i)
                variances[i] =
                    ofJumps +
                    (std::max(before.diffusion[i] + after.diffusion[i], 0.0) + faint * usual) /
                        (std::abs(before.density[i] + after.density[i]) + faint);
            const Time part = grid.steps[k].period.length / Real(parts);
            const ImplicitStep step(nodes, variances, part);
            for (Size n = 0; n < parts; ++n) {
                const Real share = (Real(n) + 0.5) / Real(parts);
                for (Size i = 0; i < nodes.size(); ++i)
                    sources[i] =
                        part * prices[i] *
                        std::max((1.0 - share) * before.diffusion[i] + share * after.diffusion[i],
                                 0.0);
                step.take(response, sources, changes);
            }
            const bool isLast = k + 1 == grid.steps.size();
            move(0.5 * (grid.steps[k].growth + (isLast ? 0.0 : grid.steps[k + 1].growth)));
        }

        Matrix atStrikes(smile.options.size(), changes.columns());
        for (Size i = 0; i < smile.options.size(); ++i)
            interpolate(response, nodes, std::log(smile.options[i].strike), atStrikes[i]);
        return atStrikes;
    }

}
