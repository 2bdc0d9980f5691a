/*! \file
    \brief Approximating any jump law by a mixed-exponential one
*/

#ifndef mixexp_jump_fit_hpp
#define mixexp_jump_fit_hpp

#include <ql_mixexp/math/mixedexponentialdistribution.hpp>
#include <functional>
#include <optional>

namespace MixExp {

    struct JumpFitOptions {
        //! From 3 to 16. toMixedExponential() takes more if these miss the tolerance.
        Size termsPerSide = 8;
        //! The largest JumpFit::error that is accepted
        Real tolerance = 0.01;
    };

    struct JumpFit {
        MixedExponentialDistribution distribution;
        //! The integral of the absolute difference between the two densities
        Real error;
    };

    //! Fits a density of the jump in the log price that is negligible outside [lower, upper]
    /*! The result is a valid density with up rates above 1. On each side it has the target's mass,
        E[exp(U)] and, from five terms, mean. A fit that misses the tolerance is an error.
    */
    JumpFit fitJumpDensity(const std::function<Real(Real)>& density,
                           Real lower,
                           Real upper,
                           const JumpFitOptions& options = {});

    //! Fits Merton's law, in which the jump in the log price is normal.
    JumpFit fitNormalJumps(Real mean, Real deviation, const JumpFitOptions& options = {});

    namespace detail {

        //! With as many more terms as the tolerance needs; if none meet it, the best fit, if any
        std::optional<JumpFit>
        searchNormalFit(Real mean, Real deviation, const JumpFitOptions& options);

    }

}

#endif
