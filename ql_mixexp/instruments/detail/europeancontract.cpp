#include <ql_mixexp/instruments/detail/barriercontract.hpp>
#include <ql_mixexp/instruments/detail/europeancontract.hpp>
#include <ql_mixexp/instruments/detail/exercise.hpp>
#include <ql_mixexp/instruments/detail/payoffs.hpp>

namespace MixExp::detail {

    namespace {

        Contract dueAtExpiry(const QuantLib::Option::arguments& arguments, Market& market) {
            Contract contract;
            contract.redemption.payoff = terminalPayoff(arguments.payoff);
            market.pinExpiry(arguments.exercise->lastDate());
            contract.extendTo(arguments.exercise->lastDate(), market.curves, Observation::None);
            return contract;
        }

    }

    Contract europeanContract(const QuantLib::Option::arguments& arguments, Market& market) {
        requireEuropean(*arguments.exercise);
        return dueAtExpiry(arguments, market);
    }

    Contract vanillaContract(const QuantLib::Option::arguments& arguments, Market& market) {
        const QuantLib::Exercise& exercise = *arguments.exercise;
        if (exercise.type() == QuantLib::Exercise::European)
            return dueAtExpiry(arguments, market);
        if (!leavesChoice(arguments)) {
            QL_REQUIRE(exercise.type() == QuantLib::Exercise::American,
                       "exercise (Bermudan) needs a Vanilla payoff, not "
                           << arguments.payoff->name());
            return barrierContract(termsOf(arguments, Touch::OneTouch), arguments, {}, market);
        }
        Contract contract = dueAtExpiry(arguments, market);
        addExercise(contract, exercise, market.curves);
        return contract;
    }

}
