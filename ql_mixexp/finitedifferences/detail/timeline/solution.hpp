/*! \file
    \brief What the way back leaves of a claim
*/

#ifndef mixexp_fd_solution_hpp
#define mixexp_fd_solution_hpp

#include <ql_mixexp/finitedifferences/detail/stepping/generator.hpp>
#include <ql_mixexp/finitedifferences/detail/timeline/offer.hpp>
#include <ql_mixexp/finitedifferences/detail/timeline/profile.hpp>

namespace MixExp::detail::fd {

    //! A discontinuity that one of the contract's dates puts into the value
    struct ValueStep {
        Time time;
        Real logPrice, height;
    };

    //! Where the contract is ended on one date, for each layer of the value
    /*! Of two joined claims, the first has those after a touch, and the second those before. */
    struct Decision {
        Time time;
        std::vector<Region> regions;
    };

    //! What tells whether the holder exercises today
    struct Waiting {
        //! The value of waiting for one step, less the payoff's, is this plus the affine part.
        Profile rest;
        Affine affine;
        Time step;

        bool isWorseAt(Real price, Real variance) const {
            // Waiting moves the boundary out by a random walk's overshoot, in the log price.
            const Real margin = 0.5826 * std::sqrt(variance * step);
            return std::all_of(directions.begin(), directions.end(), [&](Direction side) {
                const Real moved = price * std::exp(signOf(side) * margin);
                return rest.at(moved).value + affine(moved) < 0.0;
            });
        }
    };

    //! Today's value at every spot
    struct Solution {
        //! Besides the shares
        Profile rest;
        //! How fast the rest grows with the time to expiry, in today's money, at this carry
        Profile rate;
        Real carry;
        Real shares;
        //! Empty unless the holder may exercise from today on
        std::optional<Waiting> waiting;
        //! \name In order of time
        //@{
        std::vector<ValueStep> steps;
        //! Without those of standing offers, unless the way back was recorded
        std::vector<Decision> decisions;
        //! If it was, one for each period and layer
        std::vector<Trace> traces;
        //@}
    };

    //! One for each open claim
    struct Solutions : std::vector<Solution> {
        Size bytes() const {
            Size total = 0;
            for (const Solution& solution : *this) {
                total += sizeof(Solution) + 64 * solution.rest.mesh().nodes() +
                         sizeof(ValueStep) * solution.steps.size();
                for (const Decision& decision : solution.decisions)
                    total += 64 * decision.regions.size() * decision.regions.front().size();
            }
            return total;
        }
    };

}

#endif
