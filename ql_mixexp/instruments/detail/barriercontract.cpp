#include <ql_mixexp/instruments/detail/barriercontract.hpp>
#include <ql_mixexp/instruments/detail/days.hpp>
#include <ql_mixexp/instruments/detail/exercise.hpp>
#include <ql_mixexp/instruments/detail/payoffs.hpp>
#include <ql/exercise.hpp>
#include <ql/settings.hpp>

namespace MixExp::detail {

    using QuantLib::AmericanExercise;
    using QuantLib::Barrier;
    using QuantLib::Date;
    using QuantLib::DoubleBarrier;

    namespace {

        // A binary may also carry the exercise that AnalyticBinaryBarrierEngine expects.
        TerminalPayoff payoffAtExpiry(const QuantLib::Option::arguments& arguments) {
            const TerminalPayoff payoff = terminalPayoff(arguments.payoff);
            const auto american = ext::dynamic_pointer_cast<AmericanExercise>(arguments.exercise);
            QL_REQUIRE(arguments.exercise->type() == QuantLib::Exercise::European ||
                           leavesChoice(arguments) || (american && american->payoffAtExpiry()),
                       "exercise ("
                           << exerciseName(*arguments.exercise)
                           << ") of a binary must be European, or American with payoff at expiry");
            return payoff;
        }

        void watchInWindow(const BarrierMonitoring& monitoring,
                           const Date& expiry,
                           Curves& curves,
                           Contract& contract) {
            QL_REQUIRE(monitoring.windowStart <= expiry, "the start of the monitoring window ("
                                                             << withTime(monitoring.windowStart)
                                                             << ") must not be after expiry ("
                                                             << withTime(expiry) << ")");
            const Date today = QuantLib::Settings::instance().evaluationDate();
            const Date last =
                monitoring.windowEnd == Date() ? expiry : std::min(monitoring.windowEnd, expiry);

            if (last < today)
                return;
            if (monitoring.windowStart > today)
                contract.extendTo(monitoring.windowStart, curves, Observation::None);
            contract.extendTo(last, curves, Observation::Continuous);
        }

        bool isWatchedAtOnce(const Contract& contract) {
            return std::any_of(
                contract.stretches.begin(), contract.stretches.end(), [](const Stretch& s) {
                    return s.observation != Observation::None &&
                           (s.observation == Observation::Continuous ? s.start : s.end) == 0.0;
                });
        }

        Contract withRebate(const Levels& barriers, Knock knock, Real rebate) {
            Contract terms{Watched::Barriers, barriers};
            terms.redemption.knock = knock;
            (knock == Knock::Out ? terms.rebate.cash : terms.redemption.cashIfUntouched) =
                requireFinite("rebate", rebate);
            return terms;
        }

    }

    Contract singleBarrier(Barrier::Type type, Real barrier, Real rebate) {
        Levels barriers = noLevels;
        barriers[type == Barrier::UpIn || type == Barrier::UpOut ? Direction::Up
                                                                 : Direction::Down] =
            requirePositive("barrier", barrier);
        return withRebate(barriers,
                          type == Barrier::UpIn || type == Barrier::DownIn ? Knock::In : Knock::Out,
                          rebate);
    }

    Contract termsOf(const QuantLib::BarrierOption::arguments& arguments) {
        Contract terms = singleBarrier(arguments.barrierType, arguments.barrier, arguments.rebate);
        terms.redemption.payoff = payoffAtExpiry(arguments);
        return terms;
    }

    Contract termsOf(const QuantLib::DoubleBarrierOption::arguments& arguments) {
        const DoubleBarrier::Type type = arguments.barrierType;
        QL_REQUIRE(type == DoubleBarrier::KnockIn || type == DoubleBarrier::KnockOut,
                   "barrier type (" << (type == DoubleBarrier::KIKO ? "KIKO" : "KOKI")
                                    << ") must be KnockIn or KnockOut");
        const Real lower = requirePositive("lower barrier", arguments.barrier_lo);
        const Real upper = requirePositive("upper barrier", arguments.barrier_hi);
        QL_REQUIRE(lower < upper,
                   "lower barrier (" << lower << ") must be below upper barrier (" << upper << ")");
        Contract terms =
            withRebate({upper, lower}, type == DoubleBarrier::KnockIn ? Knock::In : Knock::Out,
                       arguments.rebate);
        terms.redemption.payoff = payoffAtExpiry(arguments);
        return terms;
    }

