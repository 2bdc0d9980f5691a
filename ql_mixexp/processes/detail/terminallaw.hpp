/*! \file
    \brief The law of the price at one date, by Fourier inversion
*/

#ifndef mixexp_terminal_law_hpp
#define mixexp_terminal_law_hpp

#include <ql_mixexp/math/detail/inversion/fourierintegral.hpp>
#include <ql_mixexp/processes/detail/market.hpp>

namespace MixExp::detail {

    //! Depends on neither spot nor curves, so every strike of an expiry shares it.
    class TerminalLaw {
      public:
        TerminalLaw(const Dynamics& dynamics, Time t);

        //! P(S is beyond the strike) and E[S / forward; S is beyond the strike]
        Digitals beyond(Direction side, Real strikeOverForward) const;

        Size bytes() const { return integral_.bytes(); }
        static std::vector<Real> key(const Dynamics& dynamics, Time t);

      private:
        Real drift_; // kept out of the transform, where it would only oscillate
        FourierIntegral integral_;
    };

}

#endif
