/*! \file
    \brief How a contract with reviews is likely to end
*/

#ifndef mixexp_valuation_outcomes_hpp
#define mixexp_valuation_outcomes_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/valuation/detail/results.hpp>

namespace MixExp::detail {

    //! Probabilities
    struct Outcomes {
        //! One for each review: that it ends the contract, by its call level or the issuer's choice
        std::vector<Real> calls;
        //! Never called, and the payoff is due
        Real loss = 0.0;

        //! As callProbabilities, lossProbability and expectedLife
        void addTo(Results& results, const Contract& contract) const;
    };

}

#endif
