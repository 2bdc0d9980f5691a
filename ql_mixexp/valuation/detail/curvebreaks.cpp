#include <ql_mixexp/instruments/detail/days.hpp>
#include <ql_mixexp/valuation/detail/curvebreaks.hpp>
#include <algorithm>
#include <cmath>

namespace MixExp::detail {

    namespace {

        //! A smaller change of a rate is cheaper to treat as a bend.
        constexpr Real abrupt = 0.01;
        constexpr Time instant = 1e-8;

        struct Point {
            Time time;
            Real logGrowth, logDiscount;

            Point(const Curves& curves, Time t)
            : time(t), logGrowth(curves.logGrowth(t)), logDiscount(curves.logDiscount(t)) {}
        };

        //! How much the slopes change at \p b
        Real kink(const Point& a, const Point& b, const Point& c) {
            const auto change = [&](Real Point::*curve) {
                return std::abs((c.*curve - b.*curve) / (c.time - b.time) -
                                (b.*curve - a.*curve) / (b.time - a.time));
            };
            return std::max(change(&Point::logGrowth), change(&Point::logDiscount));
        }

    }

    // Curves have their nodes on dates, so looking at every date finds them exactly.
    std::vector<Time> curveBreaks(const Curves& curves, Time horizon) {
        std::vector<Point> days{{curves, 0.0}};
        for (QuantLib::Date date = dayOf(curves.referenceDate()) + 1; days.back().time < horizon;
             ++date)
            if (const Time t = std::min(curves.timeOf(date), horizon); t > days.back().time)
                days.emplace_back(curves, t);

        std::vector<Time> breaks;
        for (Size i = 1; i + 1 < days.size(); ++i) {
            const Point &before = days[i - 1], &day = days[i], &after = days[i + 1];
            if (std::min(day.time - before.time, after.time - day.time) < 4.0 * instant ||
                kink(before, day, after) <= abrupt)
                continue;
            // Only a jump moves a curve further in an instant than an abrupt rate does in a day.
            constexpr Real jump = abrupt / 366.0 / instant;
            if (kink(before, {curves, day.time - instant}, day) > jump)
                breaks.push_back(day.time - instant);
            breaks.push_back(day.time);
            if (kink(day, {curves, day.time + instant}, after) > jump)
                breaks.push_back(day.time + instant);
        }
        return breaks;
    }

}
