#include <ql_mixexp/valuation/detail/bumps.hpp>
#include <ql_mixexp/valuation/detail/scenario.hpp>

namespace MixExp::detail {

    namespace {

        Bump ofQuotes(const Scenario& base, Real share) {
            const Time expiry = base.contract.expiry();
            Real shift =
                share *
                std::max(0.01 * std::sqrt(base.market.dynamics.averageVariance(expiry)), 1e-4);
            Bump bump{base, base, 2.0 * shift};
            bump.down.market.dynamics.leverage = base.market.shiftedLeverage(-shift);
            if (!bump.down.market.dynamics.leverage) {
                // A variance would turn negative. One side has a larger bias, so it goes less far.
                shift /= 10.0;
                bump.width = shift;
                bump.down.market.dynamics.leverage = base.market.shiftedLeverage(0.0);
            }
            bump.up.market.dynamics.leverage = base.market.shiftedLeverage(shift);
            return bump;
        }

        Bump ofVolatility(const Scenario& base, Real share) {
            const Dynamics& dynamics = base.market.dynamics;
            Dynamics plain = dynamics;
            plain.leverage = nullptr;
            const Real rise =
                share *
                std::max(0.01 * std::sqrt(plain.averageVariance(base.contract.expiry())), 1e-4);
            const Real fall = std::min(rise, dynamics.lowestVolatility());
            // Vega is in the quoted volatility, which does nothing if it has no time to act.
            const Real scale = base.market.volatilityScale;
            Bump bump{base, base, scale > 0.0 ? (rise + fall) / scale : infinity};
            bump.up.market.dynamics = dynamics.withVolatilityShift(rise);
            bump.down.market.dynamics = dynamics.withVolatilityShift(-fall);
            return bump;
        }

        Bump ofRates(const Scenario& base, Real share) {
            const Real shift = share * rateBump(base.market, base.contract);
            Bump bump{base, base, 2.0 * shift};
            bump.up.market.curves = base.market.curves.withRateShift(shift);
            bump.down.market.curves = base.market.curves.withRateShift(-shift);
            return bump;
        }

        Bump ofTime(const Scenario& base, Real share) {
            const Time shift = share * timeBump(base.market, base.contract);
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

    Bump bumpFor(Greek greek, const Scenario& base, Real share) {
        if (greek == Greek::Vega)
            return base.market.shiftedLeverage ? ofQuotes(base, share) : ofVolatility(base, share);
        return greek == Greek::Rho ? ofRates(base, share) : ofTime(base, share);
    }

}
