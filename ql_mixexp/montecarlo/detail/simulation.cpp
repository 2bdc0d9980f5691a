#include <ql_mixexp/montecarlo/detail/simulation.hpp>
#include <ql_mixexp/montecarlo/detail/tolerance/fixedplans.hpp>
#include <ql_mixexp/processes/detail/terminallaw.hpp>
#include <ql_mixexp/valuation/detail/bumps.hpp>

namespace MixExp::detail {

    namespace {

        bool allowsSorting(const Market& market,
                           const Contract& contract,
                           const SimulationOptions& options) {
            // Parity would add the European option's step bias, which given steps leave unmeasured.
            if (contract.parity() && !hasExactEnds(market.dynamics) &&
                hasTerminalLaw(market.dynamics) && !options.controlsBias())
                return false;
            // Separate simulations would be sorted differently, and lose their common numbers.
            const bool spotsOnly =
                std::all_of(options.greeks.begin(), options.greeks.end(), [](Greek greek) {
                    return greek == Greek::Delta || greek == Greek::Gamma;
                });
            const bool ourChoice =
                !options.lowDiscrepancy && !options.controlVariate && !options.antithetic;
            // The order of the paths is not smooth in the market.
            return contract.dependsOnPath() && spotsOnly && ourChoice && !options.fixedPlans;
        }

        Results sampleToCount(EstimatorFactory& factory, const Grid& grid) {
            factory.fitControls(grid);
            Estimator estimator = factory.on(grid);
            const auto figure = [&](Size quantity) {
                const Estimate estimate = estimator.estimate(quantity);
                return Figure{estimate.mean, std::sqrt(estimate.variance)};
            };
            SampleBudget& budget = factory.budget();
            budget.reportFrom([&] { return figure(0); });
            budget.sample(estimator, *budget.options().samples);
            std::vector<Figure> figures;
            for (Size quantity = 0; quantity < factory.quantities(); ++quantity)
                figures.push_back(figure(quantity));
            return resultsOf(figures, {grid.steps(), budget.samples(), 1, estimator.sequence()},
                             budget.options());
        }

        Results meetTolerance(const Market& market,
                              const Contract& contract,
                              EstimatorFactory& standard,
                              TableCache& tables,
                              const ToleranceProblem& problem) {
            const SimulationOptions& options = standard.budget().options();
            if (options.fixedPlans)
                if (const auto plan = options.fixedPlans->find(contract, problem))
                    return repeat(*plan, standard);
            std::optional<EstimatorFactory> sorted;
            if (allowsSorting(market, contract, options))
                sorted.emplace(
                    ScenarioSums(market, contract, measuredGreeks(options), KnockIns::ByParity),
                    Sequence::Sorted, standard.budget(), tables);
            auto [results, plan] = sampleToTolerance(
                standard, sorted ? &*sorted : nullptr, problem,
                [&](const Grid& grid) { return roughnessOf(market, contract, grid); });
            if (options.fixedPlans)
                options.fixedPlans->keep(contract, std::move(plan));
            return results;
        }

        /* Scenarios with constants of their own round them to single precision alike on every path,
           so that no sampling error shows it. */
        Real roundingOf(const Combination& difference, Real price) {
            Real weights = 0.0;
            for (const Combination::Part& part : difference.parts)
                weights += std::abs(part.weight);
            return 5e-8 * weights * std::abs(price);
        }

        void addBumpBiases(const Market& market,
                           const Contract& contract,
                           const ScenarioSums& sums,
                           Results& results) {
            std::map<Greek, Real> values;
            for (const auto& [greek, entry] : results.greeks)
                values[greek] = entry.value;
            auto quantity = sums.quantities().begin();
            for (auto& [greek, entry] : results.greeks) {
                ++quantity;
                const bool movesSpot = greek == Greek::Delta || greek == Greek::Gamma;
                entry.error =
                    std::hypot(entry.error, bumpBias(market, contract, greek, values),
                               movesSpot ? 0.0 : roundingOf(*quantity, results.price.value));
            }
        }

        Results withGreeksAskedFor(Results results, const SimulationOptions& options) {
            if (options.greeks.count(Greek::Gamma) == 0)
                results.greeks.erase(Greek::Gamma);
            return results;
        }

    }

    Results simulate(const Market& market,
                     const Contract& contract,
                     const SimulationOptions& options,
                     TableCache& tables) {

        const ScenarioSums sums(market, contract, measuredGreeks(options));
        if (sums.scenarios().empty()) {
            std::vector<Figure> known;
            for (const Combination& quantity : sums.quantities())
                known.push_back({quantity.constant});
            return withGreeksAskedFor(resultsOf(known, {}, options), options);
        }

        SampleBudget budget(options);
        const bool sobol = options.lowDiscrepancy.value_or(options.tolerance.has_value());
        EstimatorFactory standard(sums, sobol ? Sequence::Sobol : Sequence::PseudoRandom, budget,
                                  tables);

        Results results = options.samples
                              ? sampleToCount(standard, chooseSteps(market, contract, options).grid)
                              : meetTolerance(market, contract, standard, tables,
                                              {market, contract, sums.reachOfOnePath(0), options});
        addBumpBiases(market, contract, sums, results);
        // Control variates and extrapolation can take a worthless option just below zero.
        if (contract.cannotBeNegative())
            results.price.value = std::max(results.price.value, 0.0);
        return withGreeksAskedFor(std::move(results), options);
    }

}
