#include <ql_mixexp/valuation/detail/bumps.hpp>

namespace MixExp::detail {

    namespace {

        // Small enough for a bias near 1e-4 of the Greek, large enough to keep gamma's noise down.
        Real relativeBump(const Market& market, const Contract& contract) {
            const auto deviation = [&](Time t) {
                return std::sqrt(market.dynamics.totalVariance(t));
            };
            return std::clamp(std::min(0.03 * deviation(contract.expiry()),
                                       0.2 * deviation(contract.firstDate())),
                              2e-4, 0.01);
        }

        /* Next to a level that is being watched, the value bends over the distance that the
           diffusion covers before the drift or a jump takes over. */
        Real bumpNearLevel(const Market& market, Real distance) {
            const JumpDiffusion& jumps = market.dynamics.jumps;
            const Real variance = std::max(market.dynamics.variance.v0, 1e-20);
            const Real drift = std::abs(market.curves.carry(0.0) + jumps.drift - 0.5 * variance);
            const Real layer =
                variance / (drift + std::sqrt(squared(drift) +
                                              2.0 * variance * market.dynamics.jumpIntensity()));
            return std::max(0.06 * std::max(layer, distance / 3.0), 5e-5);
        }

    }

    // The value is not smooth across a level that is being watched, so no spot may cross one.
    Stencil chooseStencil(const Market& market, const Contract& contract) {
        Sides<Real> room{infinity, infinity};
        if (!contract.stretches.empty() &&
            contract.stretches.front().observation == Observation::Continuous)
            for (const Direction side : directions)
                if (const Real level = contract.levels[side]; isLevel(level)) {
                    const Real distance = level / market.spot - 1.0;
                    Real& limit = room[distance == 0.0 ? side : directionOf(distance)];
                    limit = std::min(limit, std::abs(distance));
                }
        const Real nearest = std::min(room.up, room.down);
        const Real bump = std::min(relativeBump(market, contract), bumpNearLevel(market, nearest));
        if (nearest >= 0.1 * bump)
            return {std::min(bump, nearest), {0.0, 1.0, -1.0}, {0.0, 0.5, -0.5}, {-2.0, 1.0, 1.0}};
        const Direction away = directionOf(room.up - room.down);
        return {signOf(away) * std::min(0.3 * bump, room[away] / 3.0),
                {0.0, 1.0, 2.0, 3.0},
                {-11.0 / 6.0, 3.0, -1.5, 1.0 / 3.0},
                {2.0, -5.0, 4.0, -1.0}};
    }

    Real rateBump(const Market& market, const Contract& contract) {
        return std::min(0.005,
                        0.5 * relativeBump(market, contract) / std::max(contract.expiry(), 1e-3));
    }

    // Theta earns today's rates, so its bump must end before they change.
    Time timeBump(const Market& market, const Contract& contract) {
        constexpr Time day = 1.0 / 366.0;
        const Curves& curves = market.curves;
        const auto hasTodaysRates = [&](Time t) {
            return std::abs(curves.logGrowth(t) / t - curves.logGrowth(day) / day) +
                       std::abs(curves.logDiscount(t) / t - curves.logDiscount(day) / day) <
                   1e-4;
        };
        Time bump = contract.firstDate() > 0.0 ? 0.02 * contract.firstDate() : 1e-4;
        while (bump > day && !hasTodaysRates(bump))
            bump = std::max(0.5 * bump, day);
        return bump;
    }

}
