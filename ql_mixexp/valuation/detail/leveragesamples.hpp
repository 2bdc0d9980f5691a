/*! \file
    \brief Where and when a price meets a leverage, for judging what a method misses of it
*/

#ifndef mixexp_leverage_samples_hpp
#define mixexp_leverage_samples_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/math/detail/elementary.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>

namespace MixExp::detail {

    struct LeverageSample {
        Time time;
        //! Those of a contract add up to one.
        Real weight;
        LeverageSlice slice;
        //! \name Of the log price
        //@{
        Real centre, deviation;
        //! Where it is likely to be, and has not ended the contract
        Bounds<Real> likely;
        //@}

        Real density(Real logPrice) const {
            return likely.contains(logPrice)
                       ? normalDensity((logPrice - centre) / deviation) / deviation
                       : 0.0;
        }
    };

    //! None unless the leverage depends on the price
    std::vector<LeverageSample>
    leverageSamples(const Curves& curves, const Dynamics& dynamics, const Contract& contract);

    //! About the most that a payoff with this price, between zero and its scale, can deviate
    Real largestDeviation(Real price, Real scale);

}

#endif
