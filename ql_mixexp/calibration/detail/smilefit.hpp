/*! \file
    \brief The leverage from one expiry to the next
*/

#ifndef mixexp_smile_fit_hpp
#define mixexp_smile_fit_hpp

#include <ql_mixexp/calibration/detail/forwardequation.hpp>
#include <ql_mixexp/calibration/detail/leveragespline.hpp>
#include <ql_mixexp/calibration/detail/stride.hpp>

namespace MixExp::detail {

    //! What the fit of one expiry is given, besides the density that the last one left
    struct SmileProblem {
        Smile smile;
        SmileGrid grid;
        LeverageSpline spline;
        Real smoothing;
    };

    //! Finds where the quotes' pull on the spline's coefficients balances that of a penalty.
    /*! That would be the least of a robust sum of squares, were the pulls from the exact Jacobian.
        They are from priceResponse(), while the errors are exact. So quotes that can be met are
        met all the same, and an iteration costs one solve rather than one for each quote.
    */
    class SmileFit {
      public:
        //! Keeps references to all.
        SmileFit(const SmileProblem& problem,
                 const Dynamics& dynamics,
                 const Density& start,
                 fd::Reporter& reporter);

        struct Trial {
            QuantLib::Array coefficients;
            ForwardEquation::Solution solution;
            std::vector<QuotedOption::Miss> misses;
            //! About the derivatives of the misses, in a row for each
            QuantLib::Matrix slopes;
        };
        //! From the given coefficients, or if there are none, from a constant leverage
        Trial fit(const QuantLib::Array& guess = {});

        //! What a value owes to this smile's quotes, and to the density that it started from
        struct Debts {
            QuantLib::Array quotes;
            //! Empty if that is today's
            fd::Matrix start;
        };
        //! From its derivatives in the fitted coefficients and, if any, in the density at the end
        Debts
        pullBack(const QuantLib::Array& fitted, QuantLib::Array ofCoefficients, fd::Matrix ofEnd);

      private:
        //! From a constant leverage, with so many times the penalty, until the tolerance has
        //! narrowed
        Trial start(Real stiffening);
        Trial finish(Trial trial);
        //! Returns whether there was anything left to try.
        bool improve(Trial& trial, Stride& stride, Real tolerated);
        Trial attempt(const QuantLib::Array& coefficients);
        //! Zero at the fit. Quotes that are off by more than \p tolerated pull less.
        QuantLib::Array imbalance(const Trial& trial, Real tolerated) const;
        //! Gauss and Newton's approximation of its derivative
        QuantLib::Matrix curvature(const Trial& trial, Real tolerated) const;
        Real loss(const Trial& trial, Real tolerated) const;
        QuantLib::Array penaltyPull(const QuantLib::Array& coefficients, Real level) const;

        const SmileProblem& problem_;
        const Dynamics& dynamics_;
        ForwardEquation equation_;
        QuantLib::Matrix atNodes_, atCentres_, stiffness_;
        //! The log leverage that would about give the smile's mean
        Real level_;
    };

}

#endif
