/*! \file
    \brief Fourth-order time steps: implicit in the diffusion, explicit in the rest
*/

#ifndef mixexp_fd_rungekutta_hpp
#define mixexp_fd_rungekutta_hpp

#include <ql_mixexp/finitedifferences/detail/stepping/generator.hpp>
#include <array>

namespace MixExp::detail::fd {

    //! The scheme is L-stable, so it needs no special start after a corner or a step in the values.
    /*! It is ARK4(3)6L[2]SA of C. Kennedy and M. Carpenter, "Additive Runge-Kutta schemes for
        convection-diffusion-reaction equations", Applied Numerical Mathematics 44 (2003). The carry
        that a factorisation leaves out is explicit too, but stays out of the scheme's final sum:
        what follows the last solve must be bounded.
    */
    class RungeKutta {
      public:
        static constexpr Size stages = 6;

        //! Keeps a reference to the generator.
        explicit RungeKutta(Generator& generator);

        void back(Matrix& values, const Period& period, const Forcing& forcing, Trace* trace);
        //! The transpose of that, but for implicit jumps. The trace comes in reverse.
        void forth(Matrix& masses, const Period& period, Trace* trace);

        //! The derivative in time at the end of the last way back
        const Matrix& rate() const { return rate_; }

      private:
        //! Implicit jumps take one iteration. If they lag it, each stage keeps a barrier exactly.
        enum class Jumps { Absent, Explicit, Implicit, Lagging };
        //! Hermite's cubic in the last step: the weights of the values and the rates at its ends
        struct Blend {
            Real before, after, rateBefore, rateAfter;
        };

        struct Outside {
            Exterior exterior;
            Sides<Real> ends;
        };

        void prepare(const Period& period);
        //! Empty if the steps fit
        std::optional<Real> lastFraction(const Period& period) const;
        Blend blendAt(Real fraction) const;
        void interpolate(Matrix& values, Real fraction);

        void step(Matrix& values, Time start, Jumps jumps, const Forcing& forcing, Trace* trace);
        void solveStage(Size stage,
                        const Matrix& values,
                        Jumps jumps,
                        const Outside& outside,
                        const Forcing& forcing);
        void splitStep(Matrix& values, Time start, const Forcing& forcing, Trace* trace);
        void addJumpsToRate(const Matrix& values, Time t, const Forcing& forcing);

        //! \p ofRate is what the step's rate is weighed with, if anything.
        void stepForth(Matrix& masses, Jumps jumps, const Matrix* ofRate, Trace* trace);
        void addExplicitForth(Size stage, Jumps jumps, Matrix& sum);

        Generator& generator_;
        Time step_ = 0.0;
        Scheme scheme_ = Scheme::Coupled;
        //! Beyond the factorisation's
        Real carry_ = 0.0;
        Matrix rate_, previousValues_, previousRate_, known_, stage_;
        //! Of each stage: what the diffusion added, the jumps' rate and the slope; or their weights
        std::array<Matrix, stages> diffused_, jumped_, slopes_;
    };

}

#endif
