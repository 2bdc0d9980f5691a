/*! \file
    \brief Where the price is likely to be at each time of a contract
*/

#ifndef mixexp_central_path_hpp
#define mixexp_central_path_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <map>

namespace MixExp::detail {

    //! The forward after dividends, in logarithms; it must not outlive the curves.
    class CentralPath {
      public:
        CentralPath(const Curves& curves, const Contract& contract, Real logSpot);

        Real operator()(Time t) const;

      private:
        const Curves& curves_;
        Real logSpot_;
        //! The logarithm of the share of the forward that is left after each dividend
        std::map<Time, Real> left_;
    };

}

#endif
