#include <ql_mixexp/finitedifferences/detail/accuracy/atom.hpp>
#include <ql_mixexp/finitedifferences/detail/accuracy/outcomes.hpp>
#include <ql_mixexp/finitedifferences/detail/timeline/flow.hpp>
#include <ql_mixexp/valuation/detail/outcomes.hpp>

namespace MixExp::detail::fd {

    namespace {

        bool canLose(const Contract& contract) {
            return !contract.redemption.payoff.isZero();
        }

        //! Where a chance steps from none to all. A claim that a touch ends stands for the loss.
        std::vector<ValueStep> stepsOf(const Contract& claim) {
            std::vector<ValueStep> steps;
            const auto add = [&](Time t, Real level) {
                if (isLevel(level))
                    steps.push_back({t, std::log(level), 1.0});
            };
            for (const Stretch& stretch : claim.stretches) {
                if (stretch.observation != Observation::None && claim.watched == Watched::Barriers)
                    add(stretch.end, claim.levelsOn(stretch).down);
                if (stretch.review)
                    add(stretch.end, stretch.review->callLevel);
            }
            if (canLose(claim))
                add(claim.expiry(), claim.redemption.payoff.strike);
            return steps;
        }

        Outcomes outcomesOn(Rung& rung, const Contract& contract, const Valuation& valuation) {
            const Claims& claims = valuation.claims();
            if (contract.hasChoice()) {
                valuation.solve(rung);
            } else {
                // Owed coupons change nothing, and a touch nothing but the loss.
                for (Grid& grid : rung.grids)
                    grid.layers = 1;
                rung.grids.erase(canLose(contract) ? rung.grids.end() : rung.grids.begin() + 1,
                                 rung.grids.end());
            }
            const Setting& setting = valuation.setting();
            const std::vector<Passage> passages = flowForth(setting.market, claims, rung.grids,
                                                            rung.solutions.get(), setting.reporter);
            const Real all = passages.front().beyondStrike,
                       untouched = passages.back().beyondStrike;
            return {passages.front().calls,
                    std::clamp(contract.redemption.knock == Knock::In ? all - untouched : untouched,
                               0.0, 1.0)};
        }

        Real largestDifference(const Outcomes& a, const Outcomes& b, const Contract& contract) {
            Real largest = canLose(contract) ? std::abs(a.loss - b.loss) : 0.0;
            for (Size k = 0; k < a.calls.size(); ++k)
                largest = std::max(largest, std::abs(a.calls[k] - b.calls[k]));
            return largest;
        }

    }

    void addOutcomes(const Contract& contract,
                     const Valuation& valuation,
                     Resolution finest,
                     Results& results) {
        // For the estimate, which is usually several times the error
        constexpr Real wanted = 6e-3, worstGiven = 1e-2;
        // The price's tolerance may be loose, and this rung is still quick.
        const Size usualFinest = std::max<Size>(finest.level, finest.varianceLead > 0 ? 2 : 4);
        // So many chances do not agree by accident, but they can converge slowly.
        const Real errorPerDifference = 3.0 * std::max(1.0, valuation.errorPerDifference());

        Outcomes latest;
        Real error = infinity;
        for (Resolution resolution{0, finest.varianceLead};
             resolution.level < Resolution::levels &&
             error > (resolution.level <= usualFinest ? wanted : worstGiven);
             ++resolution.level) {
            Rung rung = valuation.plan(resolution);
            if (resolution.level > finest.level &&
                (rung.work > Grid::usualWork || rung.bytes > Grid::mostBytes))
                break;
            const Outcomes coarser = std::exchange(latest, outcomesOn(rung, contract, valuation));
            if (resolution.level == 0)
                continue;
            error = errorPerDifference * largestDifference(latest, coarser, contract);
            for (Size k = 0; k < rung.grids.size(); ++k) {
                const Contract& claim = valuation.claims().open[k];
                error = std::max(error, errorAtAtoms(valuation.setting().market, claim,
                                                     rung.grids[k].mesh, stepsOf(claim)));
            }
        }
        if (error <= worstGiven)
            latest.addTo(results, contract);
    }

}
