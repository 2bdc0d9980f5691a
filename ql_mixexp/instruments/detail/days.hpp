/*! \file
    \brief Dates that may carry a time of day, as they do in some builds of QuantLib
*/

#ifndef mixexp_days_hpp
#define mixexp_days_hpp

#include <ql/time/date.hpp>
#include <iomanip>
#include <sstream>

namespace MixExp::detail {

    //! The midnight that begins the date's day
    inline QuantLib::Date dayOf(const QuantLib::Date& date) {
        return date == QuantLib::Date() ? date : QuantLib::Date(date.serialNumber());
    }

    //! For messages: QuantLib prints only the day.
    inline std::string withTime(const QuantLib::Date& date) {
        std::ostringstream text;
        text << date;
        if (date != dayOf(date)) {
            const auto seconds = int(86400.0 * daysBetween(dayOf(date), date) + 1e-4);
            text << std::setfill('0') << ' ' << std::setw(2) << seconds / 3600 << ':'
                 << std::setw(2) << seconds / 60 % 60 << ':' << std::setw(2) << seconds % 60;
        }
        return text.str();
    }

}

#endif
