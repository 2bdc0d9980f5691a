#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/math/detail/fitting/sidefit.hpp>
#include <ql_mixexp/math/detail/floatingpoint.hpp>
#include <ql_mixexp/math/jumpfit.hpp>

namespace MixExp {

    using namespace detail;

    namespace {

        constexpr Bounds<Size> termsPerSide{3, 16};
        constexpr Bounds<Real> fittedDeviation{1e-4, limits::normalJumpDeviation.upper};

        using Targets = Sides<SideTarget>;

        void validate(const JumpFitOptions& options) {
            requireWithin("terms per side", options.termsPerSide, termsPerSide);
            requirePositive("tolerance", options.tolerance);
        }

        Targets targetsOf(const std::function<Real(Real)>& density, Real lower, Real upper) {
            requireNonNull("density", density);
            requireRange(requireWithin("lower bound", lower, {-50.0, 50.0}),
                         requireWithin("upper bound", upper, {-50.0, 50.0}));
            const auto target = [&](Direction side) {
                const Real sign = signOf(side);
                return SideTarget(
                    side,
                    [&, sign](Real x) { return requireNonNegative("density", density(sign * x)); },
                    {std::max(0.0, std::min(sign * lower, sign * upper)),
                     std::max({0.0, sign * lower, sign * upper})});
            };
            Targets targets{target(Direction::Up), target(Direction::Down)};
            const Real mass = targets.up.mass() + targets.down.mass();
            QL_REQUIRE(std::abs(mass - 1.0) <= 1e-4, "the integral of the density from "
                                                         << lower << " to " << upper << " (" << mass
                                                         << ") must be 1");
            return targets;
        }

        Targets normalTargets(Real mean, Real deviation) {
            requireWithin("mean jump", mean, limits::normalJumpMean);
            requireWithin("standard deviation of the jumps", deviation, fittedDeviation);
            // exp(U) moves the mass up by the variance.
            const Real width = deviation * (8.0 + deviation);
            return targetsOf(
                [=](Real x) { return normalDensity((x - mean) / deviation) / deviation; },
                mean - width, mean + width);
        }

        JumpFit joined(Sides<SideFit> fits) {
            const Real total = totalWeight(fits.up.terms) + totalWeight(fits.down.terms);
            for (const Direction side : directions)
                for (Term& term : fits[side].terms)
                    term.weight /= total;
            return {{fits.up.terms, fits.down.terms}, fits.up.error + fits.down.error};
        }

        JumpFit fit(const Targets& targets, const JumpFitOptions& options) {
            const Sides<SideFit> fits{targets.up.fit(options.termsPerSide),
                                      targets.down.fit(options.termsPerSide)};
            const Real error = fits.up.error + fits.down.error;
            QL_REQUIRE(error <= options.tolerance,
                       "the best fit with " << options.termsPerSide
                                            << " terms a side has an L1 error of " << error
                                            << ", above the tolerance (" << options.tolerance
                                            << "); use more terms or accept a larger error");
            return joined(fits);
        }

    }

    JumpFit fitJumpDensity(const std::function<Real(Real)>& density,
                           Real lower,
                           Real upper,
                           const JumpFitOptions& options) {
        const WithoutTraps withoutTraps;
        validate(options);
        return fit(targetsOf(density, lower, upper), options);
    }

    JumpFit fitNormalJumps(Real mean, Real deviation, const JumpFitOptions& options) {
        const WithoutTraps withoutTraps;
        validate(options);
        return fit(normalTargets(mean, deviation), options);
    }

    std::optional<JumpFit>
    detail::searchNormalFit(Real mean, Real deviation, const JumpFitOptions& options) {
        const WithoutTraps withoutTraps;
        validate(options);
        if (requireWithin("jump volatility", deviation, limits::normalJumpDeviation) <
            fittedDeviation.lower)
            return std::nullopt;
        const Targets targets = normalTargets(mean, deviation);
        Sides<Size> terms{options.termsPerSide, options.termsPerSide};
        Sides<SideFit> fits{targets.up.fit(terms.up), targets.down.fit(terms.down)};
        // Every term slows the engines down, so it goes to the side that is farther off.
        while (fits.up.error + fits.down.error > options.tolerance) {
            Direction side = fits.up.error > fits.down.error ? Direction::Up : Direction::Down;
            if (terms[side] == termsPerSide.upper && fits[side].error < options.tolerance)
                side = opposite(side);
            if (terms[side] == termsPerSide.upper)
                break;
            if (SideFit next = targets[side].fit(++terms[side]); next.error < fits[side].error)
                fits[side] = std::move(next);
        }
        if (fits.up.error + fits.down.error == infinity)
            return std::nullopt;
        return joined(fits);
    }

}
