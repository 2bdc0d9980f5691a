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

        //! Stops at the limits of size and work if the tolerance is out of reach. Keeps a reference
        //! to the valuation.
        Refinement(const Valuation& valuation, Real tolerance);

        //! Its error is infinite if not even the coarsest grids are within the limits.
        Results::Entry price() const { return price_; }
        //! The finest that the price used
        Size level() const { return level_; }

        //! Climbs on if need be; null beyond the limits
        const Rung* rung(Size level);

      private:
        bool isAffordable(const Rung& rung) const;
        bool climb();

        const Valuation& valuation_;
        std::deque<Rung> rungs_;
        Results::Entry price_;
        Size level_ = 0;
    };

    inline void add(Results::Entry& sum, Real weight, const Results::Entry& entry) {
        sum = {sum.value + weight * entry.value, sum.error + weight * entry.error};
    }

}

#endif
