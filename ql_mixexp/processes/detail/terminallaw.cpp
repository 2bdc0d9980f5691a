#include <ql_mixexp/processes/detail/terminallaw.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <algorithm>
#include <utility>

namespace MixExp::detail {

    namespace {

        //! The logarithm of what no price notices
        constexpr Real negligible = -37.0;

        bool isDeterministic(const VarianceModel& variance) {
            return variance.sigma == 0.0 || variance.isConstant();
        }

        /* Heston's equations, solved back through each time of constant parameters, as in A.
           Elices, "Models with time-dependent parameters using transform methods" (2007) */
        LogTransform piecewiseTransform(const Dynamics& dynamics, Complex s, Time t) {
            const Complex source = s * (s - 1.0);
            Complex ofV0 = 0.0, ofInflows = 0.0, perVolatility = 0.0;
            const auto goBack = [&](const VarianceModel& v, Time length) {
                Complex ofInflow;
                if (v.sigma < 1e-8) {
                    // The mean of a variance that starts from 0, with an inflow of 1
                    const VarianceModel unit{0.0, v.kappa, 1.0};
                    ofInflow =
                        ofV0 * unit.mean(length) + 0.5 * source * unit.average(length) * length;
                    ofV0 = ofV0 * std::exp(-v.kappa * length) + 0.5 * source * unit.mean(length);
                } else {
                    const Complex b = v.kappa - v.rho * v.sigma * s,
                                  d = std::sqrt(b * b - squared(v.sigma) * source);
                    const Complex memory =
                        d == 0.0 ? Complex(length) : -complexExpm1(-d * length) / d;
                    const Complex limit = std::norm(b + d) > std::norm(b - d)
                                              ? source / (b + d)
                                              : (b - d) / squared(v.sigma);
                    const Complex z = 0.5 * squared(v.sigma) * (limit - ofV0) * memory;
                    ofInflow = limit * length - 2.0 / squared(v.sigma) * complexLog1p(z);
                    ofV0 = limit + (ofV0 - limit) * (1.0 - d * memory) / (1.0 + z);
                }
                ofInflows += v.inflow * ofInflow;
                perVolatility += 2.0 * std::sqrt(v.kappa * v.inflow) * ofInflow;
            };
            for (auto c = dynamics.varianceChanges.rbegin(); c != dynamics.varianceChanges.rend();
                 ++c)
                if (c->time < t)
                    goBack(c->parameters, std::exchange(t, c->time) - c->time);
            const VarianceModel& first = dynamics.variance;
            goBack(first, t);
            // Time that passes is taken from the first piece.
            const Complex slope = 0.5 * source + ofV0 * (first.rho * first.sigma * s - first.kappa +
                                                         0.5 * squared(first.sigma) * ofV0);
            return {first.v0 * ofV0 + ofInflows, 2.0 * std::sqrt(first.v0) * ofV0 + perVolatility,
                    first.v0 * slope + first.inflow * ofV0};
        }

        /* How far along the line lognormal jumps make the transform oscillate; empty if summing
           over their number is cheaper than following that. */
        std::optional<Real> reachOfOscillation(const Dynamics& dynamics, Time t) {
            const NormalJumps& jumps = dynamics.normalJumps;
            if (!jumps.hasJumps())
                return 0.0;
            constexpr Real mostRadians = 100.0;
            const Real count = jumps.intensity * t, atOrigin = count + t * jumps.exponent(0.5);
            const Real frequency =
                std::abs(jumps.mean + 0.5 * squared(jumps.deviation)) * std::sqrt(1.0 + atOrigin);
            for (Real u = 1.0; u * frequency <= mostRadians && u < 1e14; u *= 1.5) {
                const Real fading = -0.5 * squared(jumps.deviation * u);
                const Real envelope = dynamics.variance.logTransform({0.5, u}, t).real() +
                                      atOrigin * std::expm1(fading);
                if (std::min(envelope, fading + std::log(atOrigin)) < negligible)
                    return u;
            }
            return std::nullopt;
        }

        //! The numbers of jumps that are not negligible, each with its log probability
        std::vector<std::pair<Real, Real>> likelyCounts(Real mean) {
            if (mean == 0.0)
                return {{0.0, 0.0}};
            const Real mode = std::floor(mean);
            const Real atMode = std::log(boost::math::gamma_p_derivative(mode + 1.0, mean));
            std::vector<std::pair<Real, Real>> counts{{mode, atMode}};
            for (auto [n, log] = counts.front(); n > 0.0 && log > negligible; --n)
                counts.emplace_back(n - 1.0, log += std::log(n / mean));
            for (auto [n, log] = counts.front(); log > negligible; ++n)
                counts.emplace_back(n + 1.0, log += std::log(mean / (n + 1.0)));
            return counts;
        }

    }

    bool hasTerminalLaw(const Dynamics& dynamics) {
        return !dynamics.leverage ||
               !(dynamics.dependsOnPrice() || dynamics.hasStochasticVariance());
    }

    TerminalLaw::TerminalLaw(const Dynamics& given, Time t, Wanted wanted) {
        QL_REQUIRE(hasTerminalLaw(given), "the model has no transform");
        const Dynamics dynamics =
            given.leverage ? Dynamics{{given.averageVariance(t)}, given.jumps, given.normalJumps}
                           : given;
        const bool partsAreNormal = isDeterministic(dynamics.variance);
        if (dynamics.jumps.hasJumps() ||
            (!dynamics.varianceChanges.empty() && dynamics.hasStochasticVariance()))
            addWhole(dynamics, t, wanted, 0.0);
        else if (const auto reach = partsAreNormal ? std::nullopt : reachOfOscillation(dynamics, t))
            addWhole(dynamics, t, wanted, *reach);
        else
            addEachNumberOfJumps(dynamics, t, wanted);
        bytes_ += parts_.size() * sizeof(Part);
    }

