/*! \file
    \brief Systematic resampling of a cohort of paths
*/

#ifndef mixexp_resampling_hpp
#define mixexp_resampling_hpp

#include <ql_mixexp/montecarlo/detail/kernel/kernel.hpp>

namespace MixExp::detail {

    //! What resampling reads and rewrites of one block
    struct BlockState {
        //! A path's expected number of copies is in proportion to its merit.
        PerPath<float> merits{};
        std::vector<PerPath<float>*> factors;
        //! These are also divided by the expected number of copies.
        std::vector<PerPath<float>*> weights;
    };

    //! Leaves the copies in the order of their ranks. \p uniform is a random number in [0, 1).
    void
    resample(const std::vector<BlockState>& cohort, const std::vector<Ranks>& ranks, Real uniform);

}

#endif
