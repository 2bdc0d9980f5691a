#include <ql_mixexp/calibration/detail/forwardequation.hpp>
#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/field.hpp>
#include <algorithm>
#include <cmath>

namespace MixExp::detail {

    using fd::Matrix;
    using fd::Mesh;
    using QuantLib::Array;

    namespace {

        //! Its own transpose, so it serves densities and values alike
        Matrix projected(const Matrix& values, const Mesh& from, const Mesh& to) {
            const Size size = to.element().size(), rows = values.rows();
            Matrix result(rows, to.nodes());
            for (Size e = 0; e < from.elements(); ++e)
                for (Size target = to.elementAt(from.edges[e]);
                     target <= to.elementAt(from.edges[e + 1]); ++target) {
                    const Real lower = std::max(from.edges[e], to.edges[target]),
                               upper = std::min(from.edges[e + 1], to.edges[target + 1]);
                    if (lower >= upper)
                        continue;
                    Matrix weights(size, size);
                    fd::gaussRule(size).over(lower, upper, [&](Real x, Real weight) {
                        const fd::Nodal read = from.element().at(from.local(e, x)),
                                        written = to.shares(target, x, weight);
                        for (Size i = 0; i < size; ++i)
                            for (Size k = 0; k < size; ++k)
                                weights(k, i) += read[k] * written[i];
                    });
                    multiply(result.view().someColumns(target * size, size),
                             values.view().someColumns(e * size, size), weights.view(),
                             fd::Product::IsAdded);
                }
            return result;
        }

        Matrix product(const Matrix& left, const Matrix& right) {
            Matrix result(left.rows(), right.columns());
            multiply(result.view(), left.view(), right.view());
            return result;
        }

        std::shared_ptr<const Leverage> frozenIn(const SmileGrid& grid, const Leverage& leverage) {
            std::vector<Leverage::Piece> pieces;
            for (const SmileGrid::Step& step : grid.steps)
                if (const Bounds<Time> during = step.period.frozen.during;
                    pieces.empty() || during.upper > pieces.back().end)
                    pieces.push_back(
                        {during.upper, {leverage.rootMeanSquare(during.lower, during.upper)}});
            return std::make_shared<const Leverage>(std::move(pieces));
        }

        /* What has left the mesh at the bottom pays a put its strike, and what the forward has lost
           at the top is owed to a call. But a loss that may be rounding would drown a far option.
         */
        struct Leak {
            explicit Leak(Real lost) {
                // The forward gains where a ruined price cannot pay its dividends.
                lost = std::max(lost, 0.0);
                const Real share = squared(lost) / (squared(lost) + squared(negligibleLoss));
                counted = share * lost;
                slope = share * (3.0 - 2.0 * share);
            }

            Real counted, slope;
        };

    }

    ForwardEquation::ForwardEquation(const SmileGrid& grid,
                                     const Smile& smile,
                                     const Dynamics& dynamics,
                                     const Density& start,
                                     fd::Reporter& reporter)
    : grid_(grid), smile_(smile), given_(start), stepper_(grid.mesh, dynamics, grid.axis, reporter),
      sourceLeverage_(dynamics.leverage ? frozenIn(grid, *dynamics.leverage) : nullptr),
      payoffs_(grid.mesh.nodes(), smile.options.size()), prices_(grid.mesh.nodes()) {
        const Mesh& mesh = grid.mesh;
        const Size size = mesh.element().size();
        for (Size node = 0; node < mesh.nodes(); ++node) {
            nodes_.push_back(mesh.position(node));
            widths_.push_back(mesh.width(node / size) * mesh.element().rule.weights[node % size]);
        }
        mesh.project(
            fd::everywhere, [](Real x) { return std::exp(x); }, prices_.data());
        for (Size i = 0; i < smile.options.size(); ++i) {
            const Real strike = smile.options[i].strike, x = std::log(strike);
            mesh.project(
                smile.options[i].side() == Direction::Up ? fd::Interval{x, infinity}
                                                         : fd::Interval{-infinity, x},
                [&](Real y) { return std::abs(std::exp(y) - strike); }, &payoffs_(0, i));
        }
        for (const SmileGrid::Step& step : grid.steps) {
            std::vector<Real>& squares = sourceSquares_.emplace_back(nodes_.size(), 1.0);
            for (Size node = 0; sourceLeverage_ && node < nodes_.size(); ++node)
                squares[node] = squared(
                    (*sourceLeverage_)(step.period.start + 0.5 * step.period.length, nodes_[node]));
        }

        if (start.values.size() > 0) {
            start_ = product(varianceWeights(), projected(start.values, start.mesh, mesh));
            return;
        }
        const Size edge = std::lower_bound(mesh.edges.begin(), mesh.edges.end(), grid.logSpot) -
                          mesh.edges.begin();
        const Size spot = edge * size - 1;
        start_ = fd::tabulated(stepper_.axis().size(), nodes_.size(), [&](Size j, Size node) {
            return node == spot ? stepper_.axis().today[j] / widths_[node] : 0.0;
        });
    }

