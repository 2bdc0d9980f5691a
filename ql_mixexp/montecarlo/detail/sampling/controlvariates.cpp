#include <ql_mixexp/montecarlo/detail/sampling/controlvariates.hpp>
#include <ql_mixexp/processes/detail/terminallaw.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        // The payoff on the prices between the barriers is the difference of two like it.
        Real expectedWithin(const TerminalPayoff& payoff,
                            const Levels& levels,
                            const TerminalLaw& law,
                            Real forward) {
            const Real sign = signOf(payoff.side);
            const auto beyond = [&](Real level) {
                const Digitals digitals = law.beyond(
                    payoff.side, sign * std::max(sign * level, sign * payoff.strike) / forward);
                return payoff.asset * forward * digitals.asset + payoff.cash * digitals.cash;
            };
            return beyond(levels[opposite(payoff.side)]) - beyond(levels[payoff.side]);
        }

    }

    std::vector<Combination> centredControls(const Scenario& scenario, Controls wanted) {
        const Market& market = scenario.market;
        const Contract& contract = scenario.contract;
        const Time expiry = contract.expiry();
        const bool heavyTail = market.dynamics.hasHeavyUpperTail(expiry);
        std::vector<Combination> controls;

        // With no barrier to watch before expiry, these would be the very contract being priced.
        if (contract.watched != Watched::Range && contract.dependsOnPath() &&
            hasTerminalLaw(market.dynamics)) {
            const Contract proxy = contract.europeanProxy(market);
            const TerminalPayoff& payoff = proxy.redemption.payoff;
            const TerminalLaw law(market.dynamics, expiry);
            const Real discount = market.discount(contract.settlement()),
                       forward = market.forward(expiry);
            const bool tame =
                !heavyTail || !payoff.growsWithPrice() || scenario.numeraire == Numeraire::Share;
            const bool all = wanted == Controls::All;
            if (tame && (all || payoff.strike == 0.0 ||
                         std::abs(payoff.atStrike()) <= 1e-9 * std::abs(payoff.cash)))
                controls.push_back({{{0, BlockValues::european, 1.0}},
                                    -discount * expectedWithin(payoff, noLevels, law, forward)});
            if (all && (tame || isLevel(proxy.levels.up)))
                controls.push_back(
                    {{{0, BlockValues::europeanWithin, 1.0}},
                     -discount * expectedWithin(payoff, proxy.levels, law, forward)});
        }
        if (!heavyTail && scenario.numeraire == Numeraire::Cash)
            controls.push_back(
                {{{0, BlockValues::growth, 1.0}}, -market.forward(expiry) / market.spot});
        return controls;
    }

    Combination withControls(const Combination& price,
                             const std::vector<Combination>& controls,
                             std::vector<KernelJob> jobs,
                             const Sampling& sampling,
                             Size threads) {
        // Covariances come from the variances of pairwise sums.
        std::vector<Combination> variables = controls, sums;
        variables.push_back(price);
        const Size n = variables.size();
        for (const Combination& first : variables)
            for (const Combination& second : variables)
                sums.push_back(Combination(first).add(second, 1.0));
        Estimator pilot(std::move(jobs), sums, sampling);
        pilot.sampleUpTo(8 * blockSize, threads, [] {});
        const auto varianceOfSum = [&](Size i, Size j) {
            return pilot.estimate(i * n + j).variance;
        };
        std::vector<std::vector<Real>> covariance(n, std::vector<Real>(n));
        for (Size i = 0; i < n; ++i)
            for (Size j = 0; j < n; ++j)
                covariance[i][j] =
                    0.5 * varianceOfSum(i, j) - 0.125 * (varianceOfSum(i, i) + varianceOfSum(j, j));

        // Gram-Schmidt, skipping a control that is constant or repeats an earlier one.
        for (Size k = 0; k + 1 < n; ++k) {
            if (covariance[k][k] <=
                1e-4 * varianceOfSum(k, k) + 1e-14 * squared(controls[k].constant))
                continue;
            for (Size i = k + 1; i < n; ++i) {
                const Real coefficient = covariance[i][k] / covariance[k][k];
                variables[i].add(variables[k], -coefficient);
                for (Size j = k + 1; j < n; ++j)
                    covariance[i][j] -= coefficient * covariance[k][j];
            }
        }
        return variables.back();
    }

}
