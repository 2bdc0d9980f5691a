/*! \file
    \brief Finds the valley of the best fit, for the caller's optimiser to finish in
*/

#ifndef mixexp_start_search_hpp
#define mixexp_start_search_hpp

#include <ql_mixexp/models/detail/parameterspace.hpp>
#include <ql/math/optimization/problem.hpp>
#include <functional>

namespace MixExp::detail {

    //! Signed errors, in units of volatility, as a function of the free parameters
    using Gaps = std::function<QuantLib::Array(const QuantLib::Array&)>;

    //! Descends from the problem's start and from ordinary ones, first on the gaps.
    /*! The problem's own errors then decide, and an earlier start wins a close call. */
    QuantLib::Array searchForStart(QuantLib::Problem& problem,
                                   const QuantLib::Constraint& constraint,
                                   const Gaps& gaps,
                                   const std::vector<ParameterInfo>& parameters,
                                   Size maxIterations);

}

#endif
