#include <ql_mixexp/instruments/detail/days.hpp>
#include <ql_mixexp/instruments/detail/exercise.hpp>
#include <ql_mixexp/instruments/detail/payoffs.hpp>
#include <ql_mixexp/math/detail/checks.hpp>
#include <ql/instruments/payoffs.hpp>
#include <ql/settings.hpp>
#include <set>

namespace MixExp::detail {

    using QuantLib::Date;

    namespace {

        //! Makes each of the dates, which are before expiry, the end of a stretch.
        void splitAt(const std::set<Date>& dates, Curves& curves, std::vector<Stretch>& stretches) {
            std::vector<Stretch> split;
            auto date = dates.begin();
            for (Stretch rest : stretches) {
                for (; date != dates.end() && *date <= rest.date; ++date) {
                    if (*date == rest.date)
                        continue;
                    Stretch& first = split.emplace_back(rest);
                    first.date = *date;
                    first.end = rest.start = std::clamp(curves.pin(*date), rest.start, rest.end);
                    if (first.observation == Observation::AtEnd)
                        first.observation = Observation::None;
                }
                split.push_back(rest);
            }
            stretches = std::move(split);
        }

        void addAmerican(const Date& first,
                         const Date& today,
                         Curves& curves,
                         std::vector<Stretch>& stretches) {
            const bool hasBegun = dayOf(first) <= today;
            if (!hasBegun)
                splitAt({first}, curves, stretches);
            for (Stretch& stretch : stretches)
                if (hasBegun || stretch.date > first)
                    stretch.exercise = Exercise::Continuous;
        }

        void addBermudan(const std::vector<Date>& given,
                         const Date& today,
                         Curves& curves,
                         std::vector<Stretch>& stretches) {
            requireWithin("number of exercise dates", given.size(), limits::steps);
            std::set<Date> dates;
            for (const Date& date : given) {
                QL_REQUIRE(date != Date(), "an exercise date is null; all must be given");
                if (date >= dayOf(today) && date < stretches.back().date)
                    dates.insert(date);
            }
            splitAt(dates, curves, stretches);
            // Of the stretches that end on a date, the last has seen all that happens on it.
            for (auto stretch = stretches.rbegin(); stretch != stretches.rend(); ++stretch)
                if (dates.erase(stretch->date) > 0)
                    stretch->exercise = Exercise::AtEnd;
        }

    }

    bool leavesChoice(const QuantLib::Option::arguments& arguments) {
        return arguments.exercise->type() != QuantLib::Exercise::European &&
               ext::dynamic_pointer_cast<QuantLib::PlainVanillaPayoff>(arguments.payoff);
    }

    void refuseChoice(const QuantLib::Option::arguments& arguments) {
        QL_REQUIRE(!leavesChoice(arguments),
                   "exercise (" << exerciseName(*arguments.exercise)
                                << ") of a call or put must be "
                                   "European for this engine; use MakeFdBarrierEngine or "
                                   "MakeFdDoubleBarrierEngine");
    }

    void addExercise(Contract& contract, const QuantLib::Exercise& exercise, Curves& curves) {
        const auto* early = dynamic_cast<const QuantLib::EarlyExercise*>(&exercise);
        QL_REQUIRE(early && !early->payoffAtExpiry(),
                   "exercise (" << exerciseName(exercise)
                                << ") of a call or put must pay at once, and have no rebate");
        const Date today = QuantLib::Settings::instance().evaluationDate();
        if (exercise.type() == QuantLib::Exercise::American)
            addAmerican(exercise.dates().front(), today, curves, contract.stretches);
        else
            addBermudan(exercise.dates(), today, curves, contract.stretches);
    }

}
