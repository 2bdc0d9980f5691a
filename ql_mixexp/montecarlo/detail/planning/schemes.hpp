/*! \file
    \brief What planning must know of how the kernel treats each kind of variance and of jump
*/

#ifndef mixexp_schemes_hpp
#define mixexp_schemes_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <functional>
#include <vector>

namespace MixExp::detail {

    //! What is believed about the factor by which the bias falls when the step is halved
    struct Convergence {
        Real typical, slowest;

        Convergence(const Dynamics& dynamics, Time expiry);
    };

    //! Whether the price has the right law at the end of a step of any length
    bool hasExactEnds(const Dynamics& dynamics);
    //! Whether the variance's scheme is of more than first order
    bool hasAccurateScheme(const Dynamics& dynamics);
    //! No step may straddle these.
    std::vector<Time> parameterChanges(const Dynamics& dynamics);
    //! How many normal shocks a step needs
    Size diffusionsOf(const Dynamics& dynamics);

    //! On the coarsest grid, for what changes by its own size \p speed times a year
    Time coarseStep(Real speed, Time expiry);
    //! The same for the variance; infinite if that is constant
    Time varianceStep(const Dynamics& dynamics, Time expiry);
    //! The longest that the jumps allow
    Time jumpStep(const Dynamics& dynamics);

    enum class BridgeTables {
        //! The bridges between the jumps are Brownian.
        None,
        OfPositiveWeights,
        //! These cancel, so no bound on their error is known.
        OfMixedWeights
    };
    BridgeTables bridgeTablesFor(const Dynamics& dynamics);
    //! Bounds on their error hold on the short steps of a moving variance, and for plain laws.
    bool hasTableBounds(const Dynamics& dynamics);

    struct RecursionSteps {
        //! Richardson extrapolation converges slowly once a step's drift outruns its diffusion.
        Time converging = infinity;
        //! Without diffusion it never converges, but matters little if the drift is this small.
        Time harmless = 0.0;
    };

    //! \pre the model is a Levy process
    RecursionSteps recursionSteps(const Market& market, const Stretch& stretch);

    Real steepestSlope(const std::function<Real(Time)>& curve, const Stretch& stretch);

}

#endif
