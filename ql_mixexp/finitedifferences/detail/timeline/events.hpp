/*! \file
    \brief A claim's timeline on a grid, as one list for both ways through it
*/

#ifndef mixexp_fd_events_hpp
#define mixexp_fd_events_hpp

#include <ql_mixexp/finitedifferences/detail/choice/grid.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/stepper.hpp>

namespace MixExp::detail::fd {

    struct Event {
        enum class Kind {
            //! The time of a period passes.
            Period,
            Exercise,
            //! Only for the Bermudan option with more dates; see hasStandingOffer().
            ExtraExercise,
            Dividend,
            //! A look at the barriers
            Touch,
            //! A look at the range
            Fixing,
            Review,
            IssuerCall
        };

        Kind kind;
        Time time;
        const Stretch* stretch;
        //! That which starts here, for a period or a standing offer
        const fd::Period* period = nullptr;

        bool isChoice() const {
            return kind == Kind::ExtraExercise || kind == Kind::Exercise ||
                   kind == Kind::IssuerCall;
        }
    };

    //! In order of time. They point into both arguments.
    std::vector<Event> eventsOf(const Contract& contract, const Schedule& schedule);

    inline Interval above(Real price) {
        return {std::log(price), infinity};
    }
    inline Interval below(Real price) {
        return {-infinity, std::log(price)};
    }
    inline Interval beyond(Real price, Direction side) {
        return side == Direction::Up ? above(price) : below(price);
    }

    //! One for the whole mesh, and one for the part between the barriers
    class Steppers {
      public:
        //! Keeps references to all three.
        Steppers(const Grid& grid, const Dynamics& dynamics, Reporter& reporter)
        : grid_(grid), dynamics_(dynamics), reporter_(reporter) {}

        Stepper& of(const Period& period);
        //! The columns of a matrix on the grid's mesh that belong to a stepper's
        Target partOf(Matrix& values, const Stepper& stepper) const;

      private:
        const Grid& grid_;
        const Dynamics& dynamics_;
        Reporter& reporter_;
        std::optional<Stepper> whole_, confined_;
        Interval alive_{};
    };

}

#endif
