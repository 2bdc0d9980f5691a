#include <ql_mixexp/finitedifferences/detail/accuracy/atom.hpp>
#include <ql_mixexp/finitedifferences/detail/accuracy/solutionkey.hpp>
#include <ql_mixexp/finitedifferences/detail/accuracy/valuation.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/meshchoice.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/nodalleverage.hpp>

namespace MixExp::detail::fd {

    Valuation::Valuation(const Claims& claims, const Setting& setting)
    : claims_(claims), market_(setting.market), setting_(setting) {
        for (const Contract& claim : claims.open)
            samples_.push_back(leverageSamples(market_.curves, market_.dynamics, claim));
    }

    Rung Valuation::plan(Resolution resolution) const {
        Rung rung{resolution,
                  gridsFor(market_, claims_, setting_.frame, resolution, setting_.breaks)};
        for (const Grid& grid : rung.grids) {
            rung.bytes = std::max(rung.bytes, grid.bytes());
            rung.work = std::max(rung.work, grid.work(market_.dynamics));
        }
        return rung;
    }

    void Valuation::solveIn(const Market& market, Rung& rung) const {
        rung.solutions = setting_.cache.get(solutionKey(market, claims_, rung.grids), [&] {
            return rollBack(market, claims_, rung.grids, setting_.reporter);
        });
    }

    Rung Valuation::sharpened(const Rung& rung) const {
        Rung sharp{rung.resolution, {}};
        for (const Grid& grid : rung.grids)
            sharp.grids.push_back(grid.sharpened(setting_.frame));
        solve(sharp);
        return sharp;
    }

    Rung Valuation::moved(const Rung& rung, const Market& market) const {
        Rung other{rung.resolution, rung.grids};
        for (Size k = 0; k < other.grids.size(); ++k) {
            const Time t = claims_.open[k].expiry();
            shiftRates(other.grids[k].schedule,
                       (market_.curves.logDiscount(t) - market.curves.logDiscount(t)) / t);
        }
        solveIn(market, other);
        return other;
    }

    bool Valuation::isExercised(const Rung& rung, Real spot) const {
        const Solutions& solutions = *rung.solutions;
        return solutions.size() == 1 && solutions.front().waiting &&
               solutions.front().waiting->isWorseAt(spot, market_.dynamics.initialVariance()) &&
               claims_.open.front().redemption.payoff(spot) > 0.0;
    }

    Sensitivities Valuation::at(const Market& market, const Rung& rung, Real spot) const {
        if (isExercised(rung, spot)) {
            const TerminalPayoff& payoff = claims_.open.front().redemption.payoff;
            return {payoff(spot), payoff.asset};
        }
        Affine affine = claims_.now;
        for (const Claims::Known& known : claims_.known)
            affine = affine + market.discount(known.time) * known.amount;
        Sensitivities sum{affine(spot), affine.asset};
        for (const Solution& solution : *rung.solutions) {
            const Sensitivities rest = solution.rest.at(spot);
            sum = {sum.value + rest.value + solution.shares * spot,
                   sum.delta + rest.delta + solution.shares, sum.gamma + rest.gamma};
        }
        return sum;
    }

