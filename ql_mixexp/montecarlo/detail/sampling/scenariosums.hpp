/*! \file
    \brief The scenarios behind a price and its Greeks
*/

#ifndef mixexp_scenario_sums_hpp
#define mixexp_scenario_sums_hpp

#include <ql_mixexp/montecarlo/detail/sampling/estimator.hpp>
#include <ql_mixexp/valuation/detail/scenario.hpp>

namespace MixExp::detail {

    enum class KnockIns {
        Direct,
        //! As the European option less the knock-out, if a transform prices that; for the spots
        //! only
        ByParity
    };

    //! Greeks are differences between scenarios on common random numbers.
    class ScenarioSums {
      public:
        ScenarioSums(const Market& market,
                     const Contract& contract,
                     const std::set<Greek>& greeks,
                     KnockIns knockIns = KnockIns::Direct);

        //! Those that the price needs come first. Empty when nothing is left to simulate.
        const std::vector<Scenario>& scenarios() const { return scenarios_; }
        Size priceScenarios() const { return priceScenarios_; }
        //! The price, then the Greeks in their set's order
        const std::vector<Combination>& quantities() const { return quantities_; }
        //! About the most that one path can add to a quantity
        Real reachOfOnePath(Size quantity) const;

      private:
        //! One combination for each of the scenario's spots
        std::vector<Combination> addValues(const Scenario& scenario);
        std::vector<Combination> addByParity(const Scenario& knockIn, const Parity& parity);
        Combination difference(const Bump& bump);

        std::vector<Greek> greeks_;
        KnockIns knockIns_;
        bool heavyTail_;
        std::vector<Scenario> scenarios_;
        Size priceScenarios_ = 0;
        std::vector<Combination> quantities_;
    };

}

#endif