    Contract termsOf(const QuantLib::Option::arguments& arguments, Touch touch) {
        const auto american = ext::dynamic_pointer_cast<AmericanExercise>(arguments.exercise);
        QL_REQUIRE(
            american,
            "exercise ("
                << exerciseName(*arguments.exercise)
                << ") of a touch option must be American; for any other use MakeFdVanillaEngine");
        QL_REQUIRE(!ext::dynamic_pointer_cast<QuantLib::PlainVanillaPayoff>(arguments.payoff),
                   "payoff (Vanilla) of a touch option must be CashOrNothing or AssetOrNothing; "
                   "for American calls and puts use MakeFdVanillaEngine");
        const TerminalPayoff binary = terminalPayoff(arguments.payoff);
        Contract terms;
        terms.levels[binary.side] = requirePositive("strike", binary.strike);
        // A no-touch has no hit to be paid at.
        if (touch == Touch::NoTouch || american->payoffAtExpiry()) {
            terms.redemption = {{Direction::Up, 0.0, binary.asset, binary.cash},
                                touch == Touch::OneTouch ? Knock::In : Knock::Out};
            return terms;
        }
        terms.rebate = {binary.cash, binary.asset};
        return terms;
    }

    void watchOnDates(const std::set<Date>& dates,
                      const Date& expiry,
                      Curves& curves,
                      Contract& contract) {
        QL_REQUIRE(dayOf(*dates.begin()) <= expiry,
                   "the first monitoring date (" << *dates.begin() << ") must not be after expiry ("
                                                 << expiry << ")");
        const Date today = QuantLib::Settings::instance().evaluationDate();
        // A later time on the day of expiry stands for expiry.
        for (auto date = dates.lower_bound(today); date != dates.end() && dayOf(*date) <= expiry;
             ++date)
            contract.extendTo(std::min(*date, expiry), curves, Observation::AtEnd);
    }

    Contract barrierContract(const Contract& terms,
                             const QuantLib::Option::arguments& arguments,
                             const BarrierMonitoring& monitoring,
                             Market& market) {
        const QuantLib::Exercise& exercise = *arguments.exercise;
        if (const Date first = dayOf(exercise.dates().front());
            exercise.type() == QuantLib::Exercise::American && !leavesChoice(arguments))
            QL_REQUIRE(first <= QuantLib::Settings::instance().evaluationDate() ||
                           first <= market.curves.referenceDate(),
                       "the first exercise date (" << first
                                                   << ") must not be in the future; for a barrier "
                                                      "that starts late, use a monitoring window");
        const Date expiry = exercise.lastDate();
        market.pinExpiry(expiry);
        Contract contract = terms;
        if (monitoring.dates.empty())
            watchInWindow(monitoring, expiry, market.curves, contract);
        else
            watchOnDates(monitoring.dates, expiry, market.curves, contract);
        if (contract.stretches.empty() || contract.stretches.back().date < expiry)
            contract.extendTo(expiry, market.curves, Observation::None);
        if (leavesChoice(arguments))
            addExercise(contract, exercise, market.curves);

        if (monitoring.state == BarrierState::Touched)
            return contract.endsAtTouch() ? Contract() : contract.onceTouched();
        if (monitoring.state == BarrierState::Untouched && isWatchedAtOnce(contract))
            for (const Direction side : directions)
                QL_REQUIRE(signOf(side) * (market.spot - terms.levels[side]) <= 0.0,
                           "barrier touched: spot ("
                               << market.spot << ") is beyond the barrier (" << terms.levels[side]
                               << "); give a BarrierState to get the settled value");
        return contract;
    }

}
