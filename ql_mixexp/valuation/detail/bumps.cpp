#include <ql_mixexp/valuation/detail/bumps.hpp>
#include <ql_mixexp/valuation/detail/curvebreaks.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        /* Bumps as shares of the distance over which the value bends. Their bias grows with the
           square, but where a path's value can jump, gamma's noise falls with the power 3/2: those
           are about equal on a few million paths. Elsewhere noise is no reason to go so far. */
        constexpr Real smoothShare = 0.03, nearLevelShare = 0.06, discontinuousShare = 0.16;
        //! Within a date's reach of a level, where gamma is large and so is its noise
        constexpr Real firstDateShare = 0.2;
        constexpr Real timeShare = 0.02;

        Real deviation(const Market& market, Time t) {
            return std::sqrt(market.dynamics.totalVariance(t));
        }

        Real smoothBump(const Market& market, const Contract& contract) {
            return std::clamp(std::min(smoothShare * deviation(market, contract.expiry()),
                                       firstDateShare * deviation(market, contract.firstDate())),
                              2e-4, 0.01);
        }

        /* Next to a level that is being watched, the value bends over the distance that the
           diffusion covers before the drift or a jump takes over. */
        Real scaleNearLevel(const Market& market, Real distance) {
            const Real variance = std::max(market.dynamics.initialVariance(), 1e-20);
            const Real drift =
                std::abs(market.curves.carry(0.0) + market.dynamics.jumpDrift() - 0.5 * variance);
            const Real layer =
                variance / (drift + std::sqrt(squared(drift) +
                                              2.0 * variance * market.dynamics.jumpIntensity()));
            return std::max(layer, distance / 3.0);
        }

        //! A relative move of the spot, and that over which the value bends
        struct SpotBump {
            Real size, scale;
        };

        // The first date bends the value on its own scale only if a level is in its reach.
        SpotBump bumpForDates(const Market& market, const Contract& contract) {
            const auto diffusion = [&](Time t) {
                return std::sqrt(market.dynamics.averageVariance(t) * t);
            };
            Time decision = contract.expiry();
            Real spot = market.spot, distance = infinity;
            for (const Stretch& stretch : contract.stretches) {
                if (stretch.review)
                    decision = std::min(decision, stretch.end);
                if (stretch.dividend && stretch.end <= contract.firstDate())
                    spot = (*stretch.dividend)(spot);
            }
            for (const Direction side : directions)
                if (const Real level = contract.levels[side]; isLevel(level))
                    distance = std::min({distance, std::abs(market.spot / level - 1.0),
                                         std::abs(spot / level - 1.0)});
            const Real first = diffusion(contract.firstDate());
            const Real scale = std::clamp(
                std::min(scaleNearLevel(market, distance), 4.0 * (distance - 2.0 * first)), first,
                std::max(first, diffusion(decision)));
            const bool canJump =
                contract.largestDiscontinuity(market) > 1e-9 * contract.largestPayment(market);
            const Real size =
                canJump ? std::clamp(std::max(discontinuousShare * scale, firstDateShare * first),
                                     2e-4, 0.015)
                        : smoothBump(market, contract);
            return {size, std::max(scale, size / firstDateShare)};
        }

        //! The first of the contract's dates and the curves' breaks on which something is at stake
        Time firstDecision(const Market& market,
                           const Contract& contract,
                           const std::vector<Time>& breaks) {
            const auto isInReach = [&](Real spot, Time t) {
                const Real forward = spot * std::exp(market.curves.logGrowth(t));
                const Real reach = std::exp(4.0 * deviation(market, t));
                return std::any_of(directions.begin(), directions.end(), [&](Direction side) {
                    const Real level = contract.levels[side];
                    return isLevel(level) && level > std::min(forward, market.spot) / reach &&
                           level < std::max(forward, market.spot) * reach;
                });
            };
            Real spot = market.spot;
            auto next = breaks.begin();
            for (const Stretch& stretch : contract.stretches) {
                for (; next != breaks.end() && *next < stretch.end; ++next)
                    if (isInReach(spot, *next))
                        return *next;
                if (stretch.dividend)
                    spot = (*stretch.dividend)(spot);
                if (stretch.review || isInReach(spot, stretch.end))
                    return stretch.end;
            }
            return contract.expiry();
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
        const SpotBump forDates = bumpForDates(market, contract);
        const Real forLevel = std::max(scaleNearLevel(market, nearest), 5e-5 / nearLevelShare);
        const Real bump = std::min(forDates.size, nearLevelShare * forLevel);
        const Real scale = std::min(forDates.scale, forLevel);
        if (nearest >= 0.1 * bump)
            return {std::min(bump, nearest),
                    {0.0, 1.0, -1.0},
                    {0.0, 0.5, -0.5},
                    {-2.0, 1.0, 1.0},
                    scale};
        const Direction away = directionOf(room.up - room.down);
        return {signOf(away) * std::min(0.3 * bump, room[away] / 3.0),
                {0.0, 1.0, 2.0, 3.0},
                {-11.0 / 6.0, 3.0, -1.5, 1.0 / 3.0},
                {2.0, -5.0, 4.0, -1.0},
                scale};
    }

    Real rateBump(const Market& market, const Contract& contract) {
        return std::min(0.005,
                        0.5 * smoothBump(market, contract) / std::max(contract.expiry(), 1e-3));
    }

    /* Theta earns today's rates, so its bump must end before they change. A step in a curve or in
       the model bends the value in time as a date of the contract does. */
    Time timeBump(const Market& market, const Contract& contract) {
        constexpr Time day = 1.0 / 366.0;
        const Curves& curves = market.curves;
        const auto hasTodaysRates = [&](Time t) {
            return std::abs(curves.logGrowth(t) / t - curves.logGrowth(day) / day) +
                       std::abs(curves.logDiscount(t) / t - curves.logDiscount(day) / day) <
                   1e-4;
        };
        if (contract.firstDate() == 0.0)
            return 1e-4;
        std::vector<Time> breaks = curveBreaks(curves, contract.expiry());
        for (const Time change : market.dynamics.changes())
            breaks.push_back(change);
        std::sort(breaks.begin(), breaks.end());
        const Time first =
            std::min(contract.firstDate(), breaks.empty() ? infinity : breaks.front());
        Time bump = std::min(0.5 * first, timeShare * firstDecision(market, contract, breaks));
        while (bump > day && !hasTodaysRates(bump))
            bump = std::max(0.5 * bump, day);
        return bump;
    }

    // The differences' leading errors, if each further derivative is larger by one over the scale
    Real bumpBias(const Market& market,
                  const Contract& contract,
                  Greek greek,
                  const std::map<Greek, Real>& greeks) {
        const auto size = [&](Greek g) {
            return greeks.count(g) > 0 ? std::abs(greeks.at(g)) : 0.0;
        };
        if (greek != Greek::Delta && greek != Greek::Gamma)
            return squared(timeShare) / 2.0 * size(greek); // no larger a share moves the others
        const Stencil stencil = chooseStencil(market, contract);
        const Real width = stencil.offsets.back() * stencil.step;
        const Real share = squared(width / stencil.scale), length = stencil.scale * market.spot;
        // Where a Greek passes through zero, its neighbour tells the size.
        return greek == Greek::Delta
                   ? share / 6.0 * std::max(size(greek), size(Greek::Gamma) * length)
                   : share / 4.0 * std::max(size(greek), 0.25 * size(Greek::Delta) / length);
    }

}
