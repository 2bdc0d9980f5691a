/*! \file
    \brief Sampling until the total error is within a tolerance

    1. Short trials choose between sorted paths, Sobol points and pseudo-random numbers.
    2. The tables are the coarsest whose bias is known to be small. Where no bound is known, the
       same paths are repriced with other tables, which are refined until they agree (tablebias).
    3. The time step's bias is bounded by a formula where there is one: for discounting a rebate
       within a step, and for the variance between close dates (StepBound). Any other is measured
       on a ladder of grids and extrapolated away, and the steps are halved until what that may
       have missed is within its share (stepbias). What a leverage does between the steps, no
       ladder shows, so that is read from the leverage itself (roughness).
    4. Samples go to the grid where they lower the error most for their cost (multilevel).
*/

#ifndef mixexp_tolerance_hpp
#define mixexp_tolerance_hpp

#include <ql_mixexp/montecarlo/detail/planning/stepchoice.hpp>
#include <ql_mixexp/montecarlo/detail/tolerance/stepbias.hpp>
#include <ql_mixexp/montecarlo/detail/tolerance/tablebias.hpp>

namespace MixExp::detail {

    struct ToleranceProblem {
        //! \p payoffScale is about the most that the contract can pay, however it is simulated.
        ToleranceProblem(const Market& market,
                         const Contract& contract,
                         Real payoffScale,
                         const SimulationOptions& options);

        Grid coarsest;
        //! Where sampling starts
        Size firstLevel = 0;
        //! Empty if the time step's bias is left to the bound, or does not count
        std::optional<Convergence> convergence;
        StepBound bound;
        //! On the finest level so far
        Roughness roughness;
        //! Empty if it has to be measured
        std::optional<TableBias> tableBias;
        Real payoffScale, roundingBias;
        //! Whether the price is at least the value of the rebate
        bool priceCoversRebate;
    };

    //! The choices that met a tolerance
    struct TolerancePlan {
        ToleranceProblem problem;
        Multilevel::Recipe recipe;
    };

    struct ToleranceOutcome {
        Results results;
        TolerancePlan plan;
    };

    using RoughnessOn = std::function<Roughness(const Grid&)>;

    //! If \p sorted is not null, a trial decides between the two factories.
    ToleranceOutcome sampleToTolerance(EstimatorFactory& standard,
                                       EstimatorFactory* sorted,
                                       const ToleranceProblem& problem,
                                       const RoughnessOn& roughnessOn);

    //! The same paths in the factory's market, whatever error that leaves
    /*! \pre the plan was made without sorting */
    Results repeat(const TolerancePlan& plan, EstimatorFactory& standard);

}

#endif
