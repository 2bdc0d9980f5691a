#include <ql_mixexp/instruments/detail/payoffs.hpp>
#include <ql_mixexp/montecarlo/detail/sampling/scenariosums.hpp>
#include <ql_mixexp/processes/detail/terminallaw.hpp>
#include <ql_mixexp/valuation/detail/bumps.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        Combination weightedSum(const std::vector<Combination>& values,
                                const std::vector<Real>& weights,
                                Real scale) {
            Combination sum;
            for (Size i = 0; i < values.size(); ++i)
                sum.add(values[i], weights[i] * scale);
            return sum;
        }

        // A Greek over the price, for a payoff that is three standard deviations away.
        Real sensitivityOfARarePayoff(const Market& market, const Contract& contract, Greek greek) {
            constexpr Real distance = 3.0;
            const Time expiry = std::max(contract.expiry(), 1e-4);
            const Real perLog =
                distance / std::max(std::sqrt(market.dynamics.totalVariance(expiry)), 1e-3);
            switch (greek) {
                case Greek::Delta:
                    return perLog / market.spot;
                case Greek::Gamma:
                    return squared(perLog / market.spot);
                case Greek::Vega:
                    return distance * perLog * std::sqrt(expiry);
                case Greek::Rho:
                    return perLog * expiry;
                default:
                    return 0.5 * squared(distance) / expiry;
            }
        }

    }

    ScenarioSums::ScenarioSums(const Market& market,
                               const Contract& contract,
                               const std::set<Greek>& greeks,
                               KnockIns knockIns)
    : greeks_(greeks.begin(), greeks.end()), knockIns_(knockIns),
      heavyTail_(market.dynamics.hasHeavyUpperTail(contract.expiry())) {
        const Scenario base{market, contract, {market.spot}};
        Scenario withSpots = base;
        const Stencil stencil = chooseStencil(market, contract);
        if (greeks.count(Greek::Delta) + greeks.count(Greek::Gamma) > 0)
            for (Size i = 1; i < stencil.offsets.size(); ++i)
                withSpots.spots.push_back(market.spot * (1.0 + stencil.offsets[i] * stencil.step));
        const std::vector<Combination> values = addValues(withSpots);
        priceScenarios_ = scenarios_.size();
        quantities_.push_back(values.front());

        const Real step = market.spot * stencil.step;
        for (const Greek greek : greeks)
            quantities_.push_back([&] {
                switch (greek) {
                    case Greek::Delta:
                        return weightedSum(values, stencil.first, 1.0 / step);
                    case Greek::Gamma:
                        return weightedSum(values, stencil.second, 1.0 / squared(step));
                    default:
                        return difference(bumpFor(greek, base));
                }
            }());
    }

    Real ScenarioSums::reachOfOnePath(Size quantity) const {
        Real reach = 0.0;
        for (const Combination::Part& part : quantities_[quantity].parts) {
            const Market& market = scenarios_[part.job].market;
            const Contract& contract = scenarios_[part.job].contract;
            const Real weight = std::abs(part.weight), payment = contract.largestPayment(market);
            if (quantity == 0)
                reach += weight * payment;
            else
                reach = std::max(
                    {reach, weight * contract.largestDiscontinuity(market),
                     payment * sensitivityOfARarePayoff(market, contract, greeks_[quantity - 1])});
        }
        return reach;
    }

    std::vector<Combination> ScenarioSums::addByParity(const Scenario& knockIn,
                                                       const Parity& parity) {
        const Market& market = knockIn.market;
        const Time expiry = knockIn.contract.expiry();
        const TerminalLaw law(market.dynamics, expiry - knockIn.elapsed);
        const Real growth = market.forward(expiry) / market.forward(knockIn.elapsed);
        std::vector<Combination> values;
        for (const Real spot : knockIn.spots)
            values.push_back({{},
                              knockIn.discount(knockIn.contract.settlement()) *
                                  expectedPayoff(parity.european, law, spot * growth)});

        for (const Parity::Part& part : parity.knockOuts) {
            Scenario scenario = knockIn;
            scenario.contract = part.contract;
            const std::vector<Combination> knockOut = addValues(scenario);
            for (Size i = 0; i < values.size(); ++i)
                values[i].add(knockOut[i], part.weight);
        }
        return values;
    }

    std::vector<Combination> ScenarioSums::addValues(const Scenario& scenario) {
        const Contract& contract = scenario.contract;
        if (knockIns_ == KnockIns::ByParity && hasTerminalLaw(scenario.market.dynamics))
            if (const std::optional<Parity> parity = contract.parity())
                return addByParity(scenario, *parity);

        std::vector<Combination> values;
        for (const Real spot : scenario.spots)
            values.push_back({{}, scenario.knownValue(spot)});
        if (contract.stretches.empty())
            return values;

        const auto simulate = [&](const Contract& part, Numeraire numeraire) {
            for (Size slot = 0; slot < values.size(); ++slot)
                values[slot].parts.push_back({scenarios_.size(), slot, 1.0});
            scenarios_.push_back(
                {scenario.market, part, scenario.spots, numeraire, scenario.elapsed});
        };
        // With the share as numeraire, what grows with the price is bounded, but cash is not.
        if (contract.rebate.asset != 0.0 || (heavyTail_ && contract.isUnbounded())) {
            simulate(contract.partInShares(), Numeraire::Share);
            if (const std::optional<Contract> rest = contract.partInCash())
                simulate(*rest, Numeraire::Cash);
        } else {
            simulate(contract, Numeraire::Cash);
        }
        return values;
    }

    Combination ScenarioSums::difference(const Bump& bump) {
        Combination result;
        result.add(addValues(bump.up).front(), 1.0 / bump.width);
        return result.add(addValues(bump.down).front(), -1.0 / bump.width);
    }

}
