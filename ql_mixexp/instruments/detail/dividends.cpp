#include <ql_mixexp/instruments/detail/days.hpp>
#include <ql_mixexp/instruments/detail/dividends.hpp>
#include <tuple>

namespace MixExp::detail {

    using QuantLib::Dividend;

    namespace {

        Drop dropOf(const Dividend& dividend) {
            const Real cash = requireNonNegative("dividend", dividend.amount(0.0));
            constexpr Real unit = 0x1p20; // large, so that the cash is not in the rounding
            const Real fraction = requireWithin("fractional dividend",
                                                (dividend.amount(unit) - cash) / unit, {0.0, 1.0});
            for (const Real price : {1.0, 100.0, 1e4})
                QL_REQUIRE(std::abs(dividend.amount(price) - cash - fraction * price) <=
                               1e-9 * (cash + price),
                           "the dividend of "
                               << dividend.date()
                               << " must be a fixed amount plus a fraction of the price");
            return {cash, fraction};
        }

        Drop oneAfterTheOther(const Drop& first, const Drop& second) {
            return {first.cash * (1.0 - second.fraction) + second.cash,
                    first.fraction + second.fraction * (1.0 - first.fraction)};
        }

        //! The day, the cash and the fraction of each, in order
        auto dropsToCome(const QuantLib::DividendSchedule& dividends, const QuantLib::Date& end) {
            std::vector<std::tuple<QuantLib::Date, Real, Real>> drops;
            for (const auto& dividend : dividends)
                if (const Drop drop = dropOf(*dividend); !dividend->hasOccurred() &&
                                                         dayOf(dividend->date()) <= end &&
                                                         drop.cash + drop.fraction > 0.0)
                    drops.emplace_back(dayOf(dividend->date()), drop.cash, drop.fraction);
            std::sort(drops.begin(), drops.end());
            return drops;
        }

        //! Takes the time up to \p t, which is before its end, out of a stretch.
        Stretch cutOff(Stretch& rest, Time t, const QuantLib::Date& date) {
            Stretch first{rest.start, t, Observation::None};
            first.date = date;
            if (rest.exercise == Exercise::Continuous)
                first.exercise = rest.exercise;
            if (rest.observation == Observation::Continuous) {
                first.observation = rest.observation;
                first.levels = rest.levels;
                first.accrual = {rest.accrual.amount * first.length() / rest.length(),
                                 rest.accrual.time};
                rest.accrual.amount -= first.accrual.amount;
            }
            rest.start = t;
            return first;
        }

    }

    const QuantLib::DividendSchedule&
    requireDividends(const QuantLib::DividendSchedule& dividends) {
        requireWithin("number of dividends", dividends.size(), limits::dividends);
        for (const auto& dividend : dividends) {
            QL_REQUIRE(requireNonNull("dividend", dividend)->date() != QuantLib::Date(),
                       "a dividend's date is null; it must be given");
            dropOf(*dividend);
        }
        return dividends;
    }

    QuantLib::DividendSchedule dividendsFor(const Market& market,
                                            const QuantLib::DividendSchedule& given,
                                            const QuantLib::Date& end) {
        if (!market.dividends)
            return given;
        QL_REQUIRE(given.empty() || dropsToCome(given, end) == dropsToCome(*market.dividends, end),
                   "the dividends given differ from those that the model was fitted on; give them "
                   "to the model, and the same or none to the engine");
        return *market.dividends;
    }

    void addDividends(Contract& contract, QuantLib::DividendSchedule dividends, Curves& curves) {
        std::stable_sort(dividends.begin(), dividends.end(),
                         [](const auto& a, const auto& b) { return a->date() < b->date(); });
        std::vector<Stretch>& stretches = contract.stretches;
        for (const auto& dividend : dividends) {
            const Drop drop = dropOf(*dividend);
            const QuantLib::Date day = dayOf(dividend->date());
            auto stretch = std::partition_point(stretches.begin(), stretches.end(),
                                                [&](const Stretch& s) { return s.date < day; });
            if (stretch == stretches.end() || dividend->hasOccurred() ||
                drop.cash + drop.fraction == 0.0)
                continue;
            if (const Time t = std::max(curves.timeOf(dividend->date()), stretch->start);
                t < stretch->end) {
                curves.pin(dividend->date());
                stretch = stretches.insert(stretch, cutOff(*stretch, t, dividend->date()));
            }
            stretch->dividend = oneAfterTheOther(stretch->dividend.value_or(Drop()), drop);
        }
    }

}
