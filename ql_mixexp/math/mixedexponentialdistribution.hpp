/*! \file
    \brief The mixed-exponential law of a jump in the log price
*/

#ifndef mixexp_mixed_exponential_distribution_hpp
#define mixexp_mixed_exponential_distribution_hpp

#include <ql_mixexp/types.hpp>
#include <complex>
#include <vector>

namespace MixExp {

    //! Contributes weight * rate * exp(-rate |x|) to one side of a density
    struct Term {
        Real weight;
        Real rate;
    };

    //! A density that is a weighted sum of exponentials on each side of zero
    /*! Weights may be negative, provided that the sum is nowhere negative. All weights together
        add up to one.

        See N. Cai and S. Kou, "Option pricing under a mixed-exponential jump diffusion model",
        Management Science 57 (2011).
    */
    class MixedExponentialDistribution {
      public:
        using Term = MixExp::Term;

        //! Terms may come in any order. Equal rates are merged and zero weights dropped.
        MixedExponentialDistribution(std::vector<Term> up, std::vector<Term> down);
        //! Kou's double-exponential law. A rate is one over the mean size of that side's jumps.
        static MixedExponentialDistribution kou(Real upProbability, Real upRate, Real downRate);

        //! \name Terms, in increasing order of rate
        //@{
        const std::vector<Term>& up() const { return up_; }
        const std::vector<Term>& down() const { return down_; }
        //@}

        //! At zero, the limit from above.
        Real density(Real x) const;
        Real cumulative(Real x) const;
        //! Samples the law when given a uniform number in (0, 1).
        Real inverseCumulative(Real probability) const;

        //! \f$ E[U^n] \f$
        Real moment(Size n) const;
        Real mean() const { return moment(1); }
        Real variance() const;
        //! \f$ E[e^{sU}] \f$, for Re s above minus every down rate, and below every up rate
        std::complex<Real> transform(std::complex<Real> s) const;

      private:
        std::vector<Term> up_, down_;
    };

}

#endif
