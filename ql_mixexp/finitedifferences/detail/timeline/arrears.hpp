/*! \file
    \brief The amounts of missed coupons for which a note with memory is solved
*/

#ifndef mixexp_fd_arrears_hpp
#define mixexp_fd_arrears_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <array>

namespace MixExp::detail::fd {

    //! A value has a layer for each amount, and is linear between them.
    class Arrears {
      public:
        //! With at most so many amounts at a time
        Arrears(const Contract& contract, Size most);

        //! Rising, before the review with this index; after the last there is one.
        const std::vector<Real>& before(Size review) const { return amounts_[review]; }
        Size reviews() const { return amounts_.size() - 1; }

        struct Share {
            Size layer;
            Real weight;
        };
        //! The two layers that make up an amount just after the review
        std::array<Share, 2> after(Size review, Real owed) const;

      private:
        std::vector<std::vector<Real>> amounts_;
    };

}

#endif
