/*! \file
    \brief One contract on one grid, from expiry back to today
*/

#ifndef mixexp_fd_rollback_hpp
#define mixexp_fd_rollback_hpp

#include <ql_mixexp/finitedifferences/detail/accuracy/atom.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/grid.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/profile.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/reporter.hpp>

namespace MixExp::detail::fd {

    //! Today's value at every spot
    struct Solution {
        //! Besides the shares
        Profile rest;
        //! How fast the rest grows with the time to expiry, in today's money, at this carry
        Profile rate;
        Real carry;
        Real shares;
        //! In order of time
        std::vector<ValueStep> steps;

        Size bytes() const {
            return sizeof(Solution) + 64 * rest.mesh().nodes() + sizeof(ValueStep) * steps.size();
        }
    };

    //! \pre A touch ends the contract, and its first stretch has a length; see Claims.
    Solution
    rollBack(const Market& market, const Contract& contract, const Grid& grid, Reporter& reporter);

}

#endif
