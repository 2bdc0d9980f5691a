/*! \file
    \brief From one of many close dates or offers of exercise to the next, with no barrier between
*/

#ifndef mixexp_fd_leap_hpp
#define mixexp_fd_leap_hpp

#include <ql_mixexp/finitedifferences/detail/stepping/generator.hpp>

namespace MixExp::detail::fd {

    /*! Diffusion, drift and jumps commute, so each takes the whole time in turn. Under a leverage
       that depends on the price, the jumps take half of each step before and after.

        The diffusion's exponential is a short sum of powers of one solve. That cannot follow the
        step that a look has just left, and need not: to first order, looking only on dates moves a
        barrier by one number, a functional of the law of a step (M. Broadie, P. Glasserman and
        S. Kou, "A continuity correction for discrete barrier options", 1997). Each sum is chosen
        to get that number right, whatever the variance.
    */
    class Leap {
      public:
        //! Keeps a reference to the generator.
        explicit Leap(Generator& generator);

        void back(Matrix& values, const Period& period, const Forcing& forcing, Trace* trace);
        //! The transpose of that. The trace comes in reverse.
        void forth(Matrix& masses, const Period& period, Trace* trace);

      private:
        enum class Way { Back, Forth };

        void prepare(const Frozen& frozen);
        PriceMap& productFor(const Frozen& frozen);
        void
        leap(Way way, Matrix& values, const Period& period, const Forcing& forcing, Trace* trace);
        void diffuse(Way way, Matrix& values, Time start, const Forcing& forcing, Trace* trace);
        void drift(Way way, Matrix& values, Real distance, const Sides<Real>& ends);
        void apply(Way way, PriceMap& map, Matrix& values, const Exterior& exterior);

        Generator& generator_;
        //! Of each solve
        Time implicitTime_ = 0.0;
        //! Of the powers of the solve, from the first
        std::vector<Real> weights_;
        Matrix power_, other_;
        std::optional<std::pair<Frozen, PriceMap>> product_;
    };

}

#endif
