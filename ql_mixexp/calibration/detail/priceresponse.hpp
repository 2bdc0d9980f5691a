/*! \file
    \brief About how a smile's prices move with the leverage, for a fraction of a solve
*/

#ifndef mixexp_price_response_hpp
#define mixexp_price_response_hpp

#include <ql_mixexp/calibration/detail/forwardequation.hpp>
#include <ql/math/matrix.hpp>

namespace MixExp::detail {

    //! Dupire's equation for a small change, with the mean variance at each price held as it is
    /*! The change in the calls' prices diffuses in the log strike, and its source is the change in
        the log leverage times the diffusion that the forward equation found there.

        \param changes of the log leverage, with a row for each node and a column for each change
        \returns a row for each option, and the same columns
    */
    QuantLib::Matrix priceResponse(const SmileGrid& grid,
                                   const Smile& smile,
                                   const Dynamics& dynamics,
                                   const std::vector<Real>& nodes,
                                   const std::vector<Marginals>& marginals,
                                   const QuantLib::Matrix& changes);

}

#endif
