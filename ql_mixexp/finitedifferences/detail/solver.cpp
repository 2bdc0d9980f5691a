#include <ql_mixexp/finitedifferences/detail/outcomes.hpp>
#include <ql_mixexp/finitedifferences/detail/solver.hpp>
#include <ql_mixexp/finitedifferences/detail/valuation.hpp>

namespace MixExp::detail::fd {

    namespace {

        //! Climbs the ladder of resolutions in one frame.
        class Refinement {
          public:
            Refinement(const Market& market,
                       const Claims& claims,
                       const Frame& frame,
                       SolutionCache& cache,
                       const EngineOptions& options)
            : options_(options), report_([this](Real work) { worked(work); }),
              valuation_(market, claims, frame, cache, report_) {}

            /* The next rung fades in as the estimate nears the tolerance, so that the price has no
               step where one more is needed. */
            Results::Entry meet(Real tolerance) {
                constexpr Size fewestRungs = 3;
                const Real fadeFrom = 0.7;
                Results::Entry sum;
                for (Real rest = 1.0; rest > 0.0;) {
                    const bool climbed = climb();
                    QL_REQUIRE(climbed || best_.errorEstimate <= tolerance, failure(tolerance));
                    if (rungs_.size() < fewestRungs)
                        continue;
                    const Real excess =
                        (best_.errorEstimate / tolerance - fadeFrom) / (1.0 - fadeFrom);
                    const Real weight = climbed ? rest * (1.0 - smoothStep(excess)) : rest;
                    if (weight > 0.0)
                        sum = {sum.value + weight * best_.value,
                               sum.error + weight * best_.errorEstimate};
                    rest -= weight;
                }
                return sum;
            }

            Results::Entry greek(Greek greek, const Contract& contract) const {
                const Real value = valuation_.greek(greek, rungs_.back(), contract);
                return {value,
                        std::abs(value - valuation_.greek(greek, rungs_.end()[-2], contract))};
            }

            const Rung& finest() const { return rungs_.back(); }

          private:
            bool climb() {
                if (rungs_.size() == Resolution::levels)
                    return false;
                Rung rung = valuation_.plan({rungs_.size()});
                if (!valuation_.canAfford(rung))
                    return false;
                valuation_.solve(rung);
                if (!rungs_.empty())
                    differences_.push_back(valuation_.difference(rung, rungs_.back()));
                best_ = {0, valuation_.value(rung), estimate()};
                rungs_.push_back(std::move(rung));
                options_.report(best_);
                return true;
            }

            // Two grids can agree by accident, so the difference before theirs counts too.
            Real estimate() const {
                if (differences_.size() < 2)
                    return infinity;
                const Real last = differences_.back(), before = differences_.end()[-2];
                return std::isfinite(last + before) ? std::max(last, before / 5.0) : infinity;
            }

            std::string failure(Real tolerance) const {
                std::ostringstream text;
                text << "tolerance (" << tolerance << ") is out of reach of finite differences: ";
                if (best_.errorEstimate < infinity)
                    text << "the finest grid gives " << std::setprecision(10) << best_.value
                         << " with an error of " << std::setprecision(2) << best_.errorEstimate
                         << "; ask for less, or use a Monte Carlo engine";
                else
                    text << "even the coarsest grids need too many steps; use a Monte Carlo engine";
                return text.str();
            }

            void worked(Real work) {
                // A few hundredths of a second
                constexpr Real workPerReport = 5e8;
                if (unreported_ += work; unreported_ >= workPerReport) {
                    unreported_ = 0.0;
                    options_.report(best_);
                }
            }

            const EngineOptions& options_;
            WorkReport report_;
            Valuation valuation_;
            std::vector<Rung> rungs_;
            std::vector<Real> differences_;
            Progress best_{0, 0.0, infinity};
            Real unreported_ = 0.0;
        };

        Real defaultTolerance(const Market& market, const Contract& contract) {
            constexpr Real relative = 1e-5;
            return relative *
                   std::max({contract.largestPayment(market), std::abs(contract.redemption.cash),
                             std::abs(contract.rebate.asset) * market.spot, 1e-100});
        }

        void add(Results::Entry& sum, Real weight, const Results::Entry& entry) {
            sum = {sum.value + weight * entry.value, sum.error + weight * entry.error};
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

        Results price(const Market& market,
                      const Contract& contract,
                      const EngineOptions& options,
                      SolutionCache& cache) {
            const Claims claims = claimsOf(contract, market.spot);
            const Real tolerance = options.tolerance.value_or(defaultTolerance(market, contract));
            Results results;
            for (const auto& [weight, frame] : framesFor(market, claims)) {
                Refinement refinement(market, claims, frame, cache, options);
                add(results.price, weight, refinement.meet(tolerance));
                for (const Greek greek : options.greeks)
                    add(results.greeks[greek], weight, refinement.greek(greek, contract));
                describe(refinement.finest(), results);
            }
            if (contract.cannotBeNegative())
                results.price.value = std::max(results.price.value, 0.0);
            return results;
        }

    }

    Solver::Solver(EngineOptions options)
    : options_(std::move(options)), cache_(std::make_shared<SolutionCache>(Size(4) << 20U)) {}

    Results Solver::operator()(const Market& market, const Contract& contract) const {
        return price(market, contract, options_, *cache_);
    }

}
