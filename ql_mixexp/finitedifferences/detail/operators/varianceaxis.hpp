/*! \file
    \brief The variance's part of the equation, on one polynomial in a stretched variable
*/

#ifndef mixexp_fd_variance_axis_hpp
#define mixexp_fd_variance_axis_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/matrix.hpp>
#include <ql_mixexp/processes/detail/variancemodel.hpp>

namespace MixExp::detail::fd {

    //! Values are rolled back from expiry, and probabilities carried forward from today.
    enum class Equation { Backward, Forward };

    //! Where a contract's value needs the nodes most
    enum class Emphasis { LowVariances, HighVariances };

    //! The diffusion is (variance u' / 2 + inFlux u)' + (ofSlope + velocity) u' + own u.
    /*! Primes are derivatives in the log price, and u is the vector of values at the nodes. */
    struct VarianceAxis {
        std::vector<Real> variances, velocities;
        Matrix own, inFlux, ofSlope;
        //! The weights that give the value at today's variance
        std::vector<Real> today;
        //! The same from the nearest nodes, for what is far from smooth at zero variance
        std::vector<Real> nearToday;

        Size size() const { return variances.size(); }
    };

    //! The highest variance is passed with a probability of about exp(-surprise).
    Real highestVariance(const VarianceModel& model, Time horizon, Real surprise);

    //! What the calmer paths see of an \p average variance: the more it varies, the less
    Real calmVariance(const VarianceModel& model, Real average, Time horizon);

    //! A single node if the variance is constant
    VarianceAxis varianceAxis(
        const VarianceModel& model, Time horizon, Size nodes, Emphasis emphasis, Equation equation);

}

#endif
