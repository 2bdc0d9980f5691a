#include <ql_mixexp/valuation/detail/bumps.hpp>
#include <ql_mixexp/valuation/detail/scenario.hpp>

namespace MixExp::detail {

    namespace {

        Bump ofVolatility(const Scenario& base) {
            const VarianceModel& variance = base.market.dynamics.variance;
            const Real lowest = std::sqrt(
                variance.kappa > 0.0 ? std::min(variance.v0, variance.inflow / variance.kappa)
                                     : variance.v0);
            const Real rise =
                std::max(0.01 * std::sqrt(variance.average(base.contract.expiry())), 1e-4);
            const Real fall = std::min(rise, lowest);
            // Vega is in the quoted volatility, which does nothing if it has no time to act.
            const Real scale = base.market.volatilityScale;
            Bump bump{base, base, scale > 0.0 ? (rise + fall) / scale : infinity};
            bump.up.market.dynamics.variance = variance.withVolatilityShift(rise);
            bump.down.market.dynamics.variance = variance.withVolatilityShift(-fall);
            return bump;
        }

        Bump ofRates(const Scenario& base) {
            const Real shift = rateBump(base.market, base.contract);
            Bump bump{base, base, 2.0 * shift};
            bump.up.market.curves = base.market.curves.withRateShift(shift);
            bump.down.market.curves = base.market.curves.withRateShift(-shift);
            return bump;
        }

        Bump ofTime(const Scenario& base) {
            const Time shift = timeBump(base.market, base.contract);
            Bump bump{base, base, 2.0 * shift};
            bump.up.elapsed = shift;
            bump.down.elapsed = -shift;
            return bump;
        }

    }

    Real Scenario::knownValue(Real spot) const {
        Real value = 0.0;
        for (const Payment& payment : contract.knownPayments)
            value += payment.amount * discount(payment.time);
        if (contract.stretches.empty())
            return value +
                   contract.redemption.untouched(spot) *
                       (contract.settlement() > 0.0 ? discount(contract.settlement()) : 1.0);
        if (const Stretch& first = contract.stretches.front();
            first.observation == Observation::Continuous && contract.isWithinLevels(spot))
            value += first.accrual.amount * discount(first.accrual.time) * elapsed / first.length();
        return value;
    }

    Bump bumpFor(Greek greek, const Scenario& base) {
        if (greek == Greek::Vega)
            return ofVolatility(base);
        return greek == Greek::Rho ? ofRates(base) : ofTime(base);
    }

}
