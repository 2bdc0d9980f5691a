/*! \file
    \brief The options of the Monte Carlo engines
*/

#ifndef mixexp_simulation_options_hpp
#define mixexp_simulation_options_hpp

#include <ql_mixexp/valuation/engineoptions.hpp>
#include <cstdint>
#include <memory>

namespace MixExp::detail {

    class FixedPlans;

    //! What the engine builders collect; not for direct use
    struct SimulationOptions : EngineOptions {
        std::optional<Size> steps, stepsPerYear, samples, maxSamples, order, threads;
        std::optional<bool> controlVariate, lowDiscrepancy;
        bool antithetic = false, biased = false;
        std::uint64_t seed = 42;
        //! Null unless the engine keeps its plans
        std::shared_ptr<FixedPlans> fixedPlans;

        //! Whether the tolerance covers the bias as well as the sampling error
        bool controlsBias() const { return tolerance && !steps && !stepsPerYear; }
    };

}

#endif
