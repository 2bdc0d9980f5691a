#include <ql_mixexp/instruments/barriermonitoring.hpp>
#include <ql_mixexp/instruments/detail/days.hpp>
#include <ql_mixexp/math/detail/checks.hpp>
#include <algorithm>

namespace MixExp::detail {

    using QuantLib::Date;

    void BarrierMonitoring::setDates(const std::vector<Date>& given) {
        requireWithin("number of monitoring dates", given.size(), limits::steps);
        QL_REQUIRE(std::find(given.begin(), given.end(), Date()) == given.end(),
                   "a monitoring date is null; all must be given");
        dates = {given.begin(), given.end()};
    }

    void BarrierMonitoring::setWindow(const Date& start, const Date& end) {
        QL_REQUIRE(end == Date() || start <= end, "the start of the monitoring window ("
                                                      << withTime(start)
                                                      << ") must not be after its end ("
                                                      << withTime(end) << ")");
        windowStart = start;
        windowEnd = end;
    }

    void BarrierMonitoring::validate() const {
        QL_REQUIRE(dates.empty() || (windowStart == Date() && windowEnd == Date()),
                   "monitoring dates and a monitoring window are both given; only one is allowed");
    }

}
