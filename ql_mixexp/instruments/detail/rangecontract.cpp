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
            const bool isFixing = accrual.start == accrual.end;
            if (!isFixing && curves.timeOf(accrual.start) > contract.expiry())
                contract.extendTo(accrual.start, curves, Observation::None);
            contract.extendTo(accrual.end, curves,
                              isFixing ? Observation::AtEnd : Observation::Continuous,
                              {accrual.amount, curves.paymentTime(accrual.payment)});
        }
        return contract;
    }

}
