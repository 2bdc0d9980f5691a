/*! \file
    \brief The terms of a barrier trade that QuantLib's instruments do not hold
*/

#ifndef mixexp_barrier_monitoring_hpp
#define mixexp_barrier_monitoring_hpp

#include <ql_mixexp/types.hpp>
#include <ql/time/date.hpp>
#include <set>
#include <vector>

namespace MixExp {

    //! What is known about the barrier of a running trade
    enum class BarrierState {
        //! As in QuantLib, a spot strictly beyond the barrier is the error "barrier touched".
        Untouched,
        //! A spot beyond the barrier touches it now: a knock-out is worth its rebate.
        DecidedBySpot,
        //! It was touched earlier: a knock-out's rebate has been paid, and it is worth nothing.
        Touched
    };

    namespace detail {

        //! What the engine builders collect; not for direct use
        struct BarrierMonitoring {
            BarrierState state = BarrierState::Untouched;
            //! If there are none, monitoring is continuous within the window.
            std::set<QuantLib::Date> dates;
            //! A null date leaves that end open.
            QuantLib::Date windowStart, windowEnd;

            void setDates(const std::vector<QuantLib::Date>& given);
            void setWindow(const QuantLib::Date& start, const QuantLib::Date& end);
            //! Refuses terms that do not go together.
            void validate() const;
        };

    }

}

#endif
