/*! \file
    \brief Where a knock-out's paths are worth following
*/

#ifndef mixexp_checkpoints_hpp
#define mixexp_checkpoints_hpp

#include <ql_mixexp/montecarlo/detail/planning/plan.hpp>

namespace MixExp::detail {

    //! A moment at which a block's paths are resampled, in proportion to weight times importance
    /*! Paths that are dead or hopeless give their lanes to copies of those that matter, and the
        weights make up for it. Any positive importance leaves the block's mean unbiased; see
        P. Del Moral, "Feynman-Kac Formulae" (2004). A good one removes most of its variance.
    */
    struct Checkpoint {
        static constexpr Size cells = 64;

        //! It comes after this many steps, an even number so that a coupled grid stops there too.
        Size steps;
        //! The importances are on equal cells of the log price.
        float lowest, cellsPerUnit;
        std::array<float, cells> importances;
    };

    //! The importance grows with the root-mean-square payoff if the price were lognormal.
    /*! Only about as its cube root, because sorted paths lose less by being crowded than by being
       few. \p totalVariance is that of the log price at expiry.
    */
    std::vector<Checkpoint> checkpointsFor(const Plan& plan, Real totalVariance);

}

#endif
