#include <ql_mixexp/bridge/detail/bridgenodes.hpp>
#include <ql_mixexp/bridge/detail/resolvent.hpp>
#include <ql_mixexp/bridge/detail/richardson.hpp>
#include <numeric>

namespace MixExp::detail {

    namespace {

        using Eigen::ArrayXXd;
        using Eigen::Index;

        //! A quantity to be divided by another, once both are extrapolated
        struct Fraction {
            ArrayXXd numerator, denominator;

            void add(const Fraction& other, Real weight) {
                if (numerator.size() == 0) {
                    numerator.setZero(other.numerator.rows(), other.numerator.cols());
                    denominator.setZero(other.denominator.rows(), other.denominator.cols());
                }
                numerator += weight * other.numerator;
                denominator += weight * other.denominator;
            }
        };

        //! The densities of one Erlang time, on the grid
        template <class T>
        class Stage {
            using Row = typename Resolvent<T>::Row;
            using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

          public:
            Stage(const JumpDiffusion& process,
                  const Randomisation<T>& randomisation,
                  Size stages,
                  BridgeFunctional functional,
                  const DyadicGrid& grid,
                  NodeCounts counts)
            : resolvent_(process,
                         randomisation,
                         grid.node(std::max(counts.gaps, counts.spans)),
                         functional == BridgeFunctional::Occupation ? Densities::All
                                                                    : Densities::WithoutOccupation),
              randomisation_(randomisation), stages_(stages), functional_(functional), grid_(grid),
              counts_(counts) {
                for (const Direction direction : directions) {
                    std::vector<Row>& passages = passages_[direction];
                    passages.push_back(resolvent_.passage(direction, 0.0));
                    for (Size i = 1; i < std::max(counts.gaps, counts.spans); ++i)
                        passages.push_back(resolvent_.onwards(direction, passages.back(),
                                                              grid.node(i) - grid.node(i - 1)));
                }
            }

            //! The table's sheets, then the hit delay if it is wanted
            std::vector<Fraction> fractions(Direction way) const {
                const Matrix spans = stack(counts_.spans, Powers::Falling,
                                           [&](Size i) { return passages_[way][i]; });
                const auto product = [&](Size rows, const auto& row) -> ArrayXXd {
                    const Matrix densities = stack(rows, Powers::Rising, row).transpose() * spans;
                    return (randomisation_.rate * densities).template cast<Real>();
                };
                const auto ending = [&](Size i) { return resolvent_.ending(way, grid_.node(i)); };
                const std::vector<Row>& back = passages_[opposite(way)];

                if (functional_ == BridgeFunctional::Occupation) {
                    const auto beyond = [&](Size i) {
                        return resolvent_.timeBeyond(way, grid_.node(i), back[i]);
                    };
                    const auto past = [&](Size i) {
                        return resolvent_.timePast(way, grid_.node(i), passages_[way][i]);
                    };
                    return {{product(counts_.gaps, beyond), product(1, ending)},
                            {product(counts_.spans, past), product(counts_.spans, ending)}};
                }
                const auto crossing = [&](Size i) {
                    return resolvent_.crossing(way, grid_.node(i), back[i]);
                };
                std::vector<Fraction> result{{product(counts_.gaps, crossing), product(1, ending)}};
                if (functional_ == BridgeFunctional::CrossingAndDelay)
                    result.push_back(hitTime(way));
                return result;
            }

          private:
            enum class Powers { Rising, Falling };

            // One series a column. Rising against falling powers picks a product's coefficient.
            template <class RowAt>
            Matrix stack(Size count, Powers powers, const RowAt& rowAt) const {
                Matrix matrix;
                for (Size i = 0; i < count; ++i) {
                    const Row row = rowAt(i);
                    if (i == 0)
                        matrix.resize(Index(stages_ * row.columns()), Index(count));
                    for (Size n = 0; n < stages_; ++n)
                        std::copy_n(&row(0, 0, powers == Powers::Rising ? n : stages_ - 1 - n),
                                    row.columns(), &matrix(Index(n * row.columns()), Index(i)));
                }
                return matrix;
            }

            static Real total(const Row& passage, Size power) {
                return Real(std::accumulate(&passage(0, 0, power),
                                            &passage(0, 0, power) + passage.columns(), T(0)));
            }

            // E[hitting time; hit] over P(hit). Coefficient n of a passage is a hit in stage n + 1.
            Fraction hitTime(Direction direction) const {
                const auto rate = Real(randomisation_.rate);
                const Real survival = rate / (rate + randomisation_.killing);
                Fraction time{ArrayXXd::Zero(1, Index(counts_.spans)),
                              ArrayXXd::Zero(1, Index(counts_.spans))};
                for (Index i = 0; i < time.numerator.cols(); ++i) {
                    const Row& passage = passages_[direction][Size(i)];
                    for (Size n = 0; n < stages_; ++n) {
                        time.numerator(i) = survival * (time.numerator(i) +
                                                        Real(n + 1) / rate * total(passage, n + 1));
                        time.denominator(i) = survival * (time.denominator(i) + total(passage, n));
                    }
                }
                return time;
            }

