/*! \file
    \brief Which periods share a factorisation
*/

#ifndef mixexp_fd_sharing_hpp
#define mixexp_fd_sharing_hpp

#include <ql_mixexp/finitedifferences/detail/choice/frame.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/period.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/resolution.hpp>

namespace MixExp::detail::fd {

    //! A factorisation costs several steps, so it serves all the periods in a row that are like it.
    /*! They may differ a little in their carry and their steps, and leaps in their leverage. */
    void shareFactorisations(Schedule& schedule,
                             const Mesh& mesh,
                             Size variances,
                             const Frame& frame,
                             Resolution resolution);

}

#endif
