#include <ql_mixexp/instruments/detail/barriercontract.hpp>
#include <ql_mixexp/montecarlo/detail/planning/planner.hpp>
#include <ql_mixexp/montecarlo/detail/planning/stepchoice.hpp>
#include <ql_mixexp/montecarlo/detail/refreshed.hpp>
#include <ql_mixexp/montecarlo/detail/stepbridge.hpp>
#include <ql_mixexp/montecarlo/pathpricers.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>
#include <ql_mixexp/processes/detail/pathstep.hpp>
#include <ql_mixexp/processes/leveragedprocess.hpp>
#include <ql_mixexp/processes/mixedexponentialprocess.hpp>
#include <ql/math/comparison.hpp>

namespace MixExp {

    using namespace detail;
    using QuantLib::MultiPath;
    using QuantLib::Path;
    using QuantLib::StochasticProcess;
    using QuantLib::TimeGrid;

    namespace {

        const Path& pricesOf(const Path& path) {
            return path;
        }

        const Path& pricesOf(const MultiPath& path) {
            QL_REQUIRE(path.assetNumber() == 2,
                       "the path has " << path.assetNumber()
                                       << " components; it must have the price and the variance");
            return path[0];
        }

        //! The engines' plan for a contract, and the numbers that its bridges need besides
        struct Prepared {
            Plan plan;
            Dynamics dynamics;
            Real v0, discount;
            //! For each step; none without a leverage
            std::vector<LeverageSlice> leverages;

            Real leverage(Size step, Real logPrice) const {
                return leverages.empty() ? 1.0 : std::max(leverages[step](logPrice), 1e-12);
            }
        };

        Real integratedVariance(const Prepared& prepared, const Path&, Size i) {
            QL_REQUIRE(prepared.plan.diffusions == 1,
                       "a Path lacks the variance; use a MultiPath with a Bates process");
            return prepared.v0 * prepared.plan.steps[i].diffusion.length;
        }

        Real integratedVariance(const Prepared& prepared, const MultiPath& path, Size i) {
            return prepared.plan.steps[i].diffusion.integratedVariance(path[1][i], path[1][i + 1]);
        }

        // The second component of any other MultiPath would be misread as the variance.
        template <class PathType>
        const ext::shared_ptr<StochasticProcess>&
        requireSourceOf(const ext::shared_ptr<StochasticProcess>& process) {
            const bool hasVariance = ext::dynamic_pointer_cast<MixedExponentialBatesProcess>(
                                         requireNonNull("process", process)) ||
                                     ext::dynamic_pointer_cast<LeveragedProcess>(process);
            QL_REQUIRE(hasVariance || ext::dynamic_pointer_cast<MixedExponentialProcess>(process),
                       "process must be a MixedExponentialProcess or a "
                       "MixedExponentialBatesProcess, or a LeveragedProcess");
            QL_REQUIRE((hasVariance || std::is_same_v<PathType, Path>),
                       "a MultiPath needs a MixedExponentialBatesProcess; use a Path");
            return process;
        }

        Contract watchedOn(const TimeGrid& grid, Contract contract, Real nominal) {
            requireWithin("number of time steps", std::max<Size>(grid.size(), 1) - 1,
                          limits::steps);
            const Time expiry =
                requireWithin("end of the time grid", grid.back(), limits::maturity);
            for (Size i = 0; i + 1 < grid.size(); ++i)
                contract.extendTo(grid[i + 1], Observation::Continuous,
                                  {nominal * grid.dt(i) / expiry, expiry});
            return contract;
        }

    }

    //! The engines' plan for a contract, applied to finished paths
    class detail::PathBridges {
      public:
        PathBridges(const ext::shared_ptr<StochasticProcess>& process, Contract contract)
        : contract_(std::move(contract)),
          prepared_(process, [this](const Market& market) { return prepare(market); }) {}

        const Prepared& prepared() { return prepared_.get(); }

