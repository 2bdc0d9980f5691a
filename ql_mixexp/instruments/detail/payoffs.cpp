#include <ql_mixexp/instruments/detail/payoffs.hpp>
#include <ql/instruments/payoffs.hpp>

namespace MixExp::detail {

    TerminalPayoff terminalPayoff(const ext::shared_ptr<QuantLib::Payoff>& payoff) {
        const QuantLib::Payoff* given = requireNonNull("payoff", payoff).get();
        const auto* plain = dynamic_cast<const QuantLib::PlainVanillaPayoff*>(given);
        const auto* cash = dynamic_cast<const QuantLib::CashOrNothingPayoff*>(given);
        QL_REQUIRE(plain || cash || dynamic_cast<const QuantLib::AssetOrNothingPayoff*>(given),
                   "payoff (" << given->name()
                              << ") must be Vanilla, CashOrNothing or AssetOrNothing");

        const auto& striked = static_cast<const QuantLib::StrikedTypePayoff&>(*given);
        const Real strike = requireNonNegative("strike", striked.strike());
        const Direction side =
            striked.optionType() == QuantLib::Option::Call ? Direction::Up : Direction::Down;
        if (plain != nullptr)
            return {side, strike, signOf(side), -signOf(side) * strike};
        if (cash != nullptr)
            return {side, strike, 0.0, requireFinite("cash payoff", cash->cashPayoff())};
        return {side, strike, 1.0, 0.0};
    }

    const char* exerciseName(const QuantLib::Exercise& exercise) {
        if (exercise.type() == QuantLib::Exercise::European)
            return "European";
        return exercise.type() == QuantLib::Exercise::American ? "American" : "Bermudan";
    }

    void requireEuropean(const QuantLib::Exercise& exercise) {
        QL_REQUIRE(
            exercise.type() == QuantLib::Exercise::European,
            "exercise ("
                << exerciseName(exercise)
                << ") must be European; for a VanillaOption with another, use MakeFdVanillaEngine");
    }

    Real expectedPayoff(const TerminalPayoff& payoff, const TerminalLaw& law, Real forward) {
        return expectedPayoff(payoff, law.beyond(payoff.side, payoff.strike / forward), forward);
    }

    Real expectedPayoff(const TerminalPayoff& payoff, const Digitals& digitals, Real forward) {
        const Real value = payoff.asset * forward * digitals.asset + payoff.cash * digitals.cash;
        // A plain payoff's two legs nearly cancel far from the money.
        return payoff.asset != 0.0 ? std::max(value, 0.0) : value;
    }

}
