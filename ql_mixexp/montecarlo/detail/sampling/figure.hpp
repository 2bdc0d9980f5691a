/*! \file
    \brief A simulated quantity with the parts of its error
*/

#ifndef mixexp_figure_hpp
#define mixexp_figure_hpp

#include <ql_mixexp/montecarlo/detail/kernel/kernel.hpp>
#include <ql_mixexp/montecarlo/simulationoptions.hpp>
#include <ql_mixexp/valuation/detail/results.hpp>

namespace MixExp::detail {

    struct Figure {
        Real value = 0.0;
        Real samplingError = 0.0;
        //! \name Estimated only when the engine chooses the steps for a tolerance
        //@{
        Real timeStepBias = 0.0, tableBias = 0.0, recursionBias = 0.0;
        //@}

        Real bias() const { return timeStepBias + tableBias + recursionBias; }
        //! The root-mean-square error
        Real error() const { return std::hypot(samplingError, bias()); }
    };

    //! What it took to find the figures
    struct Effort {
        //! On the finest grid
        Size steps = 0;
        Size samples = 0, levels = 0;
        //! On the coarsest grid in use
        Sequence sequence = Sequence::PseudoRandom;
    };

    //! Gamma comes free with delta, and tells its bump's bias where delta itself nearly cancels.
    std::set<Greek> measuredGreeks(const SimulationOptions& options);

    //! The figures are the price, then the measured Greeks in their set's order.
    Results resultsOf(const std::vector<Figure>& figures,
                      const Effort& effort,
                      const SimulationOptions& options);

}

#endif
