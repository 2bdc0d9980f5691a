#include <ql_mixexp/math/detail/fitting/leastsquares.hpp>
#include <ql_mixexp/math/detail/fitting/sidefit.hpp>
#include <ql_mixexp/math/detail/inversion/quadrature.hpp>
#include <algorithm>

namespace MixExp::detail {

    using Eigen::Index;
    using Eigen::MatrixXd;
    using Eigen::VectorXd;

    namespace {

        // Values of exp(-spacing x) at which the polynomial is kept positive, to begin with.
        std::vector<Real> chebyshevPoints() {
            constexpr int intervals = 96;
            std::vector<Real> points;
            for (int i = 0; i <= intervals; ++i)
                points.push_back(0.5 - 0.5 * std::cos(pi * i / intervals));
            return points;
        }

    }

    SideTarget::SideTarget(Direction side,
                           const std::function<Real(Real)>& density,
                           Bounds<Real> support)
    : side_(side) {
        if (support.upper <= support.lower)
            return;
        const auto integral = [&](Bounds<Real> range, Size pieces, Real tolerance,
                                  const auto& factor) {
            const Real width = range.upper - range.lower;
            const Integral result = integrateUnitInterval(
                [&](Real u) {
                    const Real x = range.lower + width * u;
                    return width * factor(x) * density(x);
                },
                pieces, tolerance);
            // A density may be noisy, as a difference quotient is, but only so much.
            QL_REQUIRE(result.error <= 1e-5 * std::max(1.0, std::abs(result.value)),
                       "the density is too rough to integrate: the error is " << result.error);
            return result.value;
        };
        const auto moment = [&](const auto& factor) {
            return integral(support, 64, 1e-12, factor);
        };
        const auto one = [](Real) { return 1.0; };
        moments_ = {moment(one), moment([&](Real x) { return std::expm1(signOf(side) * x); }),
                    moment([](Real x) { return x; })};

        // Cells widen with the distance, and go on well beyond the support to see the fit's tail.
        // Each holds its mean density, so that no spike can hide between two.
        scale_ = std::sqrt(moment([](Real x) { return x * x; }) / mass());
        for (Real x = 0.0; mass() > 0.0 && x < support.upper + 30.0 * scale_;) {
            const Real cell = 0.01 * scale_ + 0.015 * x;
            const Bounds<Real> part{std::max(x, support.lower), std::min(x + cell, support.upper)};
            samples_.push_back(
                {x + 0.5 * cell, cell,
                 part.lower < part.upper ? integral(part, 1, 1e-7, one) / cell : 0.0});
            x += cell;
        }
    }

    SideFit SideTarget::fitWeights(const Progression& rates,
                                   const std::vector<Real>& checkpoints) const {
        if (rates.first <= (side_ == Direction::Up ? 1.001 : 0.01) ||
            rates.first + Real(rates.terms) * rates.spacing > limits::jumpRate.upper)
            return {};
        const auto n = Index(rates.terms), m = Index(samples_.size());
        const VectorXd rate =
            VectorXd::LinSpaced(n, rates.first, rates.first + Real(n - 1) * rates.spacing);
        const auto polynomialAt = [&](Real t, Real factor) {
            Eigen::RowVectorXd row(n);
            for (Index k = 0; k < n; ++k, factor *= t)
                row(k) = factor * rate(k);
            return row;
        };

        // The unknowns are the weights over the side's mass, and lengths are in units of its scale.
        LinearSystem fit{MatrixXd::Zero(m + n, n), VectorXd::Zero(m + n)};
        for (Index i = 0; i < m; ++i) {
            const Sample& sample = samples_[Size(i)];
            const Real root = std::sqrt(sample.weight * scale_);
            fit.matrix.row(i) = polynomialAt(std::exp(-rates.spacing * sample.x),
                                             root * std::exp(-rates.first * sample.x));
            fit.target(i) = root * sample.density / mass();
        }
        // Huge weights of alternating sign would cost the engines their digits.
        fit.matrix.bottomRows(n).diagonal().setConstant(4e-8);

        const Real sign = signOf(side_);
        const Eigen::Array<Real, 1, Eigen::Dynamic> decay = scale_ * rate.transpose();
        LinearSystem equal{
            MatrixXd(3, n),
            Eigen::Vector3d(moments_[0], moments_[1] / scale_, moments_[2] / scale_) / mass()};
        equal.matrix << Eigen::RowVectorXd::Ones(n), sign / (decay - sign * scale_), 1.0 / decay;
        const Index matched = n > 4 ? 3 : 2;
        equal.matrix.conservativeResize(matched, n);
        equal.target.conservativeResize(matched);

        LinearSystem positive{MatrixXd(checkpoints.size(), n),
                              VectorXd::Constant(Index(checkpoints.size()), 1e-5)};
        for (Size i = 0; i < checkpoints.size(); ++i)
            positive.matrix.row(Index(i)) = polynomialAt(checkpoints[i], scale_);

        const std::optional<VectorXd> weights = constrainedLeastSquares(fit, equal, positive);
        if (!weights)
            return {};
        SideFit result{{}, 0.0};
        for (Index k = 0; k < n; ++k)
            result.terms.push_back({mass() * (*weights)(k), rate(k)});
        const VectorXd residual = fit.matrix * *weights - fit.target;
        for (Index i = 0; i < m; ++i)
            result.error +=
                mass() * std::abs(residual(i)) * std::sqrt(samples_[Size(i)].weight / scale_);
        return std::isfinite(result.error) ? result : SideFit();
    }

    // Adds a checkpoint wherever the density still dips below zero.
    SideFit SideTarget::fitValidWeights(const Progression& rates) const {
        std::vector<Real> checkpoints = chebyshevPoints();
        for (int round = 0; round < 50; ++round) {
            SideFit fit = fitWeights(rates, checkpoints);
            const std::optional<Real> dip = findNegativeDensity(fit.terms);
            if (!dip)
                return fit;
            checkpoints.push_back(std::exp(-rates.spacing * *dip));
        }
        return {};
    }

    SideFit SideTarget::fit(Size terms) const {
        if (mass() < 1e-12)
            return {{}, mass()};
        const std::vector<Real> checkpoints = chebyshevPoints();
        SideFit best;
        Progression centre{2.0 / scale_, 0.5 / scale_, terms};
        // Each pass searches a finer geometric grid around the best pair so far.
        for (const auto& [ratio, reach] : {std::pair{1.5, 5}, {1.15, 2}, {1.04, 2}}) {
            std::vector<std::pair<Real, Progression>> candidates;
            for (int i = -reach; i <= reach; ++i)
                for (int j = -reach; j <= reach; ++j) {
                    const Progression rates{centre.first * std::pow(ratio, i),
                                            centre.spacing * std::pow(ratio, j), terms};
                    candidates.emplace_back(fitWeights(rates, checkpoints).error, rates);
                }
            std::sort(candidates.begin(), candidates.end(),
                      [](const auto& a, const auto& b) { return a.first < b.first; });
            for (const auto& [error, rates] : candidates) {
                if (error >= best.error)
                    break;
                if (SideFit valid = fitValidWeights(rates); valid.error < best.error) {
                    best = std::move(valid);
                    centre = rates;
                }
            }
        }
        return best;
    }

}
