#include <ql_mixexp/instruments/detail/lookbackcontract.hpp>
#include <ql_mixexp/instruments/detail/payoffs.hpp>

namespace MixExp::detail {

    namespace {

        Real farther(Direction side, Real a, Real b) {
            return side == Direction::Up ? std::max(a, b) : std::min(a, b);
        }

        //! Pays the distance from the strike to the farther of the level and one side's extreme.
        Contract extremeBeyond(Direction side,
                               Real level,
                               Real strike,
                               const QuantLib::Exercise& exercise,
                               Market& market) {
            requireEuropean(exercise);
            const Time expiry = market.pinExpiry(exercise.lastDate());
            Contract contract;
            contract.knownPayments.push_back({signOf(side) * (level - strike), expiry});

            // No price goes below zero.
            if (isLevel(level)) {
                contract.watched = Watched::Extreme;
                contract.levels[side] = level;
            }
            contract.extendTo(exercise.lastDate(), market.curves,
                              isLevel(level) ? Observation::Continuous : Observation::None);
            return contract;
        }

    }

    Contract
    fixedLookbackContract(const QuantLib::ContinuousFixedLookbackOption::arguments& arguments,
                          Market& market) {
        QL_REQUIRE(ext::dynamic_pointer_cast<QuantLib::PlainVanillaPayoff>(arguments.payoff),
                   "payoff (" << arguments.payoff->name()
                              << ") of a fixed lookback must be Vanilla");
        const TerminalPayoff payoff = terminalPayoff(arguments.payoff);
        const Real soFar =
            farther(payoff.side, requireNonNegative("extreme", arguments.minmax), market.spot);
        return extremeBeyond(payoff.side, farther(payoff.side, soFar, payoff.strike), payoff.strike,
                             *arguments.exercise, market);
    }

    Contract
    floatingLookbackContract(const QuantLib::ContinuousFloatingLookbackOption::arguments& arguments,
                             Market& market) {
        const auto payoff =
            ext::dynamic_pointer_cast<QuantLib::FloatingTypePayoff>(arguments.payoff);
        QL_REQUIRE(payoff, "payoff (" << arguments.payoff->name()
                                      << ") of a floating lookback must be FloatingType");
        const Direction side =
            payoff->optionType() == QuantLib::Option::Call ? Direction::Down : Direction::Up;
        const Real soFar =
            farther(side, requireNonNegative("extreme", arguments.minmax), market.spot);
        Contract contract = extremeBeyond(side, soFar, 0.0, *arguments.exercise, market);
        contract.redemption.payoff = {Direction::Up, 0.0, -signOf(side), 0.0};
        return contract;
    }

}
