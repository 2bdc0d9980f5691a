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
            if (!a["finalCall"].as<bool>())
                make.withoutFinalCall();
            return tuplesOf(make);
        }

        std::vector<Date> dates(const Arguments& a) {
            return a["dates"].as<std::vector<Date>>();
        }

        Object makeRangeNote(const Arguments& a) {
            const Real nominal = a.number("nominal");
            if (a["coupons"].isGiven() && PyTuple_Check(a["lower"].object().get()))
                return makeNote<RangeAccrualNote>(nominal, a["lower"].as<std::vector<Real>>(),
                                                  a["upper"].as<std::vector<Real>>(),
                                                  coupons(a, "coupons"));
            const Real lower = a.number("lower"), upper = a.number("upper");
            if (a["coupons"].isGiven())
                return makeNote<RangeAccrualNote>(nominal, lower, upper, coupons(a, "coupons"));
            return makeNote<RangeAccrualNote>(nominal, lower, upper, a["start"].as<Date>(),
                                              a["end"].as<Date>());
        }

        Object withKnockInLevels(const Arguments& a) {
            std::map<Date, Real> levels;
            for (const Value& item : a["levels"].items()) {
                const std::vector<Value> pair = item.items(2, "a date and a level");
                levels[pair[0].as<Date>()] = pair[1].as<Real>();
            }
            return box(terms(a).withKnockInLevels(levels));
        }

        Object withUpsideParticipation(const Arguments& a) {
            AutocallableTerms given = terms(a);
            const Real strike = a["strike"].ifGiven<Real>().value_or(given.strike());
            return box(given.withUpsideParticipation(a.number("rate"), strike, a.number("cap")));
        }

        Object dateOrNone(const Date& date) {
            return date == Date() ? none() : toPython(date);
        }

        Object termParts(const Arguments& a) {
            const AutocallableTerms t = terms(a);
            std::vector<Object> levels;
            for (const auto& [date, level] : t.knockInLevels())
                levels.push_back(tupleOf(date, level));
            const auto [rate, strike, cap] = t.upside();
            return tupleOf(
                t.nominal(), t.strike(), t.knockInLevel(), tuplesOf(t.observations()),
                t.hasMemory(), t.knockInDates(), t.maturityBonus(), t.isSnowball(), t.issuerCalls(),
                dateOrNone(t.startDate()),
                tupleOf(dateOrNone(t.knockInWindow().start), dateOrNone(t.knockInWindow().end)),
                levels, t.downsideParticipation(), t.floor(), tupleOf(rate, strike, cap));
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
            {"withIssuerCallsOfRange", [](const Arguments& a) {
                return box(coupons(a).withIssuerCalls(dates(a)));
            }},
            {"withKnockOut", [](const Arguments& a) {
                return box(coupons(a).withKnockOut(a.number("level"), dates(a)));
            }},
            {"rangeNote", &makeRangeNote},
            {"setRangeCalled", [](const Arguments& a) {
                rangeNote(a)->setCalled(a["date"].as<Date>());
                return none();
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
                return box(terms(a).withKnockInDates(dates(a)));
            }},
            {"withKnockInWindow", [](const Arguments& a) {
                return box(terms(a).withKnockInWindow(a["start"].ifGiven<Date>().value_or(Date()),
                                                      a["end"].ifGiven<Date>().value_or(Date())));
            }},
            {"withKnockInLevels", &withKnockInLevels},
            {"withIssuerCalls", [](const Arguments& a) {
                return box(terms(a).withIssuerCalls(dates(a)));
            }},
            {"withStartDate", [](const Arguments& a) {
                return box(terms(a).withStartDate(a["date"].as<Date>()));
            }},
            {"withDownsideParticipation", [](const Arguments& a) {
                return box(terms(a).withDownsideParticipation(a.number("rate")));
            }},
            {"withFloor", [](const Arguments& a) {
                return box(terms(a).withFloor(a.number("multiple")));
            }},
            {"withUpsideParticipation", &withUpsideParticipation},
            {"withMaturityBonus", [](const Arguments& a) {
                return box(terms(a).withMaturityBonus(a.number("amount")));
            }},
            {"termParts", &termParts},
            {"knockInLevelOn", [](const Arguments& a) {
                return toPython(terms(a).knockInLevelOn(a["date"].as<Date>()));
            }},
            {"autocallable", [](const Arguments& a) {
                return makeNote<AutocallableNote>(terms(a));
            }},
            {"addAutocallFixing", [](const Arguments& a) {
                autocallable(a)->addFixing(a["date"].as<Date>(), a.number("price"));
                return none();
            }},
            {"setAutocallCalled", [](const Arguments& a) {
                autocallable(a)->setCalled(a["date"].as<Date>());
                return none();
            }},
            {"setKnockedIn", [](const Arguments& a) {
                autocallable(a)->setKnockedIn(a["date"].as<Date>());
                return none();
            }}};
    }
    // clang-format on

}
