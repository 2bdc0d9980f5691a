#include <ql_mixexp/instruments/detail/europeancontract.hpp>
#include <ql_mixexp/instruments/detail/payoffs.hpp>

namespace MixExp::detail {

    Contract europeanContract(const QuantLib::Option::arguments& arguments, Market& market) {
        requireEuropean(*arguments.exercise);
        Contract contract;
        contract.redemption.payoff = terminalPayoff(arguments.payoff);
        market.pinExpiry(arguments.exercise->lastDate());
        contract.extendTo(arguments.exercise->lastDate(), market.curves, Observation::None);
        return contract;
    }

}
