#include <ql_mixexp/instruments/detail/rangecontract.hpp>

namespace MixExp::detail {

    namespace {

        void
        addCall(const RangeAccrualNote::arguments::Call& call, Curves& curves, Contract& contract) {
            if (contract.stretches.empty() || contract.stretches.back().date < call.date)
                contract.extendTo(call.date, curves, Observation::None);
            contract.stretches.back().review = {infinity,
                                                0.0,
                                                call.level,
                                                call.payment.amount,
                                                curves.paymentTime(call.payment.date),
                                                call.byIssuer ? Caller::Issuer : Caller::Nobody};
        }

    }

    Contract rangeContract(const RangeAccrualNote::arguments& arguments, Market& market) {
        Curves& curves = market.curves;
        const auto& accruals = arguments.accruals;
        const auto& calls = arguments.calls;
        Contract contract{Watched::Range, {arguments.upper, arguments.lower}};
        if (!accruals.empty() || !calls.empty())
            market.pinExpiry(std::max(accruals.empty() ? QuantLib::Date() : accruals.back().end,
                                      calls.empty() ? QuantLib::Date() : calls.back().date));
        for (const auto& payment : arguments.knownPayments)
            contract.knownPayments.push_back({payment.amount, curves.paymentTime(payment.date)});

        auto call = calls.begin();
        for (Size i = 0; i < accruals.size(); ++i) {
            const auto& accrual = accruals[i];
            for (; call != calls.end() && call->date < accrual.end; ++call)
                addCall(*call, curves, contract);
            const bool isFixing = accrual.start == accrual.end;
            if (!isFixing && curves.timeOf(accrual.start) > contract.expiry())
                contract.extendTo(accrual.start, curves, Observation::None);
            contract.extendTo(accrual.end, curves,
                              isFixing ? Observation::AtEnd : Observation::Continuous,
                              {accrual.amount, curves.paymentTime(accrual.payment)});
            if (!arguments.ranges.empty())
                contract.stretches.back().levels = {arguments.ranges.at(i).upper,
                                                    arguments.ranges.at(i).lower};
        }
        for (; call != calls.end(); ++call)
            addCall(*call, curves, contract);

        if (!calls.empty()) {
            contract.redemption.cash = arguments.redemption.amount;
            contract.redemption.delay =
                std::max(curves.paymentTime(arguments.redemption.date) - contract.expiry(), 0.0);
        }
        return contract;
    }

}
