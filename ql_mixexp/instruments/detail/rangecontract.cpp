#include <ql_mixexp/instruments/detail/rangecontract.hpp>

namespace MixExp::detail {

    Contract rangeContract(const RangeAccrualNote::arguments& arguments, Market& market) {
        Curves& curves = market.curves;
        Contract contract{Watched::Range, {arguments.upper, arguments.lower}};
        if (!arguments.accruals.empty())
            market.pinExpiry(arguments.accruals.back().end);
        for (const auto& payment : arguments.knownPayments)
            contract.knownPayments.push_back({payment.amount, curves.paymentTime(payment.date)});

        for (const auto& accrual : arguments.accruals) {
            const Time start = curves.pin(accrual.start), end = curves.pin(accrual.end);
            const Payment payment{accrual.amount, curves.paymentTime(accrual.payment)};
            if (end == 0.0) {
                if (contract.isWithinLevels(market.spot))
                    contract.knownPayments.push_back(payment);
            } else if (start == end) {
                contract.extendTo(end, Observation::AtEnd, payment);
            } else {
                if (start > contract.expiry())
                    contract.extendTo(start, Observation::None);
                contract.extendTo(end, Observation::Continuous, payment);
            }
        }
        return contract;
    }

}
