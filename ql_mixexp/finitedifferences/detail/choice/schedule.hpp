/*! \file
    \brief The time steps, and the curves as constant rates between them
*/

#ifndef mixexp_fd_schedule_hpp
#define mixexp_fd_schedule_hpp

#include <ql_mixexp/finitedifferences/detail/choice/frame.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/period.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/resolution.hpp>
#include <ql_mixexp/valuation/detail/curvebreaks.hpp>

namespace MixExp::detail::fd {

    //! Each period has a factorisation of its own.
    Schedule scheduleFor(const Curves& curves,
                         const Contract& contract,
                         const Frame& frame,
                         Resolution resolution,
                         LazyCurveBreaks& breaks);

    //! The same steps, after a parallel shift of the risk-free rates
    void shiftRates(Schedule& schedule, Real shift);

}

#endif
