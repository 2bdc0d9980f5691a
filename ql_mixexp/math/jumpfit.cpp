#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/math/detail/fitting/sidefit.hpp>
#include <ql_mixexp/math/jumpfit.hpp>

namespace MixExp {

    using namespace detail;

    JumpFit fitJumpDensity(const std::function<Real(Real)>& density,
                           Real lower,
                           Real upper,
                           const JumpFitOptions& options) {
        requireNonNull("density", density);
        requireRange(requireWithin("lower bound", lower, {-50.0, 50.0}),
                     requireWithin("upper bound", upper, {-50.0, 50.0}));
        requireWithin("terms per side", options.termsPerSide, {3, 16});
        requirePositive("tolerance", options.tolerance);

        const auto target = [&](Direction side) {
            const Real sign = signOf(side);
            return SideTarget(
                side,
                [&, sign](Real x) { return requireNonNegative("density", density(sign * x)); },
                {std::max(0.0, std::min(sign * lower, sign * upper)),
                 std::max({0.0, sign * lower, sign * upper})});
        };
        const Sides<SideTarget> targets{target(Direction::Up), target(Direction::Down)};
        const Real mass = targets.up.mass() + targets.down.mass();
        QL_REQUIRE(std::abs(mass - 1.0) <= 1e-4, "the integral of the density from "
                                                     << lower << " to " << upper << " (" << mass
                                                     << ") must be 1");

        Sides<Terms> terms;
        Real error = 0.0;
        for (const Direction side : directions) {
            const SideFit fit = targets[side].fit(options.termsPerSide);
            terms[side] = fit.terms;
            error += fit.error;
        }
        QL_REQUIRE(error <= options.tolerance, "the best fit with "
                                                   << options.termsPerSide
                                                   << " terms a side has an L1 error of " << error
                                                   << ", above the tolerance (" << options.tolerance
                                                   << "); use more terms or accept a larger error");
        const Real total = totalWeight(terms.up) + totalWeight(terms.down);
        for (const Direction side : directions)
            for (Term& term : terms[side])
                term.weight /= total;
        return {{terms.up, terms.down}, error};
    }

    JumpFit fitNormalJumps(Real mean, Real deviation, const JumpFitOptions& options) {
        requireWithin("mean jump", mean, {-10.0, 10.0});
        requireWithin("standard deviation of the jumps", deviation, {1e-4, 3.0});
        const Real width =
            deviation * (8.0 + deviation); // exp(U) moves the mass up by the variance
        return fitJumpDensity(
            [=](Real x) { return normalDensity((x - mean) / deviation) / deviation; }, mean - width,
            mean + width, options);
    }

}
