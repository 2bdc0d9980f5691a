#include <ql_mixexp/instruments/detail/barriercontract.hpp>
#include <ql_mixexp/instruments/detail/days.hpp>
#include <ql_mixexp/instruments/detail/lookbackcontract.hpp>
#include <ql_mixexp/instruments/detail/payoffs.hpp>
#include <ql_mixexp/math/detail/checks.hpp>

namespace MixExp::detail {

    using QuantLib::Date;

    namespace {

        Real farther(Direction side, Real a, Real b) {
            return side == Direction::Up ? std::max(a, b) : std::min(a, b);
        }

        Real extremeSoFar(Direction side, Real given, const std::set<Date>& dates, Real spot) {
            requireNonNegative("extreme", given);
            if (dates.empty())
                return farther(side, given, spot);
            // Before the first date a maximum may be given as zero, which has no logarithm.
            return side == Direction::Up ? std::max(given, 1e-9 * spot) : given;
        }

        //! Pays the distance from the strike to the farther of the level and one side's extreme.
        Contract extremeBeyond(Direction side,
                               Real level,
                               Real strike,
                               const QuantLib::Exercise& exercise,
                               const std::set<Date>& dates,
                               Market& market) {
            QL_REQUIRE(exercise.type() == QuantLib::Exercise::European,
                       "exercise (" << exerciseName(exercise)
                                    << ") of a lookback must be European");
            const Date expiry = exercise.lastDate();
            Contract contract;
            contract.knownPayments.push_back(
                {signOf(side) * (level - strike), market.pinExpiry(expiry)});

            // No price goes below zero.
            if (isLevel(level) && dates.empty())
                contract.extendTo(expiry, market.curves, Observation::Continuous);
            else if (isLevel(level))
                watchOnDates(dates, expiry, market.curves, contract);
            if (!contract.stretches.empty()) {
                contract.watched = Watched::Extreme;
                contract.levels[side] = level;
            }
            if (contract.stretches.empty() || contract.stretches.back().date < expiry)
                contract.extendTo(expiry, market.curves, Observation::None);
            return contract;
        }

    }

    Contract
    fixedLookbackContract(const QuantLib::ContinuousFixedLookbackOption::arguments& arguments,
                          const std::set<Date>& dates,
                          Market& market) {
        QL_REQUIRE(ext::dynamic_pointer_cast<QuantLib::PlainVanillaPayoff>(arguments.payoff),
                   "payoff (" << arguments.payoff->name()
                              << ") of a fixed lookback must be Vanilla");
        const TerminalPayoff payoff = terminalPayoff(arguments.payoff);
        const Real soFar = extremeSoFar(payoff.side, arguments.minmax, dates, market.spot);
        return extremeBeyond(payoff.side, farther(payoff.side, soFar, payoff.strike), payoff.strike,
                             *arguments.exercise, dates, market);
    }

    Contract
    floatingLookbackContract(const QuantLib::ContinuousFloatingLookbackOption::arguments& arguments,
                             std::set<Date> dates,
                             Market& market) {
        const auto payoff =
            ext::dynamic_pointer_cast<QuantLib::FloatingTypePayoff>(arguments.payoff);
        QL_REQUIRE(payoff, "payoff (" << arguments.payoff->name()
                                      << ") of a floating lookback must be FloatingType");
        const Direction side =
            payoff->optionType() == QuantLib::Option::Call ? Direction::Down : Direction::Up;
        const Real soFar = extremeSoFar(side, arguments.minmax, dates, market.spot);
        // The minimum is paid as the level less the overshoot, which would cancel.
        constexpr Real highestMinimum = 100.0;
        QL_REQUIRE(side == Direction::Up || soFar <= highestMinimum * market.spot,
                   "extreme (" << soFar << ") must be at most " << highestMinimum
                               << " times the spot");
        // The option pays nothing if the last price is beyond the extreme, as if that counted too.
        if (const Date expiry = arguments.exercise->lastDate();
            !dates.empty() && dayOf(*dates.begin()) <= expiry)
            dates.insert(expiry);
        Contract contract = extremeBeyond(side, soFar, 0.0, *arguments.exercise, dates, market);
        contract.redemption.payoff = {Direction::Up, 0.0, -signOf(side), 0.0};
        return contract;
    }

}
