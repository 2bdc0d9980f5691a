/*! \file
    \brief Calibration errors that are of one size far from a fit and near it
*/

#ifndef mixexp_volatility_gaps_hpp
#define mixexp_volatility_gaps_hpp

#include <ql_mixexp/types.hpp>
#include <ql/math/array.hpp>
#include <ql/models/calibrationhelper.hpp>
#include <functional>

namespace MixExp::detail {

    //! About the model's implied volatility less the quoted one, without solving for it
    /*! In the wings a relative price error is either enormous or stuck at 1, and an absolute one
        is invisible. A helper that is not quoted by a volatility gives its own error.
    */
    class VolatilityGaps {
      public:
        //! Helpers of zero weight are left out.
        VolatilityGaps(const std::vector<ext::shared_ptr<QuantLib::CalibrationHelper>>& helpers,
                       const std::vector<Real>& weights);

        //! At the model's current parameters
        QuantLib::Array operator()() const;

      private:
        std::vector<std::function<Real()>> gaps_;
    };

}

#endif
