#include <ql_mixexp/finitedifferences/detail/accuracy/outcomes.hpp>
#include <ql_mixexp/finitedifferences/detail/accuracy/refinement.hpp>
#include <ql_mixexp/finitedifferences/detail/solver.hpp>

namespace MixExp::detail::fd {

    namespace {

        constexpr Size cacheBytes = Size(8) << 20U;

        Real defaultTolerance(const Market& market, const Contract& contract) {
            constexpr Real relative = 1e-5;
            Real known = 0.0;
            for (const Payment& payment : contract.knownPayments)
                known += std::abs(payment.amount);
            return relative * std::max({contract.largestPayment(market) + known,
                                        std::abs(contract.redemption.cash),
                                        std::abs(contract.rebate.asset) * market.spot, 1e-100});
        }

        void describe(const Rung& rung, Results& results) {
            Size nodes = 0, variances = 0, steps = 0;
            for (const Grid& grid : rung.grids) {
                nodes = std::max(nodes, grid.mesh.nodes());
                variances = grid.variances;
                steps = std::max(steps, grid.steps());
            }
            results.additional["priceNodes"] = nodes;
            results.additional["varianceNodes"] = variances;
            results.additional["timeSteps"] = steps;
        }

    }

    Solver::Solver(EngineOptions options)
    : options_(std::move(options)), cache_(std::make_shared<SolutionCache>(cacheBytes)) {}

    Results Solver::operator()(const Market& market, const Contract& contract) const {
        const Claims claims = claimsOf(contract, market.spot);
        const Real tolerance =
            options_.tolerance ? *options_.tolerance : defaultTolerance(market, contract);
        Reporter reporter(options_);
        LazyCurveBreaks breaks(market.curves, contract.expiry());
        Results results;
        for (const auto& [weight, frame] : framesFor(market, claims)) {
            const Setting setting{market, frame, breaks, *cache_, reporter};
            const Valuation valuation(claims, setting);
            const Refinement refinement(valuation, tolerance, reporter);
            add(results.price, weight, refinement.price());
            for (const Greek greek : options_.greeks)
                add(results.greeks[greek], weight, refinement.greek(greek, contract));
            if (!results.additional.empty())
                continue;
            describe(refinement.finest(), results);
            if (contract.hasReviews())
                addOutcomes(contract, setting, refinement.finest().resolution, results);
        }
        if (contract.cannotBeNegative())
            results.price.value = std::max(results.price.value, 0.0);
        return results;
    }

}
