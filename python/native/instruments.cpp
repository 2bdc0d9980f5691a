#include "module.hpp"
#include <ql_mixexp/instruments/autocallablenote.hpp>
#include <ql_mixexp/instruments/rangeaccrualnote.hpp>
#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/valuation/engineoptions.hpp>
#include <any>

namespace MixExp::python {

    using namespace QuantLib;

    namespace {

        template <class T, class... Parts>
        Object makeNote(const Parts&... parts) {
            return toPython(ext::shared_ptr<Instrument>(ext::make_shared<T>(parts...)));
        }

        auto rangeNote(const Arguments& a) {
            return a["note"].derived<RangeAccrualNote, Instrument>("a RangeAccrualNote");
        }

        auto autocallable(const Arguments& a) {
            return a["note"].derived<AutocallableNote, Instrument>("an AutocallableNote");
        }

        // Copies, since copies in Python share what they hold.
        RangeAccrualCoupons coupons(const Arguments& a, const char* name = "terms") {
            return a[name].unboxed<RangeAccrualCoupons>("a RangeAccrualCoupons");
        }

        AutocallableTerms terms(const Arguments& a) {
            return a["terms"].unboxed<AutocallableTerms>("an AutocallableTerms");
        }

        Natural paymentLag(const Value& days) {
            return Natural(detail::requireWithin<Size>("payment lag", days.as<Size>(),
                                                       {0, detail::limits::paymentLag.upper}));
        }

        std::vector<AutocallObservation> observationsOf(const Value& given) {
            std::vector<AutocallObservation> all;
            for (const Value& item : given.items()) {
                const std::vector<Value> field = item.items(5, "an AutocallObservation");
                all.push_back({field[0].as<Date>(), field[1].as<Date>(), field[2].as<Real>(),
                               field[3].as<Real>(), field[4].as<Real>()});
            }
            return all;
        }

        Object tuplesOf(const std::vector<AutocallObservation>& observations) {
            std::vector<Object> all;
            all.reserve(observations.size());
            for (const auto& [date, payment, callLevel, couponLevel, coupon] : observations)
                all.push_back(tupleOf(date, payment, callLevel, couponLevel, coupon));
            return listOf(all);
        }

        Object scheduledObservations(const Arguments& a) {
            MakeAutocallObservations make(a["schedule"].as<Schedule>());
            make.withCallLevel(a.number("callLevel"), a.number("stepDown"))
                .withCoupon(a.number("coupon"), a.number("couponLevel"))
                .withPaymentLag(paymentLag(a["paymentLag"]));
            if (const auto period = a["noCallPeriod"].ifGiven<Period>())
                make.withNoCallPeriod(*period);
            return tuplesOf(make);
        }

        Object greekOfNote(const Arguments& a) {
            constexpr std::array greeks{&Note::delta, &Note::gamma, &Note::vega, &Note::rho,
                                        &Note::theta};
            const auto note = a["note"].derived<Note, Instrument>("a Note");
            return toPython(std::invoke(greeks.at(a["greek"].member<Size>("Greek")), *note));
        }

        //! Null unless the result holds one of the types. It is a boost::any in older QuantLibs.
        template <class... T, class Any>
        Object resultOf(const Any& result) {
            using std::any_cast;
            Object found;
            ((found = any_cast<T>(&result) ? toPython(*any_cast<T>(&result)) : found), ...);
            return found;
        }

        Object additionalResults(const Arguments& a) {
            std::vector<Object> items;
            const auto instrument = a["instrument"].as<ext::shared_ptr<Instrument>>();
            for (const auto& [name, result] : instrument->additionalResults())
                if (const Object value =
                        resultOf<Real, Size, bool, std::string, Date, std::vector<Real>>(result))
                    items.push_back(tupleOf(name, value));
            return listOf(items);
        }

    }

    // clang-format off
    Functions instrumentFunctions() {
        return {
            {"additionalResults", &additionalResults},
            {"greekOfNote", &greekOfNote},
            {"coupons", [](const Arguments& a) {
                return box(RangeAccrualCoupons(a["schedule"].as<Schedule>(), a.number("rate"),
                                               a["dayCounter"].as<DayCounter>()));
            }},
            {"withPaymentLag", [](const Arguments& a) {
                return box(coupons(a).withPaymentLag(paymentLag(a["days"])));
            }},
            {"withRedemption", [](const Arguments& a) {
                return box(coupons(a).withRedemption(a.number("multiple")));
            }},
            {"withDailyFixings", [](const Arguments& a) {
                return box(coupons(a).withDailyFixings(a["calendar"].as<Calendar>()));
            }},
            {"rangeNote", [](const Arguments& a) {
                const Real nominal = a.number("nominal");
                const Real lower = a.number("lower"), upper = a.number("upper");
                if (a["coupons"].isGiven())
                    return makeNote<RangeAccrualNote>(nominal, lower, upper, coupons(a, "coupons"));
                return makeNote<RangeAccrualNote>(nominal, lower, upper, a["start"].as<Date>(),
                                                  a["end"].as<Date>());
            }},
            {"addRangeFixing", [](const Arguments& a) {
                rangeNote(a)->addFixing(a["date"].as<Date>(), a.number("price"));
                return none();
            }},
            {"addAccruedFraction", [](const Arguments& a) {
                rangeNote(a)->addAccruedFraction(a["date"].as<Date>(), a.number("fraction"));
                return none();
            }},
            {"observations", &scheduledObservations},
            {"autocallableTerms", [](const Arguments& a) {
                return box(AutocallableTerms(a.number("nominal"), a.number("strike"),
                                             a.number("knockInLevel"),
                                             observationsOf(a["observations"])));
            }},
            {"snowball", [](const Arguments& a) {
                return box(AutocallableTerms::snowball(a.number("nominal"), a.number("strike"),
                                                       a.number("knockInLevel"),
                                                       observationsOf(a["observations"])));
            }},
            {"withMemory", [](const Arguments& a) {
                return box(terms(a).withMemory(a["memory"].as<bool>()));
            }},
            {"withKnockInDates", [](const Arguments& a) {
                return box(terms(a).withKnockInDates(a["dates"].as<std::vector<Date>>()));
            }},
            {"termParts", [](const Arguments& a) {
                const AutocallableTerms t = terms(a);
                return tupleOf(t.nominal(), t.strike(), t.knockInLevel(), tuplesOf(t.observations()),
                               t.hasMemory(), t.knockInDates(), t.maturityBonus());
            }},
            {"autocallable", [](const Arguments& a) {
                return makeNote<AutocallableNote>(terms(a));
            }},
            {"addAutocallFixing", [](const Arguments& a) {
                autocallable(a)->addFixing(a["date"].as<Date>(), a.number("price"));
                return none();
            }},
            {"setKnockedIn", [](const Arguments& a) {
                autocallable(a)->setKnockedIn(a["date"].as<Date>());
                return none();
            }}};
    }
    // clang-format on

}
