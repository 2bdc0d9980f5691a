/*! \file
    \brief Digital prices and Greeks from a transform, for any number of strikes
*/

#ifndef mixexp_fourier_integral_hpp
#define mixexp_fourier_integral_hpp

#include <ql_mixexp/math/detail/inversion/logtransform.hpp>
#include <array>
#include <functional>
#include <vector>

namespace MixExp::detail {

    struct Digitals {
        Real cash = 0.0, asset = 0.0;
    };

    //! Of a call on exp(X), undiscounted and for a forward of one
    struct Sensitivities {
        //! The second derivative in the forward
        Real curvature = 0.0;
        Real volatility = 0.0, time = 0.0;

        void add(const Sensitivities& other, Real weight) {
            curvature += weight * other.curvature;
            volatility += weight * other.volatility;
            time += weight * other.time;
        }
    };

    struct AtStrike {
        Digitals digitals;
        //! A call's, and their derivatives in the log strike, which give a digital's
        Sensitivities call, slopes;

        void add(const AtStrike& other, Real weight) {
            digitals.cash += weight * other.digitals.cash;
            digitals.asset += weight * other.digitals.asset;
            call.add(other.call, weight);
            slopes.add(other.slopes, weight);
        }
    };

    //! How much of AtStrike; each includes those before it.
    enum class Wanted { Digitals, Sensitivities, Slopes };

    //! Inverts E[exp(s X)] along Re s = 1/2, which needs no moment beyond the first
    /*! The half-line is cut into panels that grow geometrically until the transform has decayed,
        and are split until a Legendre series resolves it. The oscillation that a strike adds is
        integrated exactly (Filon's idea), so the same panels serve strikes at any distance.
    */
    class FourierIntegral {
      public:
        //! Must be continuous along the line
        using Transform = std::function<LogTransform(Complex)>;

        //! Before \p reach, a transform that has decayed may rise again.
        FourierIntegral(const Transform& transform, Wanted wanted, Real reach = 0.0);

        //! With P(X > k) and E[exp(X); X < k] as the digitals
        /*! The first is times exp(k/2) and all else over it, so that nothing can overflow. */
        AtStrike scaled(Real k, Wanted wanted) const;

        Size bytes() const {
            return panels_.capacity() * sizeof(Panel) +
                   greekPanels_.capacity() * sizeof(GreekPanel);
        }

        static constexpr Size order = 16;
        using Series = std::array<Complex, order>;

      private:
        struct Panel {
            Real centre, halfWidth;
            Real frequency; // the transform's own oscillation, taken out before fitting
            Series cash, asset;
        };
        struct GreekPanel {
            Series curvature, volatility, time;
        };

        Real cover(const Transform& transform, Wanted wanted, Real from, Real to);

        std::vector<Panel> panels_;
        //! For the first panels, if they were wanted
        std::vector<GreekPanel> greekPanels_;
    };

}

#endif
