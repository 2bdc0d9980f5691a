/*! \file
    \brief From QuantLib's payoffs to numbers, and from numbers to European prices
*/

#ifndef mixexp_payoffs_hpp
#define mixexp_payoffs_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/processes/detail/terminallaw.hpp>
#include <ql/exercise.hpp>
#include <ql/payoff.hpp>

namespace MixExp::detail {

    //! Refuses, by name, all but plain, cash-or-nothing and asset-or-nothing payoffs.
    TerminalPayoff terminalPayoff(const ext::shared_ptr<QuantLib::Payoff>& payoff);

    //! For messages
    const char* exerciseName(const QuantLib::Exercise& exercise);

    void requireEuropean(const QuantLib::Exercise& exercise);

    //! Undiscounted
    Real expectedPayoff(const TerminalPayoff& payoff, const TerminalLaw& law, Real forward);
    //! The same, from the digitals beyond its strike
    Real expectedPayoff(const TerminalPayoff& payoff, const Digitals& digitals, Real forward);

}

#endif
