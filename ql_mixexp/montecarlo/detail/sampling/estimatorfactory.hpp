/*! \file
    \brief Estimators of one price and its Greeks, on grids of any fineness
*/

#ifndef mixexp_estimator_factory_hpp
#define mixexp_estimator_factory_hpp

#include <ql_mixexp/montecarlo/detail/planning/planner.hpp>
#include <ql_mixexp/montecarlo/detail/sampling/samplebudget.hpp>
#include <ql_mixexp/montecarlo/detail/sampling/scenariosums.hpp>

namespace MixExp::detail {

    class EstimatorFactory {
      public:
        //! \pre the sums have scenarios
        EstimatorFactory(ScenarioSums sums,
                         Sequence sequence,
                         SampleBudget& budget,
                         TableCache& tables);

        SampleBudget& budget() { return budget_; }
        Size quantities() const { return quantities_.size(); }

        //! If they are on, fits the control variates on paths that no estimate will use.
        void fitControls(const Grid& grid);

        //! Each estimator has random numbers of its own. Only sorted blocks form cohorts.
        Estimator on(const Grid& grid, Size cohort = 1);
        //! The quantities on \p coarse with its steps halved, less those on \p coarse
        Estimator correctionTo(const Grid& coarse);
        //! The price with each of the other resolutions, less that with the grid's own
        Estimator sensitivityTo(const Grid& grid, const std::vector<TableResolution>& others);

        bool usesTables() const;
        //! About the most that one path can add to a quantity, its controls included
        Real reachOfOnePath(Size quantity) const {
            return sums_.reachOfOnePath(quantity) + (quantity == 0 ? controlOnAJump() : 0.0);
        }

      private:
        //! What the forward, as a control, adds to a path's value if it jumps far
        Real controlOnAJump() const;
        std::vector<KernelJob> jobs(const Grid& grid, Size scenarios);
        std::vector<KernelJob> guided(std::vector<KernelJob> jobs) const;
        Sampling nextSampling(Sequence sequence);

        ScenarioSums sums_;
        SampleBudget& budget_;
        const SimulationOptions& options_;
        TableCache& tables_;
        std::vector<Combination> quantities_;
        Sequence sequence_;
        Outputs outputs_ = Outputs::Values;
        std::uint32_t streams_ = 0;
    };

}

#endif
