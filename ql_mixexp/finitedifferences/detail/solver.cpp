#include <ql_mixexp/finitedifferences/detail/accuracy/greeks.hpp>
#include <ql_mixexp/finitedifferences/detail/accuracy/outcomes.hpp>
#include <ql_mixexp/finitedifferences/detail/solver.hpp>
#include <iomanip>
#include <list>
#include <sstream>

namespace MixExp::detail::fd {

    namespace {

        constexpr Size cacheBytes = Size(8) << 20U;
        //! Without a tolerance, as shares of the largest payment
        constexpr Real aimedAt = 1e-5, accepted = 1e-3;

        Real largestPayment(const Market& market, const Contract& contract) {
            Real known = 0.0;
            for (const Payment& payment : contract.knownPayments)
                known += std::abs(payment.amount);
            return std::max({contract.largestPayment(market) + known,
                             std::abs(contract.redemption.cash),
                             std::abs(contract.rebate.asset) * market.spot, 1e-100});
        }

        void requireAccuracy(const Results::Entry& price,
                             std::optional<Real> tolerance,
                             Real largest,
                             const Contract& contract) {
            if (price.error <= tolerance.value_or(accepted * largest) * (1.0 + 1e-12))
                return;
            std::ostringstream message;
            if (tolerance)
                message << "tolerance (" << *tolerance << ")";
            else
                message << "an error of " << accepted << " of the largest payment (" << largest
                        << ")";
            message << " is out of reach of finite differences: ";
            if (price.error < infinity)
                message << "the finest grid tried gives " << std::setprecision(10) << price.value
                        << " with an error of " << std::setprecision(2) << price.error
                        << "; ask for less"
                        << (contract.hasChoice() ? "" : ", or use a Monte Carlo engine");
            else
                message << "the dates, the jumps or the drift need too many time steps"
                        << (contract.hasChoice() ? "" : "; use a Monte Carlo engine");
            QL_FAIL(message.str());
        }

        void describe(const Rung& rung, Results& results) {
            Size nodes = 0, variances = 0, steps = 0;
            for (const Grid& grid : rung.grids) {
                nodes = std::max(nodes, grid.mesh.nodes());
                variances = grid.axis.nodes;
                steps = std::max(steps, grid.steps());
            }
            results.additional["priceNodes"] = nodes;
            results.additional["varianceNodes"] = variances;
            results.additional["timeSteps"] = steps;
        }

        //! The ladders of one frame
        struct Framed {
            Framed(Setting own, const Claims& claims, Real tolerance)
            : setting(std::move(own)), valuation(claims, setting),
              ladders(refine(valuation, tolerance)) {}

            Setting setting;
            Valuation valuation;
            std::vector<WeightedRefinement> ladders;
        };

    }

    Solver::Solver(EngineOptions options)
    : options_(std::move(options)), cache_(std::make_shared<SolutionCache>(cacheBytes)) {}

    Results Solver::operator()(const Market& market, const Contract& contract) const {
        QL_REQUIRE(!options_.quoteVegas || market.fit,
                   "withQuoteVegas() needs a LeveragedModel as the engine's source");
        const Claims claims = claimsOf(contract, market.spot);
        const Real largest = largestPayment(market, contract);
        Reporter reporter(options_);
        LazyCurveBreaks breaks(market.curves, contract.expiry());

        Results results;
        std::list<Framed> frames;
        for (const auto& [weight, frame] : framesFor(market, claims)) {
            frames.emplace_back(Setting{market, frame, breaks, *cache_, reporter}, claims,
                                options_.tolerance.value_or(aimedAt * largest));
            for (WeightedRefinement& ladder : frames.back().ladders)
                add(results.price, ladder.weight *= weight, ladder.refinement.price());
        }
        requireAccuracy(results.price, options_.tolerance, largest, contract);
        if (contract.cannotBeNegative())
            results.price.value = std::max(results.price.value, 0.0);

        for (Framed& framed : frames)
            for (auto& [weight, refinement] : framed.ladders)
                for (const Greek greek : options_.greeks)
                    add(results.greeks[greek], weight,
                        greekOf(greek, contract, framed.valuation, refinement));
        const Valuation& valuation = frames.front().valuation;
        Refinement& refinement = frames.front().ladders.front().refinement;
        const Rung& finest = *refinement.rung(refinement.level());
        describe(finest, results);
        if (contract.hasReviews())
            addOutcomes(contract, valuation, finest.resolution, results);
        if (options_.quoteVegas)
            results.additional["quoteVegas"] =
                market.fit->quoteVegas(exposuresOf(valuation, refinement));
        return results;
    }

}
