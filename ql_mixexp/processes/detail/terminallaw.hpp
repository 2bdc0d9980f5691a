/*! \file
    \brief The law of the price at one date, by Fourier inversion
*/

#ifndef mixexp_terminal_law_hpp
#define mixexp_terminal_law_hpp

#include <ql_mixexp/math/detail/inversion/fourierintegral.hpp>
#include <ql_mixexp/processes/detail/market.hpp>
#include <memory>

namespace MixExp::detail {

    //! Whether the law from today is known, as it also is for curves and pieces
    bool hasTerminalLaw(const Dynamics& dynamics);

    //! Depends on neither spot nor curves, so every strike of an expiry shares it.
    /*! Lognormal jumps of nearly one size make a transform that oscillates without end. The law is
        then a sum over the number of jumps, each part of which has a smooth transform.
    */
    class TerminalLaw {
      public:
        //! Under a leverage, the sensitivities are those of the constant variance with that law.
        TerminalLaw(const Dynamics& given, Time t, Wanted wanted = Wanted::Digitals);

        //! P(S is beyond the strike) and E[S / forward; S is beyond the strike]
        Digitals beyond(Direction side, Real strikeOverForward) const {
            return at(side, strikeOverForward, Wanted::Digitals).digitals;
        }
        //! The same, and a call's sensitivities. \pre the law was built for them
        AtStrike at(Direction side, Real strikeOverForward, Wanted wanted) const;

        //! Where a strike is read; farther out, rounding in the integral would be all that is left.
        static Real logStrike(Real strikeOverForward) {
            return std::clamp(std::log(strikeOverForward), -36.0, 36.0);
        }

        Size bytes() const { return bytes_; }
        static std::vector<Real> key(const Dynamics& dynamics, Time t);

      private:
        struct Part {
            //! Its probability, with cash and with the share as numeraire
            Digitals weight;
            //! The derivative in time of the probability's logarithm
            Real weightSlope;
            //! Kept out of the transform, where it would only oscillate
            Real shift;
            //! Null if the part is normal, with the variance below
            std::shared_ptr<const FourierIntegral> integral;
            Real variance;
        };

        void addWhole(const Dynamics& dynamics, Time t, Wanted wanted, Real reach);
        void addEachNumberOfJumps(const Dynamics& dynamics, Time t, Wanted wanted);
        //! With P(X > k) and E[exp(X); X < k] as the digitals
        AtStrike weighted(const Part& part, Real k, Wanted wanted) const;

        std::vector<Part> parts_;
        //! The derivative in time of every shift, unless the transform knows of it
        Real shiftSlope_ = 0.0;
        //! A normal part's sensitivities over its curvature
        Sensitivities normalRatios_;
        Size bytes_ = 0;
    };

}

#endif
