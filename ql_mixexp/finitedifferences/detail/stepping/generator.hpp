/*! \file
    \brief The parts of the equation on one mesh, in the forms that the time schemes use
*/

#ifndef mixexp_fd_generator_hpp
#define mixexp_fd_generator_hpp

#include <ql_mixexp/finitedifferences/detail/choice/period.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/diffusion.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/implicitjumps.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/reporter.hpp>
#include <functional>
#include <list>
#include <memory>
#include <optional>

namespace MixExp::detail::fd {

    //! What drives the values during a period
    struct Forcing {
        //! After so much of the period, and a little beyond it
        std::function<Exterior(Time)> exterior;
        //! The rate of earning at each node, if there is one
        const Matrix* earnings = nullptr;
        //! What a diffusion finds at the mesh's ends, if not the exterior that a jump finds
        std::function<Sides<Real>(Time)> ends = nullptr;
    };

    //! A matrix for each solve of a period, in the order of the way back
    /*! Going back leaves the solve's sensitivity to the leverage, and going forth its masses. */
    using Trace = std::vector<Matrix>;

    class Generator {
      public:
        //! Keeps a reference to the reporter.
        Generator(Mesh mesh, Dynamics dynamics, const AxisChoice& axis, Reporter& reporter);
        Generator(const Generator&) = delete;
        Generator& operator=(const Generator&) = delete;

        const Mesh& mesh() const { return mesh_; }
        const Dynamics& dynamics() const { return dynamics_; }
        const VarianceAxis& axis() const { return axis_; }
        Reporter& reporter() { return reporter_; }
        Matrix zeros() const { return {axis_.size(), mesh_.nodes()}; }

        void setLeverage(std::shared_ptr<const Leverage> leverage);

        //! Factorises for that share of a step, unless it has already.
        void prepare(const Frozen& frozen, Real implicitShare);
        Diffusion& diffusion() { return diffusion_; }
        //! \pre it is prepared for the scheme Iterated
        ImplicitJumps& implicitJumps() { return *implicitJumps_; }
        //! Their mean square over that time, leaning as asked
        Numbers leverages(const Bounds<Time>& during, const Sides<Lean>& lean = {});

        //! \pre there are jumps
        //@{
        PriceMap& jumps();
        //! What they and their drift do in that time
        PriceMap& jumpsOver(Time length);
        //@}

        Sides<Real> endsOf(const Exterior& exterior) const;
        Sides<Real> endsAfter(Time t, const Forcing& forcing) const {
            return forcing.ends ? forcing.ends(t) : endsOf(forcing.exterior(t));
        }

      private:
        const Matrix& integral();
        const Numbers& meanLeverages(const Bounds<Time>& during);

        Mesh mesh_;
        Dynamics dynamics_;
        AxisChoice choice_;
        VarianceAxis axis_;

        Diffusion diffusion_;
        Sides<Real> endPrices_;
        Reporter& reporter_;
        std::optional<Frozen> prepared_;
        std::optional<ImplicitJumps> implicitJumps_;
        std::optional<Matrix> integral_, compensated_;
        std::optional<PriceMap> jumps_;
        //! \name The latest first
        //@{
        std::list<std::pair<Time, PriceMap>> flows_;
        std::list<std::pair<Bounds<Time>, Numbers>> means_;
        //@}
    };

}

#endif
