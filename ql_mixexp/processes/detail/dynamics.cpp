#include <ql_mixexp/processes/detail/dynamics.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! A time of constant parameters, whose v0 is the mean of V at its start
        struct Regime {
            Time start, length;
            VarianceModel model;
        };

        std::vector<Regime> regimesUntil(const Dynamics& dynamics, Time t) {
            std::vector<Regime> regimes{{0.0, t, dynamics.variance}};
            for (const VarianceChange& change : dynamics.varianceChanges) {
                if (change.time >= t)
                    break;
                Regime& last = regimes.back();
                last.length = change.time - last.start;
                VarianceModel next = change.parameters;
                next.v0 = last.model.mean(last.length);
                regimes.push_back({change.time, t - change.time, next});
            }
            return regimes;
        }

        Real averageUnleveraged(const Dynamics& dynamics, Time t) {
            if (dynamics.varianceChanges.empty() || t <= 0.0)
                return dynamics.variance.average(t);
            Real sum = 0.0;
            for (const Regime& regime : regimesUntil(dynamics, t))
                sum += regime.model.average(regime.length) * regime.length;
            return sum / t;
        }

        Real meanSquare(const Dynamics& dynamics, Time from, Time to, Real logPrice) {
            return dynamics.leverage ? dynamics.leverage->meanSquare(from, to, logPrice) : 1.0;
        }

        //! The variance of a price whose volatility is \p factor times as large
        VarianceModel leveraged(VarianceModel model, Real factor) {
            const bool isAtRest = model.inflow == model.kappa * model.v0;
            model.v0 *= squared(factor);
            model.inflow = isAtRest ? model.kappa * model.v0 : model.inflow * squared(factor);
            model.sigma *= factor;
            return model;
        }

        template <class Predicate>
        bool everHolds(const Dynamics& dynamics, Predicate holds) {
            return holds(dynamics.variance) ||
                   std::any_of(dynamics.varianceChanges.begin(), dynamics.varianceChanges.end(),
                               [&](const VarianceChange& c) { return holds(c.parameters); });
        }

    }

    bool Dynamics::hasStochasticVariance() const {
        return everHolds(*this, [](const VarianceModel& model) { return !model.isConstant(); });
    }

    bool Dynamics::dependsOnTime() const {
        return !varianceChanges.empty() || (leverage && leverage->dependsOnTime());
    }

    bool Dynamics::dependsOnPrice() const {
        return leverage && leverage->dependsOnPrice();
    }

    std::vector<Time> Dynamics::changes() const {
        std::vector<Time> times = leverage ? leverage->steps() : std::vector<Time>();
        for (const VarianceChange& change : varianceChanges)
            times.push_back(change.time);
        std::sort(times.begin(), times.end());
        times.erase(std::unique(times.begin(), times.end()), times.end());
        return times;
    }

    const VarianceModel& Dynamics::varianceAt(Time t) const {
        const auto next =
            std::upper_bound(varianceChanges.begin(), varianceChanges.end(), t,
                             [](Time time, const VarianceChange& c) { return time < c.time; });
        return next == varianceChanges.begin() ? variance : (next - 1)->parameters;
    }

    std::vector<Real> Dynamics::key() const {
        std::vector<Real> numbers = jumps.key();
        const auto add = [&](Time time, const VarianceModel& v) {
            numbers.insert(numbers.end(), {time, v.v0, v.kappa, v.inflow, v.sigma, v.rho});
        };
        numbers.insert(numbers.end(), {normalJumps.intensity, normalJumps.mean,
                                       normalJumps.deviation, Real(varianceChanges.size())});
        add(0.0, variance);
        for (const VarianceChange& change : varianceChanges)
            add(change.time, change.parameters);
        if (leverage)
            for (const Real number : leverage->key())
                numbers.push_back(number);
        return numbers;
    }

    std::optional<Dynamics::Cluster> Dynamics::jumpCluster(Real spread) const {
        if (normalJumps.hasJumps() && normalJumps.deviation < spread)
            return Cluster{normalJumps.mean, normalJumps.deviation};
        return std::nullopt;
    }

    Real Dynamics::initialVariance() const {
        return variance.v0 * meanSquare(*this, 0.0, 0.0, logSpot);
    }

    Real Dynamics::meanVariance(Time t) const {
        const Regime last = regimesUntil(*this, t).back();
        return last.model.mean(last.length) * meanSquare(*this, t, t, logSpot);
    }

    Real Dynamics::averageVarianceAt(Time t, Real logPrice) const {
        return averageUnleveraged(*this, t) * meanSquare(*this, 0.0, t, logPrice);
    }

    Bounds<Real> Dynamics::likelyVariances(Time t) const {
        const Bounds<Real> own = likelyUnleveraged(t), factor = likelyLeverages(t);
        return {own.lower * squared(factor.lower), own.upper * squared(factor.upper)};
    }

    VarianceModel Dynamics::typicalVariance(Time t) const {
        VarianceModel typical = variance;
        if (const std::vector<Regime> regimes = regimesUntil(*this, t); regimes.size() > 1) {
            typical = {variance.v0, 0.0, 0.0, 0.0, 0.0, variance.scheme};
            Real squares = 0.0, covariance = 0.0;
            for (const auto& [start, length, model] : regimes) {
                typical.kappa += model.kappa * length / t;
                typical.inflow += model.inflow * length / t;
                squares += squared(model.sigma) * length / t;
                covariance += model.rho * model.sigma * length / t;
            }
            typical.sigma = std::sqrt(squares);
            typical.rho = squares > 0.0 ? std::clamp(covariance / typical.sigma, -1.0, 1.0) : 0.0;
        }
        return leverage ? leveraged(typical, std::sqrt(meanSquare(*this, 0.0, t, logSpot)))
                        : typical;
    }

    Bounds<Real> Dynamics::likelyUnleveraged(Time t) const {
        Bounds<Real> range{variance.v0, variance.v0};
        // V has spread before a regime starts, so each is given all the time until its end.
        for (const Regime& regime : regimesUntil(*this, t)) {
            const Bounds<Real> own = regime.model.likelyRange(regime.start + regime.length);
            range = {std::min(range.lower, own.lower), std::max(range.upper, own.upper)};
        }
        return range;
    }

    Bounds<Real> Dynamics::likelyLeverages(Time t, Real deviations) const {
        if (!leverage)
            return {1.0, 1.0};
        const Real width = deviations * std::sqrt(totalVariance(t));
        return leverage->range(0.0, t, {logSpot - width, logSpot + width});
    }

    Real Dynamics::varianceSpeed(Time t) const {
        const Real average = averageUnleveraged(*this, t);
        Real speed = -infinity;
        for (const Regime& regime : regimesUntil(*this, t))
            speed =
                std::max({speed, regime.model.kappa, 0.5 * squared(regime.model.sigma) / average});
        return speed;
    }

    Time Dynamics::varianceTime() const {
        if (variance.isConstant())
            return infinity;
        return variance.v0 / std::max(0.5 * squared(variance.sigma),
                                      std::abs(variance.inflow - variance.kappa * variance.v0));
    }

    // Chernoff's bound
    Real Dynamics::reach(Direction side, Time t, Real heldVariance, Real surprise) const {
        const Real sign = signOf(side);
        const Terms& terms = jumps.jumps[side];
        const Real pole = terms.empty() ? 1e3 : terms.front().rate;
        // The price is a martingale, so it rises by a factor x with probability below 1/x.
        Real best = surprise + 8.0;
        for (Real s = 0.9 * pole; s > 0.1; s *= 0.7) {
            const Real exponent = jumps.exponent(sign * s) +
                                  (normalJumps.hasJumps() ? normalJumps.exponent(sign * s) : 0.0) +
                                  0.5 * heldVariance * s * (s - sign);
            // An overflow compares as false.
            if (const Real bound = (std::max(exponent, 0.0) * t + surprise) / s; bound < best)
                best = bound;
        }
        return best;
    }

    bool Dynamics::hasHeavyUpperTail(Time t) const {
        constexpr Real order = 4.0; // the variance of a sample's variance
        if (!jumps.jumps.up.empty() && jumps.jumps.up.front().rate <= order)
            return true;
        VarianceModel model = typicalVariance(t);
        if (dependsOnPrice()) {
            const Real here = meanSquare(*this, 0.0, t, logSpot),
                       above =
                           meanSquare(*this, 0.0, t, logSpot + 2.0 * std::sqrt(totalVariance(t)));
            if (here > 0.0 && above > here)
                model = leveraged(model, std::sqrt(above / here));
        }
        return model.explosionTime(order) <= t ||
               model.logTransform(order, t).real() +
                       t * (jumps.exponent(order) + normalJumps.exponent(order)) >
                   4.0;
    }

    Dynamics Dynamics::underShareMeasure() const {
        Dynamics result =
            compensated(variance.underShareMeasure(), jumps.tilted(1.0).facing(Direction::Down),
                        normalJumps.underShareMeasure());
        for (const VarianceChange& change : varianceChanges)
            result.varianceChanges.push_back({change.time, change.parameters.underShareMeasure()});
        result.leverage = leverage;
        result.logSpot = logSpot;
        return result;
    }

    Dynamics Dynamics::withVolatilityShift(Real shift) const {
        Dynamics result = *this;
        result.variance = variance.withVolatilityShift(shift);
        for (VarianceChange& change : result.varianceChanges)
            change.parameters = change.parameters.withVolatilityShift(shift);
        return result;
    }

    Real Dynamics::lowestVolatility() const {
        const auto lowestOf = [](const VarianceModel& v) {
            return v.kappa > 0.0 ? std::min(v.v0, v.inflow / v.kappa) : v.v0;
        };
        Real lowest = lowestOf(variance);
        for (const VarianceChange& change : varianceChanges)
            lowest = std::min(lowest, lowestOf(change.parameters));
        return std::sqrt(lowest);
    }

    Dynamics compensated(const VarianceModel& variance,
                         const JumpDiffusion& jumps,
                         const NormalJumps& normalJumps) {
        const Real growth = jumps.withDiffusion(0.0, 0.0).exponent(1.0) + normalJumps.exponent(1.0);
        return {variance, jumps.withDiffusion(-growth, 0.0), normalJumps};
    }

}
