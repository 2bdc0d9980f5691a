/*! \file
    \brief Where the steps go in a time during which the leverage changes
*/

#ifndef mixexp_fd_pace_hpp
#define mixexp_fd_pace_hpp

#include <ql_mixexp/finitedifferences/detail/choice/frame.hpp>
#include <vector>

namespace MixExp::detail::fd {

    //! Each such step has its own factorisation, so they may as well be short where it is fast.
    class Pace {
      public:
        //! Equal steps
        explicit Pace(const Bounds<Time>& during) : during_(during) {}
        Pace(const Bounds<Time>& during, const Frame& frame, Time expiry);

        //! How many more the leverage needs on the coarsest grid
        Real extraSteps() const { return extraSteps_; }
        //! The longest step over the mean one, at most
        Real unevenness() const { return unevenness_; }
        //! When this share of the steps has been taken
        Time timeAt(Real share) const;

      private:
        Bounds<Time> during_;
        //! The steps that are due by the edges of equal cells, in no particular unit
        std::vector<Real> due_{0.0, 1.0};
        Real extraSteps_ = 0.0, unevenness_ = 1.0;
    };

}

#endif
