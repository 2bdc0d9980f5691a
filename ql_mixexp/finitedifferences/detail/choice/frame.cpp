#include <ql_mixexp/finitedifferences/detail/choice/frame.hpp>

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

        std::optional<Real> stairOf(const Frame& frame, Time expiry) {
            constexpr Real visible = 1e-3;
            const auto cluster = frame.dynamics.jumpCluster(infinity);
            if (!cluster || std::abs(cluster->size) <= 2.0 * cluster->deviation)
                return std::nullopt;
            const Real stair = std::abs(cluster->size), wave = 2.0 * pi / stair;
            const Real decay = frame.scales.logWaveLeft(wave) +
                               expiry * frame.dynamics.jumpIntensity() *
                                   std::expm1(-0.5 * squared(wave * cluster->deviation));
            return decay > std::log(visible) ? std::optional(stair) : std::nullopt;
        }

        Frame
        frameAround(const Interval& spots, Real variance, const Dynamics& dynamics, Time expiry) {
            Frame frame{spots, variance, dynamics};
            frame.dynamics.logSpot = 0.5 * (spots.lower + spots.upper);
            frame.scales = {frame.dynamics, variance, expiry};
            frame.stair = stairOf(frame, expiry);
            return frame;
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

    Real reachOf(
        const Curves& curves, const Frame& frame, Time expiry, Direction side, Real refinement) {
        const Real surprise = 12.0 + 4.0 * std::log(refinement), sign = signOf(side);
        // The variance is held high, and so is the leverage on that side.
        Real variance = 2.0 * frame.scales.high();
        const Dynamics& dynamics = frame.dynamics;
        Real leveraged = 1.0;
        for (Size k = 1; dynamics.dependsOnPrice() && k <= 8; ++k) {
            const Real x = dynamics.logSpot + sign * 0.5 * Real(k) * std::sqrt(variance * expiry);
            leveraged = std::max(leveraged, dynamics.averageVarianceAt(expiry, x) / frame.variance);
        }
        variance *= std::exp2(std::ceil(std::log2(leveraged)));
        Real growth = 0.0;
        for (Size k = 1; k <= 8; ++k)
            growth = std::max(growth, sign * curves.logGrowth(expiry * Real(k) / 8.0));
        return dynamics.reach(side, expiry, variance, surprise) + growth;
    }

    std::vector<WeightedFrame> framesFor(const Market& market, const Claims& claims) {
        if (claims.open.empty())
            return {{1.0, {{}, 0.0}}};
        const Contract& contract = claims.open.back();
        // Volatilities are rounded to this times a power of two.
        constexpr Real usualVolatility = 0.19, leastVariance = 1e-12;
        const Real variance =
            std::max(market.dynamics.averageVariance(contract.expiry()), leastVariance);
        const Real anchor = std::log(anchorOf(contract));
        std::vector<WeightedFrame> frames;
        for (const auto& [octave, weight] :
             roundedSmoothly(std::log2(std::sqrt(variance) / usualVolatility))) {
            const Real rounded = squared(usualVolatility * std::exp2(octave));
            const Real width = std::clamp(4.0 * std::sqrt(rounded * contract.expiry()), 0.8, 2.0);
            for (const auto& [cell, share] :
                 roundedSmoothly((std::log(market.spot) - anchor) / width))
                frames.push_back(
                    {weight * share,
                     frameAround({anchor + (cell - 0.52) * width, anchor + (cell + 0.52) * width},
                                 rounded, market.dynamics, contract.expiry())});
        }
        return frames;
    }

}
