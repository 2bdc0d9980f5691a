#include <ql_mixexp/finitedifferences/detail/accuracy/valuation.hpp>
#include <ql_mixexp/valuation/detail/scenario.hpp>

namespace MixExp::detail::fd {

    namespace {

        //! Every number that a solution depends on
        std::vector<Real> keyOf(const Market& market, const Contract& contract, const Grid& grid) {
            std::vector<Real> key;
            const auto add = [&](auto... numbers) { (key.push_back(Real(numbers)), ...); };
            const auto addAll = [&](const std::vector<Real>& numbers) {
                add(numbers.size());
                key.insert(key.end(), numbers.begin(), numbers.end());
            };
            const VarianceModel& variance = market.dynamics.variance;
            const NormalJumps& normal = market.dynamics.normalJumps;
            const Redemption& redemption = contract.redemption;
            const TerminalPayoff& payoff = redemption.payoff;
            addAll(grid.mesh.edges);
            addAll(market.dynamics.jumps.key());
            add(grid.variances, grid.sharp, variance.v0, variance.kappa, variance.inflow,
                variance.sigma, variance.rho, normal.intensity, normal.mean, normal.deviation);
            add(contract.watched, contract.levels.down, contract.levels.up, contract.rebate.cash,
                contract.rebate.asset, contract.missedCoupons, contract.couponsOwed, payoff.side,
                payoff.strike, payoff.asset, payoff.cash, redemption.cash,
                redemption.cashIfUntouched, market.discount(contract.settlement()));
            for (Size k = 0; k < contract.stretches.size(); ++k) {
                const Stretch& stretch = contract.stretches[k];
                add(stretch.end, stretch.observation, stretch.accrual.amount != 0.0,
                    stretch.dividend.has_value(), stretch.review.has_value(),
                    grid.schedule[k].size());
                if (contract.paysAtTouch())
                    add(market.discount(stretch.end));
                if (stretch.accrual.amount != 0.0)
                    add(stretch.accrual.amount, market.discount(stretch.accrual.time));
                if (const auto& drop = stretch.dividend)
                    add(drop->cash, drop->fraction);
                if (const auto& review = stretch.review)
                    add(review->couponLevel, review->coupon, review->callLevel, review->callAmount,
                        market.discount(review->payment));
                for (const Period& period : grid.schedule[k])
                    add(period.length, period.steps, period.carry, period.discount, period.rate);
            }
            return key;
        }

    }

    Rung Valuation::plan(Resolution resolution) const {
        Rung rung{resolution, {}};
        for (const Contract& claim : claims_.open) {
            const Grid& grid = rung.grids.emplace_back(market_, claim, setting_.frame, resolution,
                                                       setting_.breaks);
            rung.bytes = std::max(rung.bytes, grid.bytes());
            rung.work = std::max(rung.work, grid.work(market_.dynamics));
        }
        return rung;
    }

    Rung Valuation::sharpened(const Rung& rung, Elements elements) const {
        Rung sharp{rung.resolution, {}};
        for (const Grid& grid : rung.grids)
            sharp.grids.push_back(
                grid.sharpened(elements == Elements::Halved ? grid.mesh.halved() : grid.mesh));
        solve(sharp);
        return sharp;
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
        Real largest = differenceAt(market_.spot);
        if (claims_.open.empty())
            return largest;
        const Contract& claim = claims_.open.back();
        const Interval alive = claim.stretches.front().observation == Observation::Continuous
                                   ? untouchedPrices(claim)
                                   : Interval{-infinity, infinity};
        const Real x = std::log(market_.spot);
        /* The error changes over a part of the deviation where the value is smooth, and over a part
           of an element next to a step that no grid resolves. It counts a little less away from the
           spot. */
        constexpr Real part = 0.2, weight = 0.7;
        const Real deviation = std::sqrt(setting_.frame.variance * claim.expiry());
        const Real width = a.grids.back().mesh.widthNear(x);
        for (const Real scale : {deviation, width}) {
            const Real move =
                std::min({part * scale, 0.5 * (alive.upper - x), 0.5 * (x - alive.lower)});
            largest = std::max({largest, weight * differenceAt(market_.spot * std::exp(move)),
                                weight * differenceAt(market_.spot * std::exp(-move))});
        }
        /* With next to no diffusion a step stays sharp, and at the step all grids give its middle.
           The sign of that is the survival of a wave much shorter than an element. */
        constexpr Real stepPerRoughness = 10.0;
        const Real unresolved = shareUnresolved(market_.dynamics.variance, width, claim.expiry());
        for (const auto& solution : a.solutions)
            largest = std::max(largest, unresolved * stepPerRoughness *
                                            solution->rest.roughness(market_.spot));
        return largest;
    }

