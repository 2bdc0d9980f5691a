/*! \file
    \brief Laplace transforms in time of payoffs that depend on an upper barrier
*/

#ifndef mixexp_killed_process_hpp
#define mixexp_killed_process_hpp

#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/math/detail/cramerlundberg.hpp>
#include <ql_mixexp/math/detail/inversion/laplaceinversion.hpp>

namespace MixExp::detail {

    //! The one-stage densities at a complex rate, in partial fractions, integrated over payoffs
    /*! Results are transforms of expectations, with their derivatives in the starting point. */
    class KilledProcess {
      public:
        using Result = WithDerivatives<Complex>;

        //! \pre the real part of the rate exceeds exponent(power) for every power used
        KilledProcess(const JumpDiffusion& process, Complex rate);

        //! Of exp(power X) on the interval, whose ends may be infinite
        Result ending(Real power, Bounds<Real> interval) const;
        //! The same over the paths that have passed a level at or above the interval
        Result crossingThenEnding(Real level, Real power, Bounds<Real> interval) const;
        //! E[exp(-rate tau)] for the time at which the level is passed
        Result passage(Real level) const;

      private:
        struct Mode {
            Complex root, ladder, density;
        };

        Result endingAbove(Real power, Real threshold) const;

        const JumpDiffusion& process_;
        Complex rate_, upFactorAtZero_;
        Sides<std::vector<Mode>> modes_;
    };

    void addScaled(KilledProcess::Result& sum, const KilledProcess::Result& term, Complex factor);

}

#endif
