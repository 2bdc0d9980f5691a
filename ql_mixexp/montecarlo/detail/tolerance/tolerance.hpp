/*! \file
    \brief Sampling until the total error is within a tolerance
*/

#ifndef mixexp_tolerance_hpp
#define mixexp_tolerance_hpp

#include <ql_mixexp/montecarlo/detail/tolerance/stepbias.hpp>

namespace MixExp::detail {

    //! Which biases count towards the tolerance
    enum class Biases { None, Tables, All };

    struct ToleranceProblem {
        Grid coarsest;
        Biases biases;
        //! About the most that the contract can pay, however it is simulated
        Real payoffScale;
        Convergence convergence;
    };

    //! If \p sorted is not null, a trial decides between the two factories.
    Results sampleToTolerance(EstimatorFactory& standard,
                              EstimatorFactory* sorted,
                              const ToleranceProblem& problem);

}

#endif