    // The equation itself, with today's carry in place of that of the first step
    Real Valuation::theta(const Rung& rung, Real spot) const {
        if (isExercised(rung, spot))
            return 0.0;
        constexpr Time instant = Curves::instant;
        const Real carry = market_.curves.carry(0.0);
        Real theta = -market_.curves.logDiscount(instant) / instant *
                     (at(market_, rung, spot).value - claims_.now(spot));
        for (Size k = 0; k < rung.solutions->size(); ++k) {
            const Solution& solution = (*rung.solutions)[k];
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

    Real Valuation::largestNearSpot(const Rung& finer,
                                    const std::function<Real(Real)>& differenceAt) const {
        Real largest = std::abs(differenceAt(market_.spot));
        if (claims_.open.empty())
            return largest;
        const Contract& claim = claims_.open.back();
        const Interval alive = pricesAlive(claim, claim.stretches.front());
        const Real x = std::log(market_.spot);
        /* The error changes over a part of the deviation where the value is smooth, and over a part
           of an element next to a step that no grid resolves. It counts a little less away from
           the spot. */
        constexpr Real part = 0.2, weight = 0.7;
        for (const Real scale : {std::sqrt(setting_.frame.variance * claim.expiry()),
                                 finer.grids.back().mesh.widthNear(x)}) {
            const Real move =
                std::min({part * scale, 0.5 * (alive.upper - x), 0.5 * (x - alive.lower)});
            for (const Real spot : {market_.spot * std::exp(move), market_.spot * std::exp(-move)})
                largest = std::max(largest, weight * std::abs(differenceAt(spot)));
        }
        return largest;
    }

    Real Valuation::difference(const Rung& finer, const Rung& coarser) const {
        Real largest = largestNearSpot(finer, [&](Real spot) {
            return at(market_, finer, spot).value - at(market_, coarser, spot).value;
        });
        if (claims_.open.empty())
            return largest;
        /* With next to no diffusion a step stays sharp, and at the step all grids give its middle.
           The sign of that is the survival of a wave much shorter than an element. */
        constexpr Real stepPerRoughness = 10.0;
        const Real width = finer.grids.back().mesh.widthNear(std::log(market_.spot));
        const Real unresolved =
            shareUnresolved(market_.dynamics, width, claims_.open.back().expiry());
        for (const Solution& solution : *finer.solutions)
            largest = std::max(largest, unresolved * stepPerRoughness *
                                            solution.rest.roughness(market_.spot));
        return largest;
    }

    Real Valuation::rounding() const {
        const Real relative = setting_.frame.discretisation.rounding;
        if (relative == 0.0)
            return 0.0;
        Real scale = 0.0;
        for (const Contract& claim : claims_.open)
            scale = std::max(scale, claim.largestPayment(market_));
        return relative * scale;
    }

    /* A ripple that is averaged on every grid also weakens the correlation, by half its variance.
       All of the correlation is worth up to about 0.4 of the payoff's deviation. Without one, what
       is only a little finer than an element still leaves a tenth as much. */
    Real Valuation::errorOfAveraging(const Rung& rung) const {
        Real missed = 0.0, scale = 0.0;
        for (Size k = 0; k < samples_.size(); ++k)
            if (!samples_[k].empty()) {
                missed = std::max(missed, leverageMissed(rung.grids[k].mesh, samples_[k]));
                scale = std::max(scale, claims_.open[k].largestPayment(market_));
            }
        const Frame& frame = setting_.frame;
        const Real correlation =
            frame.discretisation.hasVarianceAxis ? std::abs(frame.scales.correlation()) : 0.0;
        return 0.2 * std::max(correlation, 0.1) * missed * largestDeviation(value(rung), scale);
    }

    Real Valuation::hiddenError(const Rung& rung) const {
        Real error = rounding() + errorOfAveraging(rung);
        for (Size k = 0; k < rung.grids.size(); ++k)
            error += errorAtAtoms(market_, claims_.open[k], rung.grids[k].mesh,
                                  (*rung.solutions)[k].steps);
        return error;
    }

    // Grids converge slowly where next to no independent diffusion smooths a corner.
    Real Valuation::errorPerDifference() const {
        constexpr Real bestGain = 5.0, halvingSharpness = 300.0;
        if (claims_.open.empty())
            return 1.0 / bestGain;
        const Time expiry = claims_.open.back().expiry();
        const Frame& frame = setting_.frame;
        // Very many jumps undo the drift that compensates them.
        const Time unjumped = std::min(expiry, 50.0 / frame.dynamics.jumpIntensity());
        const Real drift = market_.curves.logGrowth(expiry) + frame.dynamics.jumpDrift() * unjumped;
        const Real ofVariance = frame.scales.sharpness();
        const Real sharpness = ofVariance + std::abs(drift) / std::sqrt(frame.variance * expiry);
        const Real gain = 1.0 + (bestGain - 1.0) / (1.0 + sharpness / halvingSharpness);

        /* Near a correlation of 1 or -1, a step lies across both axes and never fades. The error
           then falls at about first order, and can stand still or turn for several rungs. */
        constexpr Real mostLeft = 3.0;
        const Real lockstep =
            std::clamp((std::abs(frame.scales.correlation()) - 0.88) / 0.1, 0.0, 1.0);
        // A free boundary leaves second order in every direction.
        const Real ofBoundary = hasStandingOffer(claims_.open.back()) ? 0.8 : 0.0;
        return std::max({1.0 / gain, ofBoundary,
                         mostLeft * lockstep * ofVariance / (ofVariance + 0.5 * halvingSharpness)});
    }

    Real Valuation::errorAfter(Real before, Real last) const {
        if (!std::isfinite(last + before))
            return infinity;
        // Differences that shrink slowly leave more to come: the rest of their geometric series.
        constexpr Real slowest = 0.7;
        const Real ratio = last < slowest * before ? last / before : slowest;
        // One that shrinks faster than is likely is taken for an accident.
        return std::max(
            {last, last * ratio / (1.0 - ratio), std::max(last, before) * errorPerDifference()});
    }

}
