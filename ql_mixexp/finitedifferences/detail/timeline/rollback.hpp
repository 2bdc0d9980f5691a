/*! \file
    \brief One claim on one grid, from expiry back to today
*/

#ifndef mixexp_fd_rollback_hpp
#define mixexp_fd_rollback_hpp

#include <ql_mixexp/finitedifferences/detail/timeline/arrears.hpp>
#include <ql_mixexp/finitedifferences/detail/timeline/events.hpp>
#include <ql_mixexp/finitedifferences/detail/timeline/solution.hpp>

namespace MixExp::detail::fd {

    //! A record lets the way forth find the price's exposure to the leverage.
    enum class Keeps { Solution, Record };

    //! All amounts are in today's money, so the equation has no discounting.
    class Rollback {
      public:
        //! Whether the claim pays on its reviews, or is only ended by them
        enum class Reviews { Pay, OnlyEnd };

        //! Keeps references. \pre A touch ends the contract, and its first stretch has a length.
        Rollback(const Market& market,
                 const Contract& contract,
                 const Grid& grid,
                 Reporter& reporter,
                 Keeps keeps,
                 Reviews reviews = Reviews::Pay);

        //! Goes back to the next choice and returns it, or else to today and returns null.
        const Event* backToChoice();
        //! Makes that choice.
        void choose(const Event& event);
        //! Makes it for two joined claims, of which this is the value once touched.
        void choose(const Event& event, Rollback& lostAtTouch);

        //! \pre it has come to today
        Solution solution();

      private:
        Offer offerAt(const Event& event) const;
        Real presentValue(const Payment& payment) const;
        Affine rebate(Real discount) const;
        void noteStep(Time t, Real price, Real height);

        void redeem();
        void pass(const Event& event);
        void review(const Review& review, Time t);
        Field beforeCoupon(const Review& review, Real owed) const;
        void fix(const Stretch& stretch);
        void touch(const Stretch& stretch, Time t);
        const Matrix* earningsFor(const Stretch& stretch);
        void cross(const Event& event);
        std::vector<Real> atTodaysVariance(const Stepper& stepper, const Source& values) const;
        std::optional<Waiting> waiting(Stepper& stepper);
        void advance(Field& field, const Event& event, Stepper& stepper, const Matrix* earnings);

        const Market& market_;
        const Contract& contract_;
        const Grid& grid_;
        Keeps keeps_;
        Reviews reviews_;
        std::vector<Event> events_;
        Size eventsLeft_;
        Arrears arrears_;
        Size reviewsLeft_;
        Steppers steppers_;
        //! For each amount that may be owed, or each Bermudan option
        std::vector<Field> layers_;

        Matrix earnings_;
        //! The stretch whose range earnings_ is for, and what is earned beyond the mesh
        const Stretch* earning_ = nullptr;
        Sides<Real> earnedOutside_{};

        struct Today {
            Matrix rate;
            Exterior exteriorRate;
            Sides<Real> ends, endsRate;
        };
        //! For each layer, in reverse
        std::vector<Today> today_;
        std::vector<ValueStep> steps_;
        std::vector<Decision> decisions_;
        std::vector<Trace> traces_;
    };

    //! One grid for each open claim
    Solutions rollBack(const Market& market,
                       const Claims& claims,
                       const std::vector<Grid>& grids,
                       Reporter& reporter,
                       Keeps keeps = Keeps::Solution);

}

#endif
