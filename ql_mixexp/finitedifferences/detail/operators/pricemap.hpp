/*! \file
    \brief Linear maps along the log price, which are the same at every variance
*/

#ifndef mixexp_fd_pricemap_hpp
#define mixexp_fd_pricemap_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/affine.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>

namespace MixExp::detail::fd {

    //! Any node may depend on any other, and on the exterior.
    /*! Values have a row for each variance and a column for each node. */
    class PriceMap {
      public:
        //! Cash and shares above the mesh, then those below it
        static constexpr Size outside = 4;

        //! Row i gives node i. The columns are the nodes, then the exterior; further rows are
        //! ignored.
        PriceMap(const Matrix& matrix, Size nodes);

        void apply(const Matrix& values, const Exterior& exterior, Matrix& result);
        void applyTransposed(const Matrix& masses, Matrix& result) const;

      private:
        //! Products run down columns, so a single variance needs the other one.
        Matrix weights_, transposed_;
        Numbers fromOutside_, ones_;
    };

    //! Each element depends on itself, on the last node before it and on the element after it.
    class LocalMap {
      public:
        explicit LocalMap(const Mesh& mesh);

        //! \name The weights in the value at an element's node i
        //@{
        Real& own(Size e, Size i, Size k) { return weights_(i, e * window() + 1 + k); }
        Real& before(Size e, Size i) { return weights_(i, e * window()); }
        Real& after(Size e, Size i, Size k) { return own(e, i, size_ + k); }
        //@}
        //! Once the weights are written: the values at the ends get what takes a constant to zero.
        void complete();

        void apply(const Matrix& values, const Sides<Real>& ends, Matrix& result) const;
        void applyTransposed(const Matrix& masses, Matrix& result) const;

      private:
        Size window() const { return 2 * size_ + 1; }
        //! The nodes that an element reads, and where the first is in its window
        struct Reach {
            Size first, count, offset;
        };
        Reach reachOf(Size e) const;

        Size size_, elements_;
        Matrix weights_, transposed_;
        //! For the first element, and for the last two
        Sides<Numbers> ofEnds_;
    };

}

#endif
