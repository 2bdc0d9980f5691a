#include <ql_mixexp/processes/detail/variancemodel.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        // Several times faster than std::sqrt, whose overflow guards we do not need.
        Complex root(Complex z) {
            const Real larger = std::sqrt(0.5 * (std::sqrt(std::norm(z)) + std::abs(z.real())));
            if (larger < 1e-50)
                return std::sqrt(z);
            const Real smaller = 0.5 * z.imag() / larger;
            return z.real() >= 0.0 ? Complex(larger, smaller)
                                   : Complex(std::abs(smaller), std::copysign(larger, z.imag()));
        }

        // Keeps a variance that grows exponentially, as it can under the share measure, finite.
        Time cappedTime(Real kappa, Time t) {
            return kappa < 0.0 ? std::min(t, -10.0 / kappa) : t;
        }

    }

    bool VarianceModel::isConstant() const {
        return inflow == kappa * v0 && (sigma == 0.0 || v0 == 0.0);
    }

    Real VarianceModel::mean(Time t) const {
        t = cappedTime(kappa, t);
        return v0 * std::exp(-kappa * t) + inflow * decayIntegral(kappa, t);
    }

    Real VarianceModel::average(Time t) const {
        t = cappedTime(kappa, t);
        if (std::abs(kappa * t) < 1e-6)
            return v0 + 0.5 * (inflow - kappa * v0) * t;
        const Real memory = decayIntegral(kappa, t) / t;
        return v0 * memory + inflow * (1.0 - memory) / kappa;
    }

    Bounds<Real> VarianceModel::likelyRange(Time t) const {
        if (isConstant())
            return {v0, v0};
        Bounds<Real> range{v0, v0};
        for (const Time time : {0.05 * t, 0.25 * t, t}) {
            // The quantiles of the gamma law with the same two moments
            const Real level = mean(time), memory = decayIntegral(kappa, cappedTime(kappa, time));
            const Real variance = squared(sigma) * memory * (level - 0.5 * inflow * memory);
            const Real shape =
                variance > 0.0 ? std::clamp(squared(level) / variance, 0.05, 1e3) : 1e3;
            range.lower =
                std::min(range.lower, level / shape * boost::math::gamma_p_inv(shape, 1e-3));
            range.upper =
                std::max(range.upper, level / shape * boost::math::gamma_q_inv(shape, 1e-3));
        }
        return range;
    }

    // Heston's formula, arranged so that nothing cancels as sigma or kappa goes to zero.
    LogTransform VarianceModel::logTransformWithSlopes(Complex s, Time t) const {
        const Complex source = s * (s - 1.0);
        const Real v0Slope = 2.0 * std::sqrt(v0),
                   inflowSlope = kappa > 0.0 ? 2.0 * std::sqrt(kappa * inflow) : 0.0;
        if (sigma < 1e-14 || isConstant()) {
            const Real averageSlope = VarianceModel{v0Slope, kappa, inflowSlope}.average(t);
            return {0.5 * source * average(t) * t, 0.5 * source * averageSlope * t,
                    0.5 * source * mean(t)};
        }
        const Complex b = kappa - rho * sigma * s;
        const Complex d =
            root(squared(kappa) +
                 sigma * s * (sigma - 2.0 * kappa * rho - sigma * (1.0 - rho * rho) * s));
        const Complex memory = d == 0.0 ? Complex(t) : -complexExpm1(-d * t) * reciprocal(d);
        const Complex limit = std::norm(b + d) > std::norm(b - d) ? source * reciprocal(b + d)
                                                                  : (b - d) / squared(sigma);
        const Complex z = 0.5 * squared(sigma) * limit * memory;
        const Complex damping = reciprocal(1.0 + z);
        const Complex ofV0 = 0.5 * source * memory * damping;
        const Complex ofInflow = limit * t - 2.0 / squared(sigma) * complexLog1p(z);
        const Complex ofV0PerTime = 0.5 * source * (1.0 - d * memory) * (damping * damping);
        return {v0 * ofV0 + inflow * ofInflow, v0Slope * ofV0 + inflowSlope * ofInflow,
                v0 * ofV0PerTime + inflow * ofV0};
    }

    // L. Andersen and V. Piterbarg, "Moment explosions in stochastic volatility models" (2007)
    Time VarianceModel::explosionTime(Real s) const {
        const Real b = kappa - rho * sigma * s;
        const Real discriminant = b * b - squared(sigma) * s * (s - 1.0);
        const Real d = std::sqrt(std::abs(discriminant));
        if (isConstant() || (discriminant >= 0.0 && b >= 0.0))
            return infinity;
        if (discriminant < 0.0)
            return 2.0 * std::atan2(d, -b) / d;
        return d > 0.0 ? 2.0 * std::atanh(-d / b) / d : -2.0 / b;
    }

    VarianceModel VarianceModel::withVolatilityShift(Real shift) const {
        const auto shifted = [&](Real variance) { return squared(std::sqrt(variance) + shift); };
        VarianceModel result = *this;
        result.v0 = shifted(v0);
        if (kappa > 0.0)
            result.inflow = kappa * (inflow == kappa * v0 ? result.v0 : shifted(inflow / kappa));
        return result;
    }

    VarianceModel VarianceModel::underShareMeasure() const {
        return {v0, kappa - rho * sigma, inflow, sigma, -rho, scheme};
    }

}
