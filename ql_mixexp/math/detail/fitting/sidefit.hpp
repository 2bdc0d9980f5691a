/*! \file
    \brief Fitting a sum of exponentials to one side of a density
*/

#ifndef mixexp_side_fit_hpp
#define mixexp_side_fit_hpp

#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/math/detail/jumpdiffusion.hpp>
#include <functional>

namespace MixExp::detail {

    struct SideFit {
        Terms terms;
        //! In the L1 norm
        Real error = infinity;
    };

    //! With rates in arithmetic progression, a density is an exponential times a polynomial in
    //! exp(-spacing x). Its weights are then a least-squares problem, and the two rates a search.
    class SideTarget {
      public:
        //! The density is a function of the distance from zero, and vanishes outside its support.
        SideTarget(Direction side, const std::function<Real(Real)>& density, Bounds<Real> support);

        Real mass() const { return moments_[0]; }
        SideFit fit(Size terms) const;

      private:
        struct Progression {
            Real first, spacing;
            Size terms;
        };
        struct Sample {
            Real x, weight, density;
        };

        SideFit fitWeights(const Progression& rates, const std::vector<Real>& checkpoints) const;
        SideFit fitValidWeights(const Progression& rates) const;

        Direction side_;
        //! The integrals of 1, exp(U) - 1 and |U|
        std::array<Real, 3> moments_{};
        //! The root-mean-square distance
        Real scale_ = 0.0;
        std::vector<Sample> samples_;
    };

}

#endif
