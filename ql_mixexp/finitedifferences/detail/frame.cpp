#include <ql_mixexp/finitedifferences/detail/frame.hpp>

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

    VarianceModel levelledAt(VarianceModel model, Real variance) {
        model.v0 = variance;
        model.inflow = model.kappa * variance;
        return model;
    }

    std::vector<WeightedFrame> framesFor(const Market& market, const Claims& claims) {
        if (claims.open.empty())
            return {{1.0, {}}};
        const Contract& contract = claims.open.back();
        // A price that a dividend has wiped out is valued from below the mesh.
        const Real spot = std::max(claims.spot, 1e-12 * market.spot);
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
            for (const auto& [cell, share] : roundedSmoothly((std::log(spot) - anchor) / width))
                frames.push_back({weight * share,
                                  {{anchor + (cell - 0.52) * width, anchor + (cell + 0.52) * width},
                                   rounded,
                                   stairOf(market.dynamics, rounded, contract.expiry())}});
        }
        return frames;
    }

}
