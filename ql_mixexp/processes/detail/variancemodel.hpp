/*! \file
    \brief The square-root variance process as plain numbers
*/

#ifndef mixexp_variance_model_hpp
#define mixexp_variance_model_hpp

#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/math/detail/inversion/logtransform.hpp>
#include <ql_mixexp/processes/mixedexponentialbatesprocess.hpp>

namespace MixExp::detail {

    using Scheme = MixedExponentialBatesProcess::Discretization;

    //! dV = (inflow - kappa V) dt + sigma sqrt(V) dW
    /*! Under the share measure kappa may be negative. */
    struct VarianceModel {
        Real v0 = 0.0, kappa = 0.0, inflow = 0.0, sigma = 0.0, rho = 0.0;
        Scheme scheme = Scheme::QuadraticExponential;

        bool isConstant() const;

        Real mean(Time t) const;
        //! The mean over [0, t]
        Real average(Time t) const;
        //! Covers all but about one in a thousand of the values taken before \p t
        Bounds<Real> likelyRange(Time t) const;

        //! log E[exp(s X_t)], where exp(X) is the martingale that this variance drives
        Complex logTransform(Complex s, Time t) const { return logTransformWithSlopes(s, t).value; }
        //! The volatility moves as in withVolatilityShift().
        LogTransform logTransformWithSlopes(Complex s, Time t) const;
        //! When the moment of order s > 1 becomes infinite
        Time explosionTime(Real s) const;

        //! Adds to the square roots of the initial and of the long-run variance.
        VarianceModel withVolatilityShift(Real shift) const;
        //! The variance of the reciprocal price, with the share as numeraire
        VarianceModel underShareMeasure() const;
    };

}

#endif
