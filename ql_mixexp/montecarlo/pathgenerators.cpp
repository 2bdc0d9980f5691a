#include <ql_mixexp/montecarlo/detail/refreshed.hpp>
#include <ql_mixexp/montecarlo/pathgenerators.hpp>
#include <ql_mixexp/processes/detail/leveragedstep.hpp>
#include <ql_mixexp/processes/leveragedprocess.hpp>
#include <ql_mixexp/processes/mixedexponentialprocess.hpp>

namespace MixExp::detail {

    using QuantLib::StochasticProcess;
    using QuantLib::TimeGrid;

    namespace {

        template <class StepType>
        struct Steps {
            Real spot, v0;
            std::vector<StepType> steps;
        };

        template <class StepType>
        auto refreshedSteps(const ext::shared_ptr<StochasticProcess>& process,
                            const TimeGrid& grid) {
            const auto cache = std::make_shared<IncrementLawCache>();
            return std::make_shared<Refreshed<Steps<StepType>>>(
                process, [grid, cache](const Market& market) {
                    Steps<StepType> result{market.spot, startingVariance(market), {}};
                    for (Size i = 0; i + 1 < grid.size(); ++i)
                        result.steps.emplace_back(market, grid[i], grid.dt(i), *cache);
                    return result;
                });
        }

        //! Puts a sequence's normals into the order of time, factor by factor
        class Reordering {
          public:
            Reordering(const TimeGrid& grid, DrawOrder order) {
                QL_REQUIRE(grid.size() > 1,
                           "the time grid has no steps; it must have at least one");
                if (order == DrawOrder::BrownianBridge)
                    bridge_.emplace(grid);
            }

            void apply(std::vector<Real>& normals) {
                if (!bridge_)
                    return;
                const Size steps = bridge_->size(), factors = normals.size() / steps;
                input_.resize(steps);
                output_.resize(steps);
                for (Size factor = 0; factor < factors; ++factor) {
                    for (Size i = 0; i < steps; ++i)
                        input_[i] = normals[i * factors + factor];
                    bridge_->transform(input_.begin(), input_.end(), output_.begin());
                    for (Size i = 0; i < steps; ++i)
                        normals[i * factors + factor] = output_[i];
                }
            }

          private:
            std::optional<QuantLib::BrownianBridge> bridge_;
            std::vector<Real> input_, output_;
        };

        template <class StepType>
        PathBuilder<QuantLib::MultiPath>
        withVariance(const ext::shared_ptr<StochasticProcess>& process,
                     const TimeGrid& grid,
                     DrawOrder order) {
            return [reordering = Reordering(grid, order),
                    refreshed = refreshedSteps<StepType>(process, grid)](
                       std::vector<Real>& normals, Real sign, QuantLib::MultiPath& path) mutable {
                reordering.apply(normals);
                const Steps<StepType>& current = refreshed->get();
                BatesStep::State state{current.spot, current.v0};
                for (Size i = 0;; ++i) {
                    path[0][i] = state.spot;
                    path[1][i] = state.variance;
                    if (i == current.steps.size())
                        return;
                    const Real* z = &normals[i * BatesStep::factors];
                    state =
                        current.steps[i].advance(state, {sign * z[0], sign * z[1], sign * z[2]});
                }
            };
        }

    }

    const ext::shared_ptr<StochasticProcess>&
    requireProcess(const ext::shared_ptr<StochasticProcess>& process) {
        return requireNonNull("process", process);
    }

    PathBuilder<QuantLib::Path> pathBuilder(const ext::shared_ptr<StochasticProcess>& process,
                                            const TimeGrid& grid,
                                            DrawOrder order) {
        QL_REQUIRE(ext::dynamic_pointer_cast<MixedExponentialProcess>(process),
                   "process must be a MixedExponentialProcess; a MixedExponentialBatesProcess or a "
                   "LeveragedProcess needs a MixedExponentialBatesPathGenerator");
        return [reordering = Reordering(grid, order),
                refreshed = refreshedSteps<JumpDiffusionStep>(process, grid)](
                   std::vector<Real>& normals, Real sign, QuantLib::Path& path) mutable {
            reordering.apply(normals);
            const Steps<JumpDiffusionStep>& current = refreshed->get();
            path.front() = current.spot;
            for (Size i = 0; i < current.steps.size(); ++i)
                path[i + 1] = current.steps[i].advance(path[i], sign * normals[i]);
        };
    }

    PathBuilder<QuantLib::MultiPath> multiPathBuilder(
        const ext::shared_ptr<StochasticProcess>& process, const TimeGrid& grid, DrawOrder order) {
        if (ext::dynamic_pointer_cast<LeveragedProcess>(process))
            return withVariance<LeveragedStep>(process, grid, order);
        QL_REQUIRE(ext::dynamic_pointer_cast<MixedExponentialBatesProcess>(process),
                   "process must be a MixedExponentialBatesProcess or a LeveragedProcess");
        return withVariance<BatesStep>(process, grid, order);
    }

}
