
#include <ql_mixexp/finitedifferences/detail/accuracy/atom.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace MixExp::detail::fd {

    namespace {

        constexpr Real radiansPerElement = 20.0;

        //! A part of the atom's way, in log prices, and the dividend that came before it
        struct Leg {
            Real from, to;
            Drop drop = {};
        };

        //! How a packet of short waves moves until time \p t, if nothing jumps
        std::vector<Leg> wayOfAtom(const Market& market,
                                   const std::vector<Stretch>& dividends,
                                   Real elementWidth,
                                   Time t) {
            const Real waveNumber = radiansPerElement / elementWidth;
            std::vector<Leg> legs{{std::log(market.spot), 0.0}};
            Real moved = 0.0;
            const auto endLegAt = [&](Time end) {
                const auto phase = [&](Real k) {
                    return market.dynamics.typicalVariance(end).logTransform({0.0, k}, end).imag();
                };
                const Real before = std::exchange(
                    moved, market.curves.logGrowth(end) + market.dynamics.jumpDrift() * end +
                               phase(waveNumber + 1.0) - phase(waveNumber));
                return legs.back().to = legs.back().from + moved - before;
            };
            for (const Stretch& stretch : dividends)
                if (stretch.end <= t) {
                    const Drop& drop = *stretch.dividend;
                    legs.push_back({std::log(drop(std::exp(endLegAt(stretch.end)))), 0.0, drop});
                }
            endLegAt(t);
            return legs;
        }

        Real widestOn(const std::vector<Leg>& way, const Mesh& mesh) {
            Real widest = 0.0;
            for (const Leg& leg : way)
                if (std::isfinite(leg.from))
                    widest = std::max(widest, mesh.widestBetween(leg.from, leg.to));
            return widest;
        }

        //! All of an atom within an element's width, and none of one that is twice as far
        Real shareInDoubt(Real gap, Real elementWidth) {
            const Real elements = std::abs(gap) / elementWidth;
            return elements < 2.0 ? std::min(2.0 - elements, 1.0) : 0.0;
        }

        //! On its way back to today, a step is blurred by the widest element that it passes.
        Real shareBesideStep(const Dynamics& model,
                             const Mesh& mesh,
                             const std::vector<Leg>& way,
                             const ValueStep& step,
                             Real widest) {
            Real share = 0.0, x = step.logPrice;
            for (auto leg = way.rbegin(); leg != way.rend(); ++leg) {
                const Real gap = x - leg->to, start = leg->from + gap;
                const Real width = std::min(widest, mesh.widestBetween(start, x));
                if (const Real doubt = shareInDoubt(gap, width); doubt > 0.0)
                    share = std::max(share, doubt * shareUnresolved(model, width, step.time));
                x = leg->drop.logBefore(start);
            }
            return share;
        }

        //! Jumps of nearly one size copy the atom. This is the share of the copy nearest the step.
        Real shareAfterJumps(const Dynamics& dynamics, Real gap, Real elementWidth, Time t) {
            constexpr Real mostJumps = 1e9;
            const auto cluster = dynamics.jumpCluster(infinity);
            const Real count =
                cluster && cluster->size != 0.0 ? std::round(gap / cluster->size) : 0.0;
            if (count < 1.0 || count > mostJumps)
                return 0.0;
            const Real blur = 0.5 * squared(cluster->deviation * radiansPerElement / elementWidth);
            const Real expected = dynamics.jumpIntensity() * t;
            return shareInDoubt(gap - count * cluster->size, elementWidth) *
                   std::exp(count * (std::log(expected) - blur) - expected -
                            boost::math::lgamma(count + 1.0));
        }

    }

    Real shareUnresolved(const Dynamics& dynamics, Real elementWidth, Time t) {
        return std::exp(dynamics.typicalVariance(t)
                            .logTransform({0.0, radiansPerElement / elementWidth}, t)
                            .real());
    }

    Real errorAtAtoms(const Market& market,
                      const Contract& contract,
                      const Mesh& mesh,
                      const std::vector<ValueStep>& steps) {
        constexpr Real negligible = 1e-14;
        const Dynamics& model = market.dynamics;
        std::vector<Stretch> dividends;
        std::copy_if(contract.stretches.begin(), contract.stretches.end(),
                     std::back_inserter(dividends),
                     [](const Stretch& stretch) { return stretch.dividend.has_value(); });
        const Real widthAtSpot = mesh.widthNear(std::log(market.spot));
        const Real widestEver =
            widestOn(wayOfAtom(market, dividends, widthAtSpot, contract.expiry()), mesh);
        // Diffusion has already worn away what elements up to this width would miss.
        Real resolved = 0.0, error = 0.0;
        for (const ValueStep& step : steps) {
            const Real widthAtLevel = mesh.widthNear(step.logPrice),
                       bound = std::max(widthAtLevel, widestEver);
            if (bound <= resolved)
                continue;
            if (shareUnresolved(model, bound, step.time) < negligible) {
                resolved = bound;
                continue;
            }
            const std::vector<Leg> way =
                wayOfAtom(market, dividends, std::max(widthAtLevel, widthAtSpot), step.time);
            const Real gap = step.logPrice - way.back().to;
            // A dividend has taken the whole price.
            if (!std::isfinite(gap))
                break;
            const Real widest = std::max(widthAtLevel, widestOn(way, mesh));
            const Real jumped = shareAfterJumps(market.dynamics, gap, widest, step.time) *
                                shareUnresolved(model, widest, step.time);
            const Real unjumped = std::exp(-market.dynamics.jumpIntensity() * step.time) *
                                  shareBesideStep(model, mesh, way, step, widest);
            error += 0.5 * step.height * (unjumped + jumped);
        }
        return error;
    }

}
