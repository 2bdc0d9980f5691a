/*! \file
    \brief From QuantLib's early exercise to a contract's timeline
*/

#ifndef mixexp_exercise_hpp
#define mixexp_exercise_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql/option.hpp>

namespace MixExp::detail {

    //! Whether it is a call or a put with American or Bermudan exercise
    /*! A binary's AmericanExercise is no choice: QuantLib uses it to say that a level is watched.
     */
    bool leavesChoice(const QuantLib::Option::arguments& arguments);

    //! For the engines of barrier options that cannot price one
    void refuseChoice(const QuantLib::Option::arguments& arguments);

    //! Marks when the holder may exercise from today on, and pins those dates on the curves.
    /*! \pre the timeline has reached expiry, and has neither accruals nor dividends */
    void addExercise(Contract& contract, const QuantLib::Exercise& exercise, Curves& curves);

}

#endif
