/*! \file
    \brief The form that every value has beyond the mesh
*/

#ifndef mixexp_fd_affine_hpp
#define mixexp_fd_affine_hpp

#include <ql_mixexp/math/detail/jumpdiffusion.hpp>

namespace MixExp::detail::fd {

    struct Affine {
        Real cash = 0.0, asset = 0.0;

        Real operator()(Real price) const { return cash + asset * price; }
    };

    inline Affine operator+(const Affine& a, const Affine& b) {
        return {a.cash + b.cash, a.asset + b.asset};
    }

    inline Affine operator*(Real weight, const Affine& a) {
        return {weight * a.cash, weight * a.asset};
    }

    //! The values above and below a mesh
    using Exterior = Sides<Affine>;

    //! Its value earlier on, when the forward was still to grow by this factor
    inline Exterior grown(const Exterior& exterior, Real growth) {
        return {{exterior.up.cash, exterior.up.asset * growth},
                {exterior.down.cash, exterior.down.asset * growth}};
    }

}

#endif