    Real Valuation::rounding() const {
        if (market_.dynamics.variance.isConstant())
            return 0.0;
        // As measured, from the packed factors of the finest grids
        constexpr Real relative = 3e-8;
        Real scale = 0.0;
        for (const Contract& claim : claims_.open)
            scale = std::max(scale, claim.largestPayment(market_));
        return relative * scale;
    }

    Real Valuation::hiddenError(const Rung& rung) const {
        Real error = rounding();
        for (Size k = 0; k < rung.grids.size(); ++k)
            error += errorAtAtoms(market_, claims_.open[k], rung.grids[k].mesh,
                                  rung.solutions[k]->steps);
        return error;
    }

    // Grids converge slowly where next to no independent diffusion smooths a corner.
    Real Valuation::errorPerDifference() const {
        constexpr Real bestGain = 5.0, halvingSharpness = 300.0;
        if (claims_.open.empty())
            return 1.0 / bestGain;
        const Time expiry = claims_.open.back().expiry();
        const VarianceModel& model = market_.dynamics.variance;
        const Real variance = setting_.frame.variance;
        const Real drift = market_.curves.logGrowth(expiry) + market_.dynamics.jumps.drift * expiry;
        const Real ofVariance = squared(model.sigma) * decayIntegral(model.kappa, expiry) /
                                (variance * (1.01 - squared(model.rho)));
        const Real sharpness = ofVariance + std::abs(drift) / std::sqrt(variance * expiry);
        const Real gain = 1.0 + (bestGain - 1.0) / (1.0 + sharpness / halvingSharpness);
        /* Near a correlation of 1 or -1, a step lies across both axes and never fades. The error
           then falls at about first order, and can stand still or turn for several rungs. */
        constexpr Real mostLeft = 3.0;
        const Real lockstep = std::clamp((std::abs(model.rho) - 0.88) / 0.1, 0.0, 1.0);
        return std::max(1.0 / gain,
                        mostLeft * lockstep * ofVariance / (ofVariance + 0.5 * halvingSharpness));
    }

    // The equation itself, with today's carry in place of that of the first step
    Real Valuation::theta(const Rung& rung) const {
        constexpr Time instant = Curves::instant;
        const Real spot = market_.spot, carry = market_.curves.carry(0.0);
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
        return at(market, bumped, market_.spot).value;
    }

    Real Valuation::fromTheGrid(Greek greek, const Rung& rung) const {
        if (greek == Greek::Delta)
            return at(market_, rung, market_.spot).delta;
        if (greek == Greek::Gamma)
            return at(market_, rung, market_.spot).gamma;
        return theta(rung);
    }

    Results::Entry Valuation::greek(Greek greek,
                                    const Rung& coarse,
                                    const Rung& fine,
                                    const Contract& contract) const {
        if (greek == Greek::Delta) {
            const Real delta = fromTheGrid(greek, fine);
            return {delta, std::abs(delta - fromTheGrid(greek, coarse))};
        }
        if (greek == Greek::Gamma || greek == Greek::Theta) {
            const Real sharp = fromTheGrid(greek, sharpened(fine, Elements::Halved));
            return {sharp, std::abs(sharp - fromTheGrid(greek, sharpened(coarse, Elements::Kept)))};
        }
        // What the finer grid changes is so small that one side of the bump measures it.
        const Bump bump = bumpFor(greek, {market_, contract, {market_.spot}});
        const Real up = valueIn(bump.up.market, coarse), down = valueIn(bump.down.market, coarse);
        const Real change =
            2.0 * (valueIn(bump.up.market, fine) - value(fine) - (up - value(coarse)));
        return {(up - down + change) / bump.width,
                std::max(std::abs(change), rounding()) / bump.width};
    }

}
