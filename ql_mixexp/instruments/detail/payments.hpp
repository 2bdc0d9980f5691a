/*! \file
    \brief What the notes' schedules and payments have in common
*/

#ifndef mixexp_payments_hpp
#define mixexp_payments_hpp

#include <ql/cashflows/simplecashflow.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/schedule.hpp>

namespace MixExp::detail {

    //! Settings say whether today's payments are.
    inline bool isPaid(const QuantLib::Date& payment) {
        return QuantLib::SimpleCashFlow(0.0, payment).hasOccurred();
    }

    inline void requirePeriods(const QuantLib::Schedule& schedule) {
        QL_REQUIRE(schedule.size() >= 2,
                   "the schedule has " << schedule.size() << " dates; it must have at least 2");
    }

    //! The issuer chooses what is cheaper, which a change of sign would turn round.
    inline void requireIssuerPays(QuantLib::Real nominal) {
        QL_REQUIRE(nominal > 0.0,
                   "nominal (" << nominal << ") of a note with issuer calls must be positive");
    }

    //! A list of dates has none, and then every day is a business day.
    inline QuantLib::Calendar calendarOf(const QuantLib::Schedule& schedule) {
        return schedule.calendar().empty() ? QuantLib::NullCalendar() : schedule.calendar();
    }

}

#endif
