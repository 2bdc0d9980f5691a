#include <ql_mixexp/valuation/detail/centralpath.hpp>
#include <ql_mixexp/valuation/detail/leveragesamples.hpp>
#include <algorithm>
#include <set>

namespace MixExp::detail {

    namespace {

        // Each of the leverage's pieces has a cell, however short, unless they are very many.
        std::set<Time> cellEnds(const Leverage& leverage, Time expiry) {
            constexpr Size fewest = 8, mostPieces = 64;
            std::set<Time> ends;
            for (Size k = 1; k <= fewest; ++k)
                ends.insert(expiry * squared(Real(k) / fewest));
            const std::vector<Leverage::Piece>& pieces = leverage.pieces();
            const auto count =
                Size(std::count_if(pieces.begin(), pieces.end(), [&](const Leverage::Piece& piece) {
                    return piece.end < expiry;
                }));
            for (Size k = 0; k < count; k += count / mostPieces + 1)
                ends.insert(pieces[k].end);
            return ends;
        }

        Bounds<Real> aliveAt(const Contract& contract, Time t) {
            const auto stretch =
                std::partition_point(contract.stretches.begin(), contract.stretches.end() - 1,
                                     [&](const Stretch& s) { return s.end < t; });
            const Levels levels =
                contract.endsAtTouch() && stretch->observation == Observation::Continuous
                    ? contract.levelsOn(*stretch)
                    : noLevels;
            return {std::log(levels.down), std::log(levels.up)};
        }

    }

    std::vector<LeverageSample>
    leverageSamples(const Curves& curves, const Dynamics& dynamics, const Contract& contract) {
        std::vector<LeverageSample> samples;
        const Time expiry = contract.expiry();
        if (!dynamics.dependsOnPrice() || expiry <= 0.0)
            return samples;
        const CentralPath path(curves, contract, dynamics.logSpot);
        Time start = 0.0;
        for (const Time end : cellEnds(*dynamics.leverage, expiry)) {
            const Time t = 0.5 * (start + end);
            const Real centre = path(t),
                       deviation = std::max(std::sqrt(dynamics.totalVariance(t)), 1e-4);
            const Bounds<Real> alive = aliveAt(contract, t);
            // A level near the spot is decided early, so time counts by its root.
            samples.push_back({t,
                               std::sqrt(end / expiry) - std::sqrt(start / expiry),
                               dynamics.leverage->at(t),
                               centre,
                               deviation,
                               {std::max(centre - 3.0 * deviation, alive.lower),
                                std::min(centre + 3.0 * deviation, alive.upper)}});
            start = end;
        }
        return samples;
    }

    // The scale is rough, so a price that reaches it is not taken as certain.
    Real largestDeviation(Real price, Real scale) {
        return std::sqrt(std::abs(price) * std::max(scale - std::abs(price), 0.01 * scale));
    }

}
