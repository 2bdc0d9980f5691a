/*! \file
    \brief When the model changes, as far as the time steps follow it
*/

#ifndef mixexp_fd_regimes_hpp
#define mixexp_fd_regimes_hpp

#include <ql_mixexp/processes/detail/dynamics.hpp>

namespace MixExp::detail::fd {

    class Regimes {
      public:
        //! Keeps a reference to the dynamics.
        explicit Regimes(const Dynamics& dynamics);

        //! Where a step must end, rising
        const std::vector<Time>& cuts() const { return cuts_; }
        bool areSame(Time a, Time b) const;
        //! Whether the leverage stays as it is in that time, which no cut divides
        bool isSteady(Time from, Time to) const;

      private:
        const Dynamics& dynamics_;
        std::vector<Time> cuts_;
    };

}

#endif