        //! Calls visit(step, bridge, level, gain) for each step and level, as StepBridge takes
        //! them.
        template <class PathType, class Visit>
        void forEachStep(const PathType& path, Visit visit) {
            const Path& prices = pricesOf(path);
            const Prepared& current = prepared();
            QL_REQUIRE(prices.length() == current.plan.steps.size() + 1,
                       "the path has " << prices.length() << " points; the pricer's grid has "
                                       << current.plan.steps.size() + 1);
            const auto logPrice = [&](Size i) {
                return std::log(
                    std::max(requireNonNegative("price on the path", prices[i]), 1e-300));
            };
            Real end = logPrice(0);
            for (Size i = 0; i < current.plan.steps.size(); ++i) {
                QL_REQUIRE(QuantLib::close_enough(prices.time(i + 1), contract_.stretches[i].end),
                           "the path's time (" << prices.time(i + 1) << ") must be the grid's, "
                                               << contract_.stretches[i].end);
                const Real start = std::exchange(end, logPrice(i + 1));
                const Step& step = current.plan.steps[i];
                const Real leverage = current.leverage(i, start);
                const StepBridge bridge(step, current.dynamics, end - start,
                                        integratedVariance(current, path, i), leverage);
                for (const LogLevel& level : current.plan.spots.front().levels)
                    visit(step, bridge, LogLevel{level.position - start, level.outwards},
                          current.leverage(i, 0.5 * (start + level.position)) *
                              current.leverage(i, 0.5 * (end + level.position)) /
                              squared(leverage));
            }
        }

      private:
        Prepared prepare(Market market) {
            const Size steps = contract_.stretches.size();
            market.readLeverageUntil(contract_.expiry());
            // Seen from a spot of one, the levels are plain logarithms.
            Prepared result{
                makePlan({market, contract_, {1.0}},
                         {StepCounts(steps, 1), chooseResolution(market.dynamics, steps, {})},
                         tables_, 1),
                market.dynamics,
                startingVariance(market),
                market.discount(contract_.expiry()),
                {}};
            if (const auto& leverage = market.dynamics.leverage)
                for (const Stretch& stretch : contract_.stretches)
                    result.leverages.push_back(
                        leverage->rootMeanSquare(stretch.start, stretch.end));
            return result;
        }

        Contract contract_;
        TableCache tables_;
        Refreshed<Prepared> prepared_;
    };

    template <class PathType>
    BridgeBarrierPathPricer<PathType>::BridgeBarrierPathPricer(
        const ext::shared_ptr<StochasticProcess>& process,
        const TimeGrid& grid,
        QuantLib::Barrier::Type type,
        Real barrier,
        Real rebate,
        ext::shared_ptr<QuantLib::Payoff> payoff)
    : payoff_(std::move(payoff)), bridges_(ext::make_shared<PathBridges>(
                                      requireSourceOf<PathType>(process),
                                      watchedOn(grid, singleBarrier(type, barrier, rebate), 0.0))) {
        requireNonNull("payoff", payoff_);
    }

    template <class PathType>
    Real BridgeBarrierPathPricer<PathType>::operator()(const PathType& path) const {
        const Prepared& prepared = bridges_->prepared();
        const Plan& plan = prepared.plan;
        Real survival = 1.0, discountedHit = 0.0;
        bridges_->forEachStep(
            path, [&](const Step&, const StepBridge& bridge, const LogLevel& barrier, Real gain) {
                const StepBridge::Hit hit = bridge.hit(barrier, gain, plan.rebate != 0.0);
                discountedHit += survival * hit.discounted;
                survival *= 1.0 - hit.probability;
            });
        const Real european = prepared.discount * (*payoff_)(pricesOf(path).back());
        return plan.knock == Knock::In
                   ? (1.0 - survival) * european + survival * plan.cashIfUntouched
                   : survival * european + discountedHit * plan.rebate;
    }

    template <class PathType>
    BridgeRangeAccrualPathPricer<PathType>::BridgeRangeAccrualPathPricer(
        const ext::shared_ptr<StochasticProcess>& process,
        const TimeGrid& grid,
        Real nominal,
        Real lower,
        Real upper) {
        requireRange(requireNonNegative("lower bound", lower), upper);
        bridges_ = ext::make_shared<PathBridges>(
            requireSourceOf<PathType>(process),
            watchedOn(grid, {Watched::Range, {upper, lower}}, requireFinite("nominal", nominal)));
    }

    template <class PathType>
    Real BridgeRangeAccrualPathPricer<PathType>::operator()(const PathType& path) const {
        Real value = 0.0;
        for (const Step& step : bridges_->prepared().plan.steps)
            value += step.accrual;
        bridges_->forEachStep(path,
                              [&](const Step& step, const StepBridge& bridge, const LogLevel& level,
                                  Real) { value -= step.accrual * bridge.shareBeyond(level); });
        return value;
    }

    template class BridgeBarrierPathPricer<Path>;
    template class BridgeBarrierPathPricer<MultiPath>;
    template class BridgeRangeAccrualPathPricer<Path>;
    template class BridgeRangeAccrualPathPricer<MultiPath>;

}
