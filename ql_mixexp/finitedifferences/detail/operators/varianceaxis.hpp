/*! \file
    \brief The variance's part of the equation, on one polynomial in a stretched variable
*/

#ifndef mixexp_fd_varianceaxis_hpp
#define mixexp_fd_varianceaxis_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/matrix.hpp>
#include <ql_mixexp/processes/detail/dynamics.hpp>
#include <functional>

namespace MixExp::detail::fd {

    //! Where a contract's value needs the nodes most
    enum class Emphasis { LowVariances, HighVariances };

    //! What places the nodes. A constant variance has one, whatever is asked for.
    struct AxisChoice {
        Time horizon;
        Size nodes;
        Emphasis emphasis = Emphasis::LowVariances;
    };

    //! With a leverage l, the diffusion is l^2 variance (u'' - u') / 2 + l (inFlux u)' + l (ofSlope
    //! + velocity) u' + own u.
    /*! Primes are derivatives in the log price, and u is the vector of values at the nodes. */
    struct VarianceAxis {
        std::vector<Real> variances, velocities;
        Matrix own, inFlux, ofSlope;
        //! The weights that give the value at today's variance
        std::vector<Real> today;
        //! The same from the nearest nodes, for what is far from smooth at zero variance
        std::vector<Real> nearToday;
        //! As \c today, at any variance; one above the axis counts as its top.
        std::function<std::vector<Real>(Real)> weightsAt;

        //! When its parameters hold
        Bounds<Time> during = {-infinity, infinity};

        Size size() const { return variances.size(); }
    };

    //! For the parameters that hold at time \p t. The nodes are the same at all times.
    VarianceAxis varianceAxis(const Dynamics& dynamics, const AxisChoice& choice, Time t = 0.0);

}

#endif
