/*! \file
    \brief An amount that can be taken in place of a value
*/

#ifndef mixexp_fd_offer_hpp
#define mixexp_fd_offer_hpp

#include <ql_mixexp/finitedifferences/detail/operators/field.hpp>

namespace MixExp::detail::fd {

    struct Offer {
        Affine amount;
        //! It is taken if it is beyond the value on this side.
        Direction better;
        Interval within = everywhere;
    };

    //! For each variance, the log prices at which an offer is taken
    using Region = std::vector<std::vector<Interval>>;

    //! The corner that this leaves is projected exactly.
    Region take(Field& value, const Offer& offer);

    //! Removes a density from the region; the transpose of taking an offer there.
    void clear(Field& density, const Region& region);

}

#endif
