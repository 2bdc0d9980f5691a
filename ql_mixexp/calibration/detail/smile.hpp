/*! \file
    \brief The quotes of one expiry, and how far a price is from each
*/

#ifndef mixexp_smile_hpp
#define mixexp_smile_hpp

#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/math/detail/jumpdiffusion.hpp>
#include <vector>

namespace MixExp::detail {

    //! An option that is out of the money. Its prices are not discounted.
    struct QuotedOption {
        Real forward, strike, volatility;
        //! On the clock of its volatility
        Time time;
        //! Among all the quotes, as they were given
        Size index;

        Direction side() const { return strike >= forward ? Direction::Up : Direction::Down; }

        //! A volatility error that fades where both prices are lost in the grid's noise
        struct Miss {
            Real error;
            //! Its derivatives
            Real perPrice, perQuote;
        };
        Miss missOf(Real price) const;
        //! The price's volatility less the quote; for a price lost in noise, the least it can be
        Real errorOf(Real price) const;
    };

    struct Smile {
        Time time;
        //! By strike; there is at least one.
        std::vector<QuotedOption> options;

        Real forward() const { return options.front().forward; }
        //! The geometric mean, on the clock of \c time
        Real volatility() const;
        Real deviation() const { return volatility() * std::sqrt(time); }
        Bounds<Real> logStrikes() const {
            return {std::log(options.front().strike), std::log(options.back().strike)};
        }
    };

    //! Log prices from end to end, whose gaps grow once they are \p scale from the centre
    std::vector<Real> denserNear(Real centre, Real scale, Bounds<Real> ends, Size count);

}

#endif
