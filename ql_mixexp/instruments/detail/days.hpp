/*! \file
    \brief Dates that may carry a time of day, as they do in some builds of QuantLib
*/

#ifndef mixexp_days_hpp
#define mixexp_days_hpp

#include <ql/time/date.hpp>
#include <algorithm>
#include <functional>
#include <iomanip>
#include <sstream>

namespace MixExp::detail {

    //! The midnight that begins the date's day
    inline QuantLib::Date dayOf(const QuantLib::Date& date) {
        return date == QuantLib::Date() ? date : QuantLib::Date(date.serialNumber());
    }

    //! The item that falls on the same day, or the end. \pre the items are in order of time
    template <class Items, class DateOf>
    auto findDay(Items& items, const QuantLib::Date& date, DateOf dateOf) {
        if (date == QuantLib::Date())
            return items.end();
        const auto day = [&](const auto& item) { return std::invoke(dateOf, item).serialNumber(); };
        const auto found = std::partition_point(items.begin(), items.end(), [&](const auto& item) {
            return day(item) < date.serialNumber();
        });
        return found != items.end() && day(*found) == date.serialNumber() ? found : items.end();
    }

    template <class Dates>
    auto findDay(Dates& dates, const QuantLib::Date& date) {
        return findDay(dates, date, [](const QuantLib::Date& own) { return own; });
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
