/*! \file
    \brief The way from one of many evenly spaced dates to the next, as one matrix
*/

#ifndef mixexp_fd_propagator_hpp
#define mixexp_fd_propagator_hpp

#include <ql_mixexp/finitedifferences/detail/stepping/stepper.hpp>

namespace MixExp::detail::fd {

    //! For constant variance, and periods in which nothing is watched
    /*! It costs a step for each node, and then a date costs a tenth of a step. Squaring doubles its
        steps for one product, so they are made short enough to leave no error.
    */
    class Propagator {
      public:
        Propagator(Stepper& stepper, const Period& period, Reporter& reporter);

        //! The exterior is that at the start.
        void advance(const Target& values, const Exterior& exterior, Size times);

      private:
        //! On the values at the nodes, followed by the four numbers of the exterior
        Matrix matrix_, state_, next_;
        Reporter& reporter_;
    };

    //! How many times \p unit makes up \p period; zero if it does not, or if steps are needed
    Size repeatsIn(const Period& period, const Period& unit);

    //! The period that repeats often enough to pay for a Propagator, if there is one
    std::optional<Period> repeatedPeriod(const Schedule& schedule, Size nodes);

}

#endif
