#include "module.hpp"
#include <ql_mixexp/instruments/detail/payments.hpp>
#include <ql/cashflows/fixedratecoupon.hpp>
#include <map>

namespace MixExp::python {

    using namespace QuantLib;

    namespace {

        //! Knows the year fractions of one schedule's periods, and no others
        class TabulatedDayCounter : public DayCounter {
          public:
            using Table = std::map<std::pair<Date, Date>, Time>;

            TabulatedDayCounter(std::string name, Table table)
            : DayCounter(ext::make_shared<Impl>(std::move(name), std::move(table))) {}

          private:
            class Impl final : public DayCounter::Impl {
              public:
                Impl(std::string name, Table table)
                : name_(std::move(name)), table_(std::move(table)) {}

                std::string name() const override { return name_; }
                Time yearFraction(const Date& start,
                                  const Date& end,
                                  const Date& /*referenceStart*/,
                                  const Date& /*referenceEnd*/) const override {
                    const auto found = table_.find({start, end});
                    QL_REQUIRE(found != table_.end(), "an unpickled day counter does not know the "
                                                      "period from "
                                                          << start << " to " << end);
                    return found->second;
                }

              private:
                std::string name_;
                Table table_;
            };
        };

        Object tabulatedDayCounter(const Arguments& a) {
            const auto dates = a["dates"].as<std::vector<Date>>();
            const auto fractions = a["fractions"].as<std::vector<Time>>();
            TabulatedDayCounter::Table table;
            for (Size i = 0; i < fractions.size(); ++i)
                table[{dates.at(i), dates.at(i + 1)}] = fractions[i];
            return toPython(DayCounter(TabulatedDayCounter(a["name"].as<std::string>(), table)));
        }

        //! By way of a leg, which knows the reference periods of stubs
        Object accruals(const Arguments& a) {
            const auto schedule = a["schedule"].as<Schedule>();
            const Leg leg = FixedRateLeg(schedule)
                                .withNotionals(1.0)
                                .withCouponRates(1.0, a["dayCounter"].as<DayCounter>())
                                .withPaymentCalendar(detail::calendarOf(schedule));
            std::vector<Time> fractions;
            for (const auto& flow : leg)
                fractions.push_back(dynamic_cast<const Coupon&>(*flow).accrualPeriod());
            return toPython(fractions);
        }

        //! The name, and the serial numbers from the schedule's start to business days after it
        Object holidays(const Arguments& a) {
            auto calendar = a["calendar"].as<Calendar>();
            if (calendar.empty())
                calendar = NullCalendar();
            const auto schedule = a["schedule"].as<Schedule>();
            const Date::serial_type end = schedule.endDate().serialNumber();
            std::vector<Size> found;
            Size daysLeft = a["daysAfter"].as<Size>();
            for (auto day = schedule.startDate().serialNumber();
                 daysLeft > 0 && day <= Date::maxDate().serialNumber(); ++day) {
                if (calendar.isHoliday(Date(day)))
                    found.push_back(Size(day));
                else if (day > end)
                    --daysLeft;
            }
            return tupleOf(calendar.name(), found);
        }

        Object dateParts(const Arguments& a) {
            const auto date = a["date"].as<Date>();
            Size microseconds = 0;
#ifdef QL_HIGH_RESOLUTION_DATE
            microseconds = Size(date.dateTime().time_of_day().total_microseconds());
#endif
            return tupleOf(Size(date.serialNumber()), microseconds);
        }

        Object date(const Arguments& a) {
            const auto serialNumber = Date::serial_type(a["serialNumber"].as<Size>());
            const Date day = serialNumber == 0 ? Date() : Date(serialNumber);
            const auto microseconds = std::int64_t(a["microseconds"].as<Size>());
#ifdef QL_HIGH_RESOLUTION_DATE
            return toPython(Date(day.dateTime() + boost::posix_time::microseconds(microseconds)));
#else
            QL_REQUIRE(microseconds == 0, "this QuantLib's dates have no time of day");
            return toPython(day);
#endif
        }

    }

    Functions dateFunctions() {
        return {{"tabulatedDayCounter", &tabulatedDayCounter},
                {"accruals", &accruals},
                {"holidays", &holidays},
                {"dateParts", &dateParts},
                {"date", &date}};
    }

}
