#include <ql_mixexp/finitedifferences/detail/accuracy/greeks.hpp>
#include <ql_mixexp/finitedifferences/detail/timeline/flow.hpp>
#include <ql_mixexp/valuation/detail/scenario.hpp>

namespace MixExp::detail::fd {

    namespace {

        //! A Greek on one rung, as a function of the spot
        using Curve = std::function<Real(Real)>;

        //! Vega or rho. What finer grids change is so small that one side of the bump measures it.
        class Bumped {
          public:
            Bumped(Greek greek, const Contract& contract, const Valuation& valuation)
            : valuation_(valuation), market_(valuation.setting().market), share_(shareFor(market_)),
              bump_(bumpFor(greek, {market_, contract, {market_.spot}}, share_)) {}

            //! \pre the coarsest rung comes first
            Curve on(const Rung& rung) {
                const Curve rise = changeIn(bump_.up.market, rung);
                if (!bend_) {
                    const Curve fall = changeIn(bump_.down.market, rung);
                    bend_ = [=](Real spot) { return rise(spot) + fall(spot); };
                }
                return [=, bend = bend_, width = bump_.width](Real spot) {
                    return (2.0 * rise(spot) - bend(spot)) / width;
                };
            }

            //! The rounding, and the bias if each further derivative is larger by five over the
            //! bump's scale
            Real hiddenError(Real value) const {
                const Real ofScale = 0.01 * share_;
                const Real second = 2.0 * std::abs(bend_(market_.spot)) / (bump_.width * ofScale);
                return 5.0 * squared(ofScale) * (std::abs(value) + second) +
                       0.3 * valuation_.rounding() / bump_.width;
            }

          private:
            // Of Monte Carlo's bump: as small as rounding allows, or the accuracy of a fit
            static Real shareFor(const Market& market) {
                if (market.fit)
                    return 1.0;
                return discretisationOf(market.dynamics).rounding > 0.0 ? 0.5 : 0.01;
            }

            Curve changeIn(const Market& market, const Rung& rung) const {
                return [this, &market, &rung, moved = valuation_.moved(rung, market)](Real spot) {
                    return valuation_.at(market, moved, spot).value -
                           valuation_.at(market_, rung, spot).value;
                };
            }

            const Valuation& valuation_;
            const Market& market_;
            Real share_;
            Bump bump_;
            Curve bend_;
        };

        Curve fromTheGrid(Greek greek, const Valuation& valuation, const Rung& rung) {
            return [greek, &valuation,
                    solved = greek == Greek::Delta ? rung : valuation.sharpened(rung)](Real spot) {
                if (greek == Greek::Theta)
                    return valuation.theta(solved, spot);
                const Sensitivities found = valuation.at(valuation.setting().market, solved, spot);
                return greek == Greek::Delta ? found.delta : found.gamma;
            };
        }

        Real bytesOfRecord(const Rung& rung) {
            Real bytes = 0.0;
            for (const Grid& grid : rung.grids)
                for (const auto& periods : grid.schedule)
                    for (const Period& period : periods)
                        bytes +=
                            Real(period.stepsTaken() *
                                 (period.frozen.solves > 0 ? period.frozen.solves
                                                           : RungeKutta::stages - 1) *
                                 grid.layers * grid.mesh.nodes() * grid.axis.nodes * sizeof(Real));
            return bytes;
        }

    }

    Results::Entry greekOf(Greek greek,
                           const Contract& contract,
                           const Valuation& valuation,
                           Refinement& refinement) {
        const Real spot = valuation.setting().market.spot;
        std::optional<Bumped> bumped;
        if (greek == Greek::Vega || greek == Greek::Rho)
            bumped.emplace(greek, contract, valuation);

        const Size first = refinement.level() + 1 - Refinement::fewestRungs;
        /* A Greek can be large where the price is small beside its tolerance, so it may climb on
           while the grids are quick. One that passes through zero never gets there. */
        const auto wantedAt = [&](Size level) {
            return level <= refinement.level() + 2 ? 0.01 : 0.02;
        };
        const Real mostWork = std::max(
            0.05 * Grid::usualWork,
            std::min(1.5 * refinement.rung(refinement.level())->work, 0.1 * Grid::usualWork));
        Results::Entry found{0.0, infinity};
        Curve coarser;
        Real last = infinity;
        for (Size level = first; found.error > wantedAt(level) * std::abs(found.value); ++level) {
            const Rung* const rung =
                level <= refinement.level() || refinement.rung(level - 1)->work < mostWork
                    ? refinement.rung(level)
                    : nullptr;
            if (rung == nullptr)
                break;
            Curve finer = bumped ? bumped->on(*rung) : fromTheGrid(greek, valuation, *rung);
            const Real before = last;
            if (coarser)
                last =
                    valuation.largestNearSpot(*rung, [&](Real s) { return finer(s) - coarser(s); });
            found = {finer(spot), valuation.errorAfter(before, last)};
            coarser = std::move(finer);
        }
        if (bumped)
            found.error += bumped->hiddenError(found.value);
        return found;
    }

    std::vector<Exposure> exposuresOf(const Valuation& valuation, Refinement& refinement) {
        Size level = refinement.level();
        while (level > 0 && bytesOfRecord(*refinement.rung(level)) > Grid::mostBytes)
            --level;
        const Rung& rung = *refinement.rung(level);
        QL_REQUIRE(bytesOfRecord(rung) <= 4.0 * Grid::mostBytes,
                   "the vegas by quote need " << Size(1e-6 * bytesOfRecord(rung))
                                              << " MB for this contract's dates; at most "
                                              << Size(4e-6 * Grid::mostBytes) << " are allowed");
        const Setting& setting = valuation.setting();
        const Solutions record = rollBack(setting.market, valuation.claims(), rung.grids,
                                          setting.reporter, Keeps::Record);
        std::vector<Exposure> exposures;
        for (const Passage& passage :
             flowForth(setting.market, valuation.claims(), rung.grids, &record, setting.reporter))
            exposures.insert(exposures.end(), passage.exposures.begin(), passage.exposures.end());
        return exposures;
    }

}
