/*! \file
    \brief The log leverage between two expiries, as a function of a few coefficients
*/

#ifndef mixexp_leverage_spline_hpp
#define mixexp_leverage_spline_hpp

#include <ql_mixexp/calibration/detail/smile.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>
#include <ql/math/matrix.hpp>

namespace MixExp::detail {

    //! Cubic B-splines, one centred on each strike unless they are too many or too close
    /*! It is flat from one gap beyond the outermost ones. */
    class LeverageSpline {
      public:
        LeverageSpline(const Smile& smile, Real resolution);

        Size size() const { return size_; }
        std::vector<Real> centres() const;
        //! The coefficients' weights, in a row for each log price
        QuantLib::Matrix weightsAt(const std::vector<Real>& logPrices) const;
        //! Of the leverage itself
        LeverageSlice slice(const QuantLib::Array& coefficients) const;
        //! The quadratic form of the coefficients' second differences, and a little of their first
        QuantLib::Matrix roughness() const;

      private:
        //! Adds to the coefficients' weights in the value and in the slope.
        void addWeights(Real x, Real* values, Real* slopes) const;

        Size size_;
        //! The centres, and those of the ghosts beyond each end
        std::vector<Real> knots_;
        //! Where a slice has its points, and the weights there
        std::vector<Real> points_;
        QuantLib::Matrix values_, slopes_;
    };

}

#endif
