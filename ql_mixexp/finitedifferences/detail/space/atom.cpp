#include <ql_mixexp/finitedifferences/detail/space/atom.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace MixExp::detail::fd {

    namespace {

        constexpr Real radiansPerElement = 20.0;

        //! Where a packet of short waves is at time \p t, if nothing has jumped
        Real atomAt(const Market& market, const Contract& contract, Real waveNumber, Time t) {
            const auto moveBy = [&](Time end) {
                const auto phase = [&](Real k) {
                    return market.dynamics.variance.logTransform({0.0, k}, end).imag();
                };
                return market.curves.logGrowth(end) + market.dynamics.jumps.drift * end +
                       phase(waveNumber + 1.0) - phase(waveNumber);
            };
            Real start = market.spot;
            for (const Stretch& stretch : contract.stretches)
                if (stretch.dividend && stretch.end <= t) {
                    const Real growth = std::exp(moveBy(stretch.end));
                    start = (*stretch.dividend)(start * growth) / growth;
                }
            return std::log(start) + moveBy(t);
        }

        //! All of an atom within an element's width, and none of one that is twice as far
        Real shareInDoubt(Real gap, Real elementWidth) {
            const Real elements = std::abs(gap) / elementWidth;
            return elements < 2.0 ? std::min(2.0 - elements, 1.0) : 0.0;
        }

        //! Jumps of nearly one size copy the atom. This is the share of the copy nearest the step.
        Real shareAfterJumps(const Dynamics& dynamics, Real gap, Real elementWidth, Time t) {
            const NormalJumps& normal = dynamics.normalJumps;
            constexpr Real mostJumps = 1e9;
            const Real count = normal.mean != 0.0 ? std::round(gap / normal.mean) : 0.0;
            if (!normal.hasJumps() || count < 1.0 || count > mostJumps)
                return 0.0;
            const Real blur = 0.5 * squared(normal.deviation * radiansPerElement / elementWidth);
            return shareInDoubt(gap - count * normal.mean, elementWidth) *
                   std::exp(count * (std::log(normal.intensity * t) - blur) -
                            dynamics.jumpIntensity() * t - boost::math::lgamma(count + 1.0));
        }

    }

    Real shareUnresolved(const VarianceModel& model, Real elementWidth, Time t) {
        return std::exp(model.logTransform({0.0, radiansPerElement / elementWidth}, t).real());
    }

    Real errorAtAtoms(const Market& market,
                      const Contract& contract,
                      const Mesh& mesh,
                      const std::vector<ValueStep>& steps) {
        constexpr Real negligible = 1e-14;
        const VarianceModel& model = market.dynamics.variance;
        const Real x = std::log(market.spot), widthAtSpot = mesh.widthNear(x);
        // Diffusion has already worn away what elements up to this width would miss.
        Real resolved = 0.0, error = 0.0;
        for (const ValueStep& step : steps) {
            const Real widthAtLevel = mesh.widthNear(step.logPrice),
                       widest = std::max(widthAtLevel, widthAtSpot);
            if (widest <= resolved)
                continue;
            if (shareUnresolved(model, widest, step.time) < negligible) {
                resolved = widest;
                continue;
            }
            const Real gap =
                step.logPrice - atomAt(market, contract, radiansPerElement / widest, step.time);
            // By today the step has travelled from its level to that far from the spot.
            const Real width =
                std::min(widest, std::max(widthAtLevel,
                                          mesh.widthNear(std::clamp(x + gap, mesh.edges.front(),
                                                                    mesh.edges.back()))));
            const Real jumped = shareAfterJumps(market.dynamics, gap, widest, step.time) *
                                shareUnresolved(model, widest, step.time);
            const Real unjumped = std::exp(-market.dynamics.jumpIntensity() * step.time) *
                                  shareInDoubt(gap, width) *
                                  shareUnresolved(model, width, step.time);
            error += 0.5 * step.height * (unjumped + jumped);
        }
        return error;
    }

}
