/*! \file
    \brief Finer and finer grids, until their differences show that a tolerance is met
*/

#ifndef mixexp_fd_refinement_hpp
#define mixexp_fd_refinement_hpp

#include <ql_mixexp/finitedifferences/detail/accuracy/valuation.hpp>
#include <ql_mixexp/valuation/detail/results.hpp>
#include <deque>

namespace MixExp::detail::fd {

    class Refinement {
      public:
        //! Two grids can agree by accident, so an estimate needs two differences.
        static constexpr Size fewestRungs = 3;

        //! Keeps a reference to the valuation.
        Refinement(const Valuation& valuation, Real tolerance, Size varianceLead = 0);

        //! Stops early once the tolerance is met, or at the limits of size and work.
        void climbTo(Size level);
        bool isFinished() const { return finished_; }

        //! The best so far. Its error is infinite if not even the coarsest grids are within the
        //! limits.
        Results::Entry price() const;
        //! The finest that the price used
        Size level() const { return level_; }

        //! Solves it if need be; null beyond the limits
        const Rung* rung(Size level);

      private:
        bool isAffordable(const Rung& rung) const;
        void weigh(const Rung& finest, const Rung* coarser);

        const Valuation& valuation_;
        Real tolerance_;
        Size varianceLead_;
        std::deque<Rung> rungs_;
        Size weighed_ = 0, level_ = 0;
        Real difference_ = infinity;
        //! What the rungs so far contribute, and the share of the price that is left
        Results::Entry sum_;
        Real rest_ = 1.0;
        Results::Entry best_{0.0, infinity};
        bool finished_ = false;
    };

    struct WeightedRefinement {
        Real weight;
        Refinement refinement;
    };

    //! One ladder, or near the border between two, both, so that the price passes smoothly between
    //! them
    std::vector<WeightedRefinement> refine(const Valuation& valuation, Real tolerance);

    inline void add(Results::Entry& sum, Real weight, const Results::Entry& entry) {
        sum = {sum.value + weight * entry.value, sum.error + weight * entry.error};
    }

}

#endif
