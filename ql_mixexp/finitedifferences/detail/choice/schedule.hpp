/*! \file
    \brief The time steps, and the curves as constant rates between them
*/

#ifndef mixexp_fd_schedule_hpp
#define mixexp_fd_schedule_hpp

#include <ql_mixexp/finitedifferences/detail/choice/frame.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/resolution.hpp>
#include <ql_mixexp/valuation/detail/curvebreaks.hpp>

namespace MixExp::detail::fd {

    //! A time of equal steps and constant rates
    struct Period {
        Time length;
        Size steps;
        //! The growth rate of the forward
        Real carry;
        //! At the period's end, and its rate; only where a rebate is paid on the spot
        Real discount = 0.0, rate = 0.0;
        bool watched = false, startsToday = false;
        //! How many of the first steps, which are at its end, and of the last take jumps implicitly
        Size roughSteps = 0, smoothSteps = 0;
    };

    //! Give or take the rounding of a flat curve
    inline bool hasCarry(const Period& period, Real carry) {
        return std::abs(period.carry - carry) < 1e-10;
    }

    //! For each stretch, its periods in order of time
    using Schedule = std::vector<std::vector<Period>>;

    Schedule scheduleFor(const Market& market,
                         const Contract& contract,
                         const Frame& frame,
                         Resolution resolution,
                         LazyCurveBreaks& breaks);

    //! The same steps, after a parallel shift of the risk-free rates
    void shiftRates(Schedule& schedule, Real shift);

}

#endif
