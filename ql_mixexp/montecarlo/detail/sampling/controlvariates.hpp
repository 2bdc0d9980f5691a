/*! \file
    \brief European payoffs and the forward as control variates
*/

#ifndef mixexp_control_variates_hpp
#define mixexp_control_variates_hpp

#include <ql_mixexp/montecarlo/detail/sampling/estimator.hpp>
#include <ql_mixexp/valuation/detail/scenario.hpp>

namespace MixExp::detail {

    enum class Controls {
        All,
        //! A path that crosses a step in a control would put that step into the price.
        Continuous
    };

    //! Outputs of the first job less their exact means; none that has heavy tails
    std::vector<Combination> centredControls(const Scenario& scenario, Controls wanted);

    //! The price less its regression on the controls, as fitted on a pilot run
    /*! A knock-in gets a coefficient near one on the European payoff, which is in-out parity. */
    Combination withControls(const Combination& price,
                             const std::vector<Combination>& controls,
                             std::vector<KernelJob> jobs,
                             const Sampling& sampling,
                             Size threads);

}

#endif
