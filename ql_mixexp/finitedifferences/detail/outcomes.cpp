#include <ql_mixexp/finitedifferences/detail/outcomes.hpp>
#include <ql_mixexp/finitedifferences/detail/space/field.hpp>
#include <ql_mixexp/finitedifferences/detail/stepper.hpp>

namespace MixExp::detail::fd {

    namespace {

        //! One for each review of an open claim, all from one pass of the forward equation
        std::vector<Real>
        callProbabilities(const Contract& contract, const Setting& setting, Resolution resolution) {
            const Market& market = setting.market;
            const Grid grid(market, contract, setting.frame, resolution);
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

        //! Not called, and the payoff is due
        Real
        lossProbability(const Contract& contract, const Setting& setting, Resolution resolution) {
            const TerminalPayoff& payoff = contract.redemption.payoff;
            if (payoff.isZero())
                return 0.0;
            Contract indicator = withoutReviewPayments(contract);
            indicator.redemption = {{payoff.side, payoff.strike, 0.0, 1.0},
                                    contract.redemption.knock};
            indicator.rebate = {};
            indicator.knownPayments.clear();
            const Claims claims = claimsOf(indicator, setting.market.spot);
            const Valuation valuation(claims, setting);
            Rung rung = valuation.plan(resolution);
            valuation.solve(rung);
            return std::clamp(
                valuation.value(rung) / setting.market.discount(indicator.settlement()), 0.0, 1.0);
        }

    }

    void addOutcomes(const Contract& contract,
                     const Setting& setting,
                     Resolution finest,
                     Results& results) {
        constexpr Real agreement = 2e-3;
        constexpr Size leastFinest = 4;
        const Claims claims = claimsOf(contract, setting.market.spot);
        std::vector<Real> calls;
        // The loss comes last, so that it is compared with the calls.
        for (Resolution rung{0}; rung.level <= std::max(finest.level, leastFinest); ++rung.level) {
            const std::vector<Real> coarser =
                std::exchange(calls, callProbabilities(claims.open.front(), setting, rung));
            calls.push_back(lossProbability(contract, setting, rung));
            if (std::equal(calls.begin(), calls.end(), coarser.begin(), coarser.end(),
                           [](Real a, Real b) { return std::abs(a - b) < agreement; }))
                break;
        }
        results.additional["lossProbability"] = calls.back();
        calls.pop_back();

        Time life = contract.expiry();
        Size reviews = 0;
        for (const Stretch& stretch : contract.stretches)
            if (stretch.review)
                life -= calls[reviews++] * (contract.expiry() - stretch.end);
        results.additional["callProbabilities"] = calls;
        results.additional["expectedLife"] = life;
    }

}