    void TerminalLaw::addWhole(const Dynamics& dynamics, Time t, Wanted wanted, Real reach) {
        const JumpDiffusion jumps = dynamics.jumps.withDiffusion(0.0, 0.0);
        const Real drift = dynamics.jumps.drift;
        const auto transform = [&](Complex s) {
            const Complex exponent = dynamics.normalJumps.hasJumps()
                                         ? dynamics.normalJumps.exponent(s)
                                         : jumps.exponent(s);
            LogTransform log = dynamics.varianceChanges.empty()
                                   ? dynamics.variance.logTransformWithSlopes(s, t)
                                   : piecewiseTransform(dynamics, s, t);
            log.value += t * (exponent + 0.5 * drift);
            log.perTime += exponent + drift * s;
            return log;
        };
        const auto integral = std::make_shared<const FourierIntegral>(transform, wanted, reach);
        parts_.push_back({{1.0, 1.0}, 0.0, drift * t, integral, 0.0});
        bytes_ += integral->bytes();
    }

    void TerminalLaw::addEachNumberOfJumps(const Dynamics& dynamics, Time t, Wanted wanted) {
        const VarianceModel& diffusion = dynamics.variance;
        const NormalJumps& jumps = dynamics.normalJumps;
        shiftSlope_ = dynamics.jumps.drift;
        // A normal law's log transform is its variance times s (s - 1) / 2, which is 1 at s = 2.
        const LogTransform normal =
            isDeterministic(diffusion) ? diffusion.logTransformWithSlopes(2.0, t) : LogTransform();
        normalRatios_ = {1.0, 0.5 * normal.perVolatility.real(), 0.5 * normal.perTime.real()};

        std::shared_ptr<const FourierIntegral> integral;
        for (const auto& [count, logWeight] : likelyCounts(jumps.intensity * t)) {
            const Real spread = count * squared(jumps.deviation);
            const auto transform = [&](Complex s) {
                LogTransform log = diffusion.logTransformWithSlopes(s, t);
                log.value += 0.5 * spread * s * (s - 1.0);
                return log;
            };
            if (!isDeterministic(diffusion) && (!integral || jumps.deviation > 0.0)) {
                integral = std::make_shared<const FourierIntegral>(transform, wanted);
                bytes_ += integral->bytes();
            }
            const Real shift = count * jumps.mean + 0.5 * spread + shiftSlope_ * t;
            parts_.push_back({{std::exp(logWeight), std::exp(logWeight + shift)},
                              (count > 0.0 ? count / t : 0.0) - jumps.intensity,
                              shift,
                              integral,
                              normal.value.real() + spread});
        }
    }

    AtStrike TerminalLaw::weighted(const Part& part, Real k, Wanted wanted) const {
        const Real distance = k - part.shift;
        AtStrike result;
        if (part.integral) {
            const Real weight = std::sqrt(part.weight.cash * part.weight.asset),
                       root = std::exp(0.5 * k);
            result.add(part.integral->scaled(distance, wanted), weight * root);
            result.digitals.cash /= root * root;
        } else if (part.variance == 0.0) {
            const Real above = distance == 0.0 ? 0.5 : Real(distance < 0.0);
            result.digitals = {part.weight.cash * above, part.weight.asset * (1.0 - above)};
        } else {
            const Real deviation = std::sqrt(part.variance),
                       d1 = 0.5 * deviation - distance / deviation;
            result.digitals = {part.weight.cash * normalTail(deviation - d1),
                               part.weight.asset * normalTail(d1)};
            const Real curvature = part.weight.asset * normalDensity(d1) / deviation;
            result.call.add(normalRatios_, curvature);
            result.slopes.add(normalRatios_, curvature * d1 / deviation);
        }
        if (wanted != Wanted::Digitals && parts_.size() > 1) {
            // A call is 1 - E[min(exp(X), exp(k))], and time moves the weights and the shifts.
            const Real capped = std::exp(k) * result.digitals.cash;
            result.call.time -= part.weightSlope * (result.digitals.asset + capped) +
                                shiftSlope_ * result.digitals.asset;
            result.slopes.time -= part.weightSlope * capped + shiftSlope_ * result.call.curvature;
        }
        return result;
    }

    AtStrike TerminalLaw::at(Direction side, Real strikeOverForward, Wanted wanted) const {
        AtStrike result;
        Digitals& above = result.digitals;
        if (strikeOverForward <= 0.0) {
            above = {1.0, 1.0};
        } else if (strikeOverForward < infinity) {
            const Real k = logStrike(strikeOverForward);
            for (const Part& part : parts_)
                result.add(weighted(part, k, wanted), 1.0);
            above = {std::clamp(above.cash, 0.0, 1.0), 1.0 - std::clamp(above.asset, 0.0, 1.0)};
            // Markov's inequality, which is sharper than the integral at an extreme strike
            above.cash = std::min(above.cash, above.asset / strikeOverForward);
            above.asset = std::max(above.asset, 1.0 - strikeOverForward * (1.0 - above.cash));
        }
        if (side == Direction::Down)
            above = {1.0 - above.cash, 1.0 - above.asset};
        return result;
    }

    std::vector<Real> TerminalLaw::key(const Dynamics& dynamics, Time t) {
        std::vector<Real> numbers = dynamics.key();
        numbers.push_back(t);
        return numbers;
    }

}
