#include <ql_mixexp/finitedifferences/detail/valuation.hpp>
#include <ql_mixexp/valuation/detail/scenario.hpp>

namespace MixExp::detail::fd {

    Rung Valuation::plan(Resolution resolution) const {
        Rung rung{resolution, {}};
        for (const Contract& claim : claims_.open) {
            const Grid& grid = rung.grids.emplace_back(market_, claim, setting_.frame, resolution);
            rung.bytes = std::max(rung.bytes, grid.bytes());
            rung.work = std::max(rung.work, grid.work(market_.dynamics));
        }
        return rung;
    }

    void Valuation::solveIn(const Market& market, Rung& rung) const {
        for (Size k = 0; k < rung.grids.size(); ++k) {
            const Contract& claim = claims_.open[k];
            const Grid& grid = rung.grids[k];
            rung.solutions.push_back(setting_.cache.get(keyOf(market, claim, grid), [&] {
                return rollBack(market, claim, grid, setting_.reporter);
            }));
        }
    }

    Sensitivities Valuation::at(const Market& market, const Rung& rung, Real spot) const {
        Affine affine = claims_.now;
        for (const Claims::Known& known : claims_.known)
            affine = affine + market.discount(known.time) * known.amount;
        Sensitivities sum{affine(spot), affine.asset};
        for (const auto& solution : rung.solutions) {
            const Sensitivities rest = solution->rest.at(spot);
            sum = {sum.value + rest.value + solution->shares * spot,
                   sum.delta + rest.delta + solution->shares, sum.gamma + rest.gamma};
        }
        return sum;
    }

    Real Valuation::difference(const Rung& a, const Rung& b) const {
        const auto differenceAt = [&](Real spot) {
            return std::abs(at(market_, a, spot).value - at(market_, b, spot).value);
        };
        Real largest = differenceAt(claims_.spot);
        if (claims_.open.empty())
            return largest;
        const Contract& claim = claims_.open.back();
        // Far enough, in deviations, for the error to differ; it counts a little less there.
        constexpr Real reach = 0.2, weight = 0.7;
        const Real near = reach * std::sqrt(setting_.frame.variance * claim.expiry());
        const Interval alive = claim.stretches.front().observation == Observation::Continuous
                                   ? untouchedPrices(claim)
                                   : Interval{-infinity, infinity};
        const Real x = std::log(claims_.spot);
        const Real room = claims_.spot > 0.0 ? std::min(alive.upper - x, x - alive.lower) : 0.0;
        for (const Real move : {-1.0, 1.0})
            largest = std::max(
                largest,
                weight * differenceAt(claims_.spot * std::exp(move * std::min(near, 0.5 * room))));
        return largest;
    }

    // The equation itself, with today's carry in place of that of the first step
    Real Valuation::theta(const Rung& rung) const {
        constexpr Time instant = 1e-4;
        const Real spot = claims_.spot, carry = market_.curves.carry(0.0);
        Real theta =
            -market_.curves.logDiscount(instant) / instant * (value(rung) - claims_.now(spot));
        for (Size k = 0; k < rung.solutions.size(); ++k) {
            const Solution& solution = *rung.solutions[k];
            theta -= solution.rate.at(spot).value + carry * solution.shares * spot +
                     (carry - solution.carry) * solution.rest.at(spot).delta * spot;
            const Contract& claim = claims_.open[k];
            if (const Stretch& first = claim.stretches.front();
                first.observation == Observation::Continuous && claim.isWithinLevels(spot))
                theta +=
                    first.accrual.amount * market_.discount(first.accrual.time) / first.length();
        }
        return theta;
    }

    // The same mesh and the same steps, so that their errors cancel in a difference
    Real Valuation::valueIn(const Market& market, const Rung& rung) const {
        Rung bumped{rung.resolution, rung.grids};
        for (Size k = 0; k < bumped.grids.size(); ++k) {
            const Time t = claims_.open[k].expiry();
            shiftRates(bumped.grids[k].schedule,
                       (market_.curves.logDiscount(t) - market.curves.logDiscount(t)) / t);
        }
        solveIn(market, bumped);
        return at(market, bumped, claims_.spot).value;
    }

    Real Valuation::greek(Greek greek, const Rung& rung, const Contract& contract) const {
        if (greek == Greek::Delta)
            return at(market_, rung, claims_.spot).delta * claims_.slope;
        if (greek == Greek::Gamma)
            return at(market_, rung, claims_.spot).gamma * squared(claims_.slope);
        if (greek == Greek::Theta)
            return theta(rung);
        const Bump bump = bumpFor(greek, {market_, contract, {market_.spot}});
        return (valueIn(bump.up.market, rung) - valueIn(bump.down.market, rung)) / bump.width;
    }

}
