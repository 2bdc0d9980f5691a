/*! \file
    \brief Digital prices from a transform, for any number of strikes
*/

#ifndef mixexp_fourier_integral_hpp
#define mixexp_fourier_integral_hpp

#include <ql_mixexp/math/detail/elementary.hpp>
#include <array>
#include <functional>
#include <vector>

namespace MixExp::detail {

    struct Digitals {
        Real cash, asset;
    };

    //! Inverts E[exp(s X)] along Re s = 1/2, which needs no moment beyond the first
    /*! The half-line is cut into panels that grow geometrically until the transform has decayed,
        and are split until a Legendre series resolves it. The oscillation that a strike adds is
        integrated exactly (Filon's idea), so the same panels serve strikes at any distance.
    */
    class FourierIntegral {
      public:
        //! The logarithm of the transform must be continuous along the line.
        explicit FourierIntegral(const std::function<Complex(Complex)>& logTransform);

        //! P(X > k) and E[exp(X); X < k], each times exp(+-k/2) so that neither can overflow
        Digitals scaledDigitals(Real k) const;

        Size bytes() const { return panels_.size() * sizeof(Panel); }

        static constexpr Size order = 16;
        using Series = std::array<Complex, order>;

      private:
        struct Panel {
            Real centre, halfWidth;
            Real frequency; // the transform's own oscillation, taken out before fitting
            Series cash, asset;
        };

        Real cover(const std::function<Complex(Complex)>& logTransform, Real from, Real to);

        std::vector<Panel> panels_;
    };

}

#endif
