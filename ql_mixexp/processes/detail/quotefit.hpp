/*! \file
    \brief What a method may ask of a leverage that was fitted to quotes
*/

#ifndef mixexp_quote_fit_hpp
#define mixexp_quote_fit_hpp

#include <ql_mixexp/math/detail/checks.hpp>
#include <memory>
#include <vector>

namespace MixExp::detail {

    class Leverage;

    //! A price's derivative in the log leverage at one log price, over a time without a step of it
    struct Exposure {
        Bounds<Time> period;
        Real logPrice, weight;
    };

    //! Belongs to the calling thread.
    class QuoteFit {
      public:
        virtual ~QuoteFit() = default;

        //! The whole leverage, the source's own included, once every quote has moved by so much
        virtual std::shared_ptr<const Leverage> shifted(Real volatility) const = 0;
        //! The price's derivative in each quote
        virtual std::vector<Real> quoteVegas(const std::vector<Exposure>& exposures) const = 0;
    };

}

#endif
