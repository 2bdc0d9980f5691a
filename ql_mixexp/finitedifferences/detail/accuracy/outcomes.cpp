#include <ql_mixexp/finitedifferences/detail/accuracy/atom.hpp>
#include <ql_mixexp/finitedifferences/detail/accuracy/outcomes.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/field.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/stepper.hpp>
#include <ql_mixexp/valuation/detail/outcomes.hpp>

namespace MixExp::detail::fd {

    namespace {

        //! One for each review of an open claim, all from one pass of the forward equation
        std::vector<Real>
        callProbabilities(const Contract& contract, const Setting& setting, const Grid& grid) {
            const Market& market = setting.market;
            const Mesh& mesh = grid.mesh;
            const VarianceAxis axis = axisFor(market, contract, grid, Equation::Forward);
            Field density(mesh, axis.size());
            if (const Real x = std::log(market.spot); mesh.span().contains(x)) {
                const Size e = mesh.elementAt(x), size = mesh.element().size();
                const Nodal shares = mesh.shares(e, x, 1.0);
                for (Size i = 0; i < size; ++i)
                    for (Size j = 0; j < axis.size(); ++j)
                        density.values(j, e * size + i) = shares[i] * axis.today[j];
            }

            Stepper stepper(mesh, axis, market.dynamics, Equation::Forward, setting.reporter);
            const Forcing nothingOutside{[](Time) { return Exterior{}; }};
            std::vector<Real> probabilities;
            Real running = 1.0;
            for (Size k = 0; k < contract.stretches.size(); ++k) {
                const Stretch& stretch = contract.stretches[k];
                for (const Period& period : grid.schedule[k])
                    stepper.advance(density.values.view(), period, nothingOutside);
                if (stretch.dividend)
                    density.push(*stretch.dividend);
                if (stretch.review) {
                    // What left the mesh has fallen too far for any call but a sure one.
                    const Interval called{std::log(stretch.review->callLevel), infinity};
                    probabilities.push_back(stretch.review->callLevel > 0.0
                                                ? std::clamp(density.integral(called), 0.0, running)
                                                : running);
                    running -= probabilities.back();
                    density.clear(called);
                }
            }
            return probabilities;
        }

        //! Where the chance of a call steps from none to all
        std::vector<ValueStep> callSteps(const Contract& contract) {
            std::vector<ValueStep> steps;
            for (const Stretch& stretch : contract.stretches)
                if (stretch.review && isLevel(stretch.review->callLevel))
                    steps.push_back({stretch.end, std::log(stretch.review->callLevel), 1.0});
            return steps;
        }

        //! Pays one if the contract is never called and its payoff is due
        Contract lossIndicator(const Contract& contract) {
            const TerminalPayoff& payoff = contract.redemption.payoff;
            Contract indicator = withoutReviewPayments(contract);
            indicator.redemption = {{payoff.side, payoff.strike, 0.0, payoff.isZero() ? 0.0 : 1.0},
                                    contract.redemption.knock};
            indicator.rebate = {};
            indicator.knownPayments.clear();
            return indicator;
        }

        Real largestDifference(const Outcomes& a, const Outcomes& b) {
            Real largest = std::abs(a.loss - b.loss);
            for (Size k = 0; k < a.calls.size(); ++k)
                largest = std::max(largest, std::abs(a.calls[k] - b.calls[k]));
            return largest;
        }

    }

    void addOutcomes(const Contract& contract,
                     const Setting& setting,
                     Resolution finest,
                     Results& results) {
        // For the estimate, which is usually several times the error
        constexpr Real wanted = 6e-3, worstGiven = 1e-2;
        // The price's tolerance may be loose, and this rung is still quick.
        const Size usualFinest = std::max<Size>(finest.level, 4);
        const Market& market = setting.market;
        const Contract called = claimsOf(contract, market.spot).open.front();
        const std::vector<ValueStep> steps = callSteps(called);
        const Claims losses = claimsOf(lossIndicator(contract), market.spot);
        const Valuation ofLoss(losses, setting);

        // So many chances do not agree by accident, but they can converge slowly.
        const Real errorPerDifference = 3.0 * std::max(1.0, ofLoss.errorPerDifference());

        Outcomes latest;
        Real error = infinity;
        for (Resolution resolution{0};
             resolution.level < Resolution::levels &&
             error > (resolution.level <= usualFinest ? wanted : worstGiven);
             ++resolution.level) {
            Rung rung = ofLoss.plan(resolution);
            if (resolution.level > finest.level &&
                (rung.work > Grid::usualWork || rung.bytes > Grid::mostBytes))
                break;
            ofLoss.solve(rung);
            const Grid grid(market, called, setting.frame, resolution, setting.breaks);
            const Outcomes coarser = std::exchange(
                latest,
                {callProbabilities(called, setting, grid),
                 std::clamp(ofLoss.value(rung) / market.discount(contract.expiry()), 0.0, 1.0)});
            if (resolution.level > 0)
                error = std::max({errorPerDifference * largestDifference(latest, coarser),
                                  ofLoss.hiddenError(rung),
                                  errorAtAtoms(market, called, grid.mesh, steps)});
        }
        if (error <= worstGiven)
            latest.addTo(results, contract);
    }

}