    Matrix ForwardEquation::varianceWeights() const {
        const fd::VarianceAxis& axis = stepper_.axis();
        Matrix weights(axis.size(), given_.variances.size());
        for (Size k = 0; k < weights.columns(); ++k) {
            const std::vector<Real> column = axis.weightsAt(given_.variances[k]);
            std::copy(column.begin(), column.end(), &weights(0, k));
        }
        return weights;
    }

    void ForwardEquation::setLeverage(const LeverageSlice& leverage) {
        const Time end = grid_.steps.back().period.frozen.during.upper;
        stepper_.setLeverage(detail::product(
            sourceLeverage_,
            std::make_shared<const Leverage>(std::vector<Leverage::Piece>{{end, {leverage}}})));
    }

    Marginals ForwardEquation::marginalsOf(const Matrix& density,
                                           const std::vector<Real>& ownSquares,
                                           Size step) const {
        const std::vector<Real>& variances = stepper_.axis().variances;
        Marginals marginals{std::vector<Real>(nodes_.size()), std::vector<Real>(nodes_.size())};
        for (Size node = 0; node < nodes_.size(); ++node) {
            Real mass = 0.0, moment = 0.0;
            for (Size j = 0; j < variances.size(); ++j) {
                mass += density(j, node);
                moment += density(j, node) * variances[j];
            }
            marginals.density[node] = mass;
            marginals.diffusion[node] = moment * ownSquares[node] * sourceSquares_[step][node];
        }
        return marginals;
    }

    ForwardEquation::Solution ForwardEquation::solve(const LeverageSlice& leverage) {
        setLeverage(leverage);
        std::vector<Real> squares(nodes_.size());
        std::transform(nodes_.begin(), nodes_.end(), squares.begin(),
                       [&](Real x) { return squared(leverage(x)); });

        fd::Field density(grid_.mesh, start_.rows());
        density.values = start_;
        std::vector<Marginals> marginals;
        for (Size k = 0; k < grid_.steps.size(); ++k) {
            stepper_.forth(density.values.view(), grid_.steps[k].period);
            for (const Drop& dividend : grid_.steps[k].dividends)
                density.push(dividend);
            marginals.push_back(marginalsOf(density.values, squares, k));
        }

        const std::vector<Real>& last = marginals.back().density;
        const auto meanOf = [&](auto valueAt) {
            Real sum = 0.0;
            for (Size node = 0; node < nodes_.size(); ++node)
                sum += valueAt(node) * last[node] * widths_[node];
            return sum;
        };
        const Sides<Real> lost{1.0 - meanOf([&](Size node) { return prices_[node]; }) /
                                         smile_.forward(),
                               1.0 - meanOf([](Size) { return 1.0; })};
        Array prices(smile_.options.size());
        for (Size i = 0; i < prices.size(); ++i) {
            const QuotedOption& option = smile_.options[i];
            prices[i] = meanOf([&](Size node) { return payoffs_(node, i); }) +
                        Leak(lost[option.side()]).counted * std::min(option.strike, option.forward);
        }
        return {{std::move(density.values), grid_.mesh, stepper_.axis().variances},
                std::move(prices),
                lost,
                std::move(marginals)};
    }

    Matrix ForwardEquation::rollBack(const LeverageSlice& leverage,
                                     const Solution& solution,
                                     Matrix values,
                                     const Array& amounts) {
        setLeverage(leverage);
        fd::Field field(grid_.mesh, start_.rows());
        field.values = std::move(values);
        for (Size node = 0; node < nodes_.size(); ++node) {
            Real paid = 0.0;
            for (Size i = 0; i < amounts.size(); ++i) {
                const QuotedOption& option = smile_.options[i];
                const Real ofLeak = option.side() == Direction::Up ? prices_[node] : option.strike;
                paid += amounts[i] *
                        (payoffs_(node, i) - Leak(solution.lost[option.side()]).slope * ofLeak);
            }
            for (Size j = 0; j < start_.rows(); ++j)
                field.values(j, node) += paid;
        }
        const fd::Forcing nothingOutside{[](Time) { return fd::Exterior{}; }};
        for (auto step = grid_.steps.rbegin(); step != grid_.steps.rend(); ++step) {
            for (auto dividend = step->dividends.rbegin(); dividend != step->dividends.rend();
                 ++dividend)
                field.undo(*dividend);
            stepper_.back(field.values.view(), step->period, nothingOutside);
        }
        const Matrix weights = varianceWeights();
        const Matrix transposed = fd::tabulated(weights.columns(), weights.rows(),
                                                [&](Size k, Size j) { return weights(j, k); });
        return projected(product(transposed, field.values), grid_.mesh, given_.mesh);
    }

    Real ForwardEquation::expectation(const Matrix& values, const Density& end) const {
        Real sum = 0.0;
        for (Size node = 0; node < nodes_.size(); ++node)
            for (Size j = 0; j < values.rows(); ++j)
                sum += values(j, node) * end.values(j, node) * widths_[node];
        return sum;
    }

}
