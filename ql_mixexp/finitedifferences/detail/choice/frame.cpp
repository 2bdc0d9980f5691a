#include <ql_mixexp/finitedifferences/detail/choice/frame.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/varianceaxis.hpp>

namespace MixExp::detail::fd {

    namespace {

        //! The nearest whole number, or close to a half, both neighbours; with their weights
        std::vector<std::pair<Real, Real>> roundedSmoothly(Real x) {
            constexpr Real band = 0.03;
            const Real below = std::floor(x);
            const Real weight = smoothStep((x - below - 0.5) / band + 0.5);
            if (weight == 0.0 || weight == 1.0)
                return {{below + weight, 1.0}};
            return {{below, 1.0 - weight}, {below + 1.0, weight}};
        }

        //! The same model, starting at \p variance and reverting to it
        VarianceModel levelledAt(VarianceModel model, Real variance) {
            model.v0 = variance;
            model.inflow = model.kappa * variance;
            return model;
        }

        std::optional<Real> stairOf(const Dynamics& dynamics, Real variance, Time expiry) {
            constexpr Real visible = 1e-3;
            const NormalJumps& jumps = dynamics.normalJumps;
            const Real stair = std::abs(jumps.mean);
            if (!jumps.hasJumps() || stair <= 2.0 * jumps.deviation)
                return std::nullopt;
            const Complex wave(0.0, 2.0 * pi / stair);
            const Complex decay =
                levelledAt(dynamics.variance, variance).logTransform(wave, expiry) +
                expiry * jumps.exponent(wave);
            return decay.real() > std::log(visible) ? std::optional(stair) : std::nullopt;
        }

        //! A price that the spot is likely to be near
        Real anchorOf(const Contract& contract) {
            for (const Real level :
                 {contract.redemption.payoff.strike, contract.levels.down, contract.levels.up})
                if (isLevel(level))
                    return level;
            return 100.0;
        }

    }

    // Chernoff's bound, with the variance held high
    Real reachOf(
        const Market& market, const Frame& frame, Time expiry, Direction side, Real refinement) {
        // The price is a martingale, so it rises by a factor x with probability below 1/x.
        const Real surprise = 12.0 + 4.0 * std::log(refinement);
        const Real sign = signOf(side);
        const Real variance =
            2.0 *
            highestVariance(levelledAt(market.dynamics.variance, frame.variance), expiry, 1.0);
        const NormalJumps& normal = market.dynamics.normalJumps;
        const Terms& terms = market.dynamics.jumps.jumps[side];
        const Real pole = terms.empty() ? 1e3 : terms.front().rate;
        Real best = surprise + 8.0;
        for (Real s = 0.9 * pole; s > 0.1; s *= 0.7) {
            const Real exponent = market.dynamics.jumps.exponent(sign * s) +
                                  (normal.hasJumps() ? normal.exponent(sign * s) : 0.0) +
                                  0.5 * variance * s * (s - sign);
            // An overflow compares as false.
            if (const Real bound = (std::max(exponent, 0.0) * expiry + surprise) / s; bound < best)
                best = bound;
        }
        Real growth = 0.0;
        for (Size k = 1; k <= 8; ++k)
            growth = std::max(growth, sign * market.curves.logGrowth(expiry * Real(k) / 8.0));
        return best + growth;
    }

    std::vector<WeightedFrame> framesFor(const Market& market, const Claims& claims) {
        if (claims.open.empty())
            return {{1.0, {}}};
        const Contract& contract = claims.open.back();
        // Volatilities are rounded to this times a power of two.
        constexpr Real usualVolatility = 0.19, leastVariance = 1e-12;
        const Real variance =
            std::max(market.dynamics.variance.average(contract.expiry()), leastVariance);
        const Real anchor = std::log(anchorOf(contract));
        std::vector<WeightedFrame> frames;
        for (const auto& [octave, weight] :
             roundedSmoothly(std::log2(std::sqrt(variance) / usualVolatility))) {
            const Real rounded = squared(usualVolatility * std::exp2(octave));
            const Real width = std::clamp(4.0 * std::sqrt(rounded * contract.expiry()), 0.8, 2.0);
            for (const auto& [cell, share] :
                 roundedSmoothly((std::log(market.spot) - anchor) / width))
                frames.push_back({weight * share,
                                  {{anchor + (cell - 0.52) * width, anchor + (cell + 0.52) * width},
                                   rounded,
                                   stairOf(market.dynamics, rounded, contract.expiry())}});
        }
        return frames;
    }

}
