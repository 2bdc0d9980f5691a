/*! \file
    \brief Where the elements go
*/

#ifndef mixexp_fd_mesh_choice_hpp
#define mixexp_fd_mesh_choice_hpp

#include <ql_mixexp/finitedifferences/detail/choice/frame.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/resolution.hpp>

namespace MixExp::detail::fd {

    //! Between the barriers
    Interval untouchedPrices(const Contract& contract, const Stretch& stretch);
    //! Those, if they are watched throughout the stretch
    Interval pricesAlive(const Contract& contract, const Stretch& stretch);

    //! Has edges on the contract's levels, and small elements wherever its value bends sharply
    Mesh meshFor(const Market& market,
                 const Contract& contract,
                 const Frame& frame,
                 Resolution resolution);

}

#endif
