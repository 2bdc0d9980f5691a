/*! \file
    \brief A contract in a market, and the changes to it that define vega, rho and theta
*/

#ifndef mixexp_scenario_hpp
#define mixexp_scenario_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/valuation/engineoptions.hpp>

namespace MixExp::detail {

    enum class Numeraire { Cash, Share };

    struct Scenario {
        Market market;
        Contract contract;
        //! The value is wanted at each of these, the first being the market's.
        std::vector<Real> spots;
        Numeraire numeraire = Numeraire::Cash;
        //! Time that has passed with the spot unchanged, for theta; within the first stretch
        Time elapsed = 0.0;

        Real discount(Time t) const {
            return std::exp(market.curves.logDiscount(t) - market.curves.logDiscount(elapsed));
        }
        //! What needs no method: known payments, a redemption that is due, and theta's accrual
        Real knownValue(Real spot) const;
    };

    //! A Greek is the difference of the two values, over the width.
    struct Bump {
        Scenario up, down;
        Real width;
    };

    //! With that share of the usual width. \pre the Greek is vega, rho or theta
    Bump bumpFor(Greek greek, const Scenario& base, Real share = 1.0);

}

#endif