            Resolvent<T> resolvent_;
            Randomisation<T> randomisation_;
            Size stages_;
            BridgeFunctional functional_;
            DyadicGrid grid_;
            NodeCounts counts_;
            Sides<std::vector<Row>> passages_;
        };

        template <class T>
        Sides<std::vector<Fraction>> stageFractions(const JumpDiffusion& process,
                                                    Real killing,
                                                    Size k,
                                                    BridgeFunctional functional,
                                                    const DyadicGrid& grid,
                                                    NodeCounts counts) {
            const Size terms = functional == BridgeFunctional::Crossing ? k : k + 1;
            const Stage<T> stage(process, {T(k), terms, killing}, k, functional, grid, counts);
            return {stage.fractions(Direction::Up), stage.fractions(Direction::Down)};
        }

        // Weights of alternating sign cost digits twice over, and Richardson's cost one a stage.
        bool needsExtendedPrecision(const JumpDiffusion& process, Size order) {
            return squared(cancellationOf(process)) * std::pow(3.5, Real(order)) > 1e9;
        }

        //! For 1, 2, ... stages, given that there is a jump
        using StageFractions = std::vector<Sides<std::vector<Fraction>>>;

        Fraction extrapolated(const StageFractions& stages, Direction way, Size part, Size order) {
            Fraction sum;
            for (Size k = 1; k <= order; ++k)
                sum.add(stages[k - 1][way][part], Real(richardsonWeight(k, order)));
            return sum;
        }

        // What the first sheet gains from one order less, integrated over the step's moves.
        Real change(const StageFractions& stages, const DyadicGrid& grid, Size order) {
            Real total = 0.0;
            for (const Direction way : directions) {
                Fraction difference = extrapolated(stages, way, 0, order);
                difference.add(extrapolated(stages, way, 0, order - 1), -1.0);
                for (Index j = 0; j < difference.numerator.cols(); ++j)
                    total += difference.numerator.col(j).abs().maxCoeff() *
                             (grid.node(Size(j) + 1) - grid.node(Size(j)));
            }
            return total;
        }

        /* Far in a tail the extrapolated denominator is only its own error. There the last stage
           alone is used, whose ratio is a true conditional expectation. */
        ArrayXXd quotient(const Fraction& extrapolated, const Fraction& last) {
            ArrayXXd values(last.numerator.rows(), last.numerator.cols());
            for (Index j = 0; j < values.cols(); ++j)
                for (Index i = 0; i < values.rows(); ++i) {
                    const Index row = last.denominator.rows() == 1 ? 0 : i;
                    const Fraction& source =
                        extrapolated.denominator(row, j) > 0.05 * std::abs(last.denominator(row, j))
                            ? extrapolated
                            : last;
                    const Real denominator = source.denominator(row, j);
                    values(i, j) =
                        denominator > 1e-290 ? source.numerator(i, j) / denominator : 0.0;
                }
            // Anything smaller could become a subnormal float, which slows the kernel down.
            return (values > 1e-14).select(values.min(1.0), 0.0);
        }

    }

    Sides<BridgeNodes> bridgeNodes(const JumpDiffusion& process,
                                   BridgeFunctional functional,
                                   const TableResolution& resolution,
                                   NodeCounts counts) {
        const DyadicGrid grid(resolution.cellsPerOctave);
        const JumpDiffusion diffusion(process.drift, process.variance, {});
        const auto fractionsOf = needsExtendedPrecision(process, resolution.order)
                                     ? stageFractions<long double>
                                     : stageFractions<Real>;
        StageFractions stages;
        for (Size k = 1; k <= resolution.order; ++k) {
            stages.push_back(fractionsOf(process, 0.0, k, functional, grid, counts));
            const auto withoutJump =
                stageFractions<Real>(diffusion, process.intensity(), k, functional, grid, counts);
            for (const Direction direction : directions)
                for (Size i = 0; i < withoutJump[direction].size(); ++i)
                    stages.back()[direction][i].add(withoutJump[direction][i], -1.0);
        }
        const Size order =
            usableOrder(process, resolution.order, [&](Size k) { return change(stages, grid, k); });

        Sides<BridgeNodes> result;
        for (const Direction direction : directions) {
            BridgeNodes& nodes = result[direction];
            const std::vector<Fraction>& last = stages[order - 1][direction];
            for (Size i = 0; i < last.size(); ++i) {
                const Fraction limit = extrapolated(stages, direction, i, order);
                nodes.sheets.push_back(quotient(limit, last[i]));
                if (i == 0)
                    nodes.density = limit.denominator.row(0).max(0.0);
            }
            if (functional == BridgeFunctional::CrossingAndDelay) {
                nodes.hitDelay = nodes.sheets.back().row(0);
                nodes.sheets.pop_back();
            }
        }
        return result;
    }

}
