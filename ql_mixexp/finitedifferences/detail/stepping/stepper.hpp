/*! \file
    \brief Fourth-order time steps: implicit in the diffusion, explicit in the jumps
*/

#ifndef mixexp_fd_stepper_hpp
#define mixexp_fd_stepper_hpp

#include <ql_mixexp/finitedifferences/detail/choice/schedule.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/diffusion.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/jumpintegral.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/reporter.hpp>
#include <functional>

namespace MixExp::detail::fd {

    //! What drives the values during a period
    struct Forcing {
        //! After so much of the period, and a little beyond it
        std::function<Exterior(Time)> exterior;
        //! The rate of earning at each node, if there is one
        const Matrix* earnings = nullptr;
    };

    //! The scheme is L-stable, so it needs no special start after a corner or a step in the values.
    /*! It is ARK4(3)6L[2]SA of C. Kennedy and M. Carpenter, "Additive Runge-Kutta schemes for
        convection-diffusion-reaction equations", Applied Numerical Mathematics 44 (2003).
    */
    class Stepper {
      public:
        //! Keeps references to the axis and to the reporter.
        Stepper(Mesh mesh,
                const VarianceAxis& axis,
                const Dynamics& dynamics,
                Equation equation,
                Reporter& reporter);
        Stepper(const Stepper&) = delete;
        Stepper& operator=(const Stepper&) = delete;

        const Mesh& mesh() const { return mesh_; }

        //! The values have a row for each variance and a column for each node.
        void advance(const Target& values, const Period& period, const Forcing& forcing);
        //! The derivative in time at the end of the last period
        const Matrix& rate() const { return rate_; }

        static constexpr Size stages = 6;

      private:
        //! Implicit jumps take one iteration. If they lag it, each stage keeps a barrier exactly.
        enum class Jumps { Explicit, Implicit, Lagging };

        Size prepare(const Period& period);
        void step(Time start, Jumps jumps, const Forcing& forcing);
        void solveStage(Size stage, Jumps jumps, const Sides<Real>& ends, const Forcing& forcing);
        void finishJumps();
        void interpolate(Real fraction);

        Mesh mesh_;
        Diffusion diffusion_;
        std::optional<JumpIntegral> jumps_;
        Real jumpDrift_, driftSign_;
        Sides<Real> endPrices_;
        Reporter& reporter_;

        //! What the factorisation is for
        Time step_ = 0.0;
        Real carry_ = 0.0;
        //! Taken beyond those wanted, in a row of periods, to keep it
        Real spareSteps_ = 0.0;

        Matrix values_, rate_, previousValues_, previousRate_, known_, stage_;
        //! Of each stage: what the diffusion added, and the jumps' rate
        std::array<Matrix, stages> diffused_, jumped_;
    };

    //! \name Multiplications, for the limits and for the progress reports
    //@{
    Real workOfStep(const Mesh& mesh, Size variances, bool hasJumps);
    Real workOfFactorising(const Mesh& mesh, Size variances);
    //@}

}

#endif
