#include <ql_mixexp/calibration/detail/surfacefit.hpp>
#include <algorithm>
#include <cmath>

namespace MixExp::detail {

    using QuantLib::Array;

    namespace {

        // A fit to arbitrage can be steep or high, and would exploit a mesh that is not made for
        // it.
        bool adaptMesh(SmileProblem& problem, const SmileFit::Trial& trial) {
            fd::Mesh& mesh = problem.grid.mesh;
            const Sides<Real> lost = trial.solution.lost;
            const bool widened =
                std::max(lost.up, lost.down) > negligibleLoss && widen(mesh, problem.grid.logSpot);
            return refine(mesh, problem.spline.slice(trial.coefficients)) || widened;
        }

    }

    SurfaceFit::SurfaceFit(const Market& market,
                           const Contract& timeline,
                           const std::vector<Smile>& smiles,
                           Size quotes,
                           const FitSettings& settings)
    : dynamics_(market.dynamics), quotes_(quotes), options_(settings.reports) {
        const Real volatility = std::sqrt(dynamics_.averageVariance(smiles.front().time));
        QL_REQUIRE(volatility >= 1e-3,
                   "the source's volatility until the first expiry ("
                       << volatility << ") must be at least 0.001, as the leverage multiplies it");
        Time start = 0.0;
        for (const Smile& smile : smiles) {
            const LeverageSpline spline(smile, settings.resolution);
            problems_.push_back({smile,
                                 smileGridFor(smile, spline.centres(), start, market, timeline,
                                              settings.resolution),
                                 spline, settings.smoothing});
            start = smile.time;
        }
        fitted_ = solve(problems_);
    }

    SurfaceFit::Solution SurfaceFit::solve(std::vector<SmileProblem>& problems) const {
        fd::Reporter reporter(*options_);
        reporter.found(0.0, infinity);
        Solution solution{nullptr, std::vector<Real>(quotes_), {}, {Density()}};
        std::vector<Leverage::Piece> pieces;
        const bool isFirst = fitted_.coefficients.empty();
        Real squares = 0.0, count = 0.0;
        for (Size k = 0; k < problems.size(); ++k) {
            const Smile& smile = problems[k].smile;
            const auto fitFrom = [&](const Array& guess) {
                return SmileFit(problems[k], dynamics_, solution.starts.back(), reporter)
                    .fit(guess);
            };
            SmileFit::Trial trial = fitFrom(isFirst ? Array() : fitted_.coefficients[k]);
            constexpr int mostChanges = 2;
            for (int n = 0; isFirst && n < mostChanges && adaptMesh(problems[k], trial); ++n)
                trial = fitFrom(trial.coefficients);
            for (Size i = 0; i < smile.options.size(); ++i) {
                const QuotedOption& option = smile.options[i];
                squares += squared(solution.errors[option.index] =
                                       option.errorOf(trial.solution.prices[i]));
                ++count;
            }
            pieces.push_back({smile.time, {problems[k].spline.slice(trial.coefficients)}});
            solution.coefficients.push_back(trial.coefficients);
            solution.starts.push_back(std::move(trial.solution.end));
            reporter.found(Real(k + 1) / Real(problems.size()), std::sqrt(squares / count));
        }
        solution.leverage = std::make_shared<const Leverage>(std::move(pieces));
        return solution;
    }

    std::shared_ptr<const Leverage> SurfaceFit::shifted(Real volatility) const {
        if (const auto known = shifted_.find(volatility); known != shifted_.end())
            return known->second;
        std::vector<SmileProblem> problems = problems_;
        for (SmileProblem& problem : problems)
            for (QuotedOption& option : problem.smile.options)
                option.volatility =
                    std::max(option.volatility + volatility, 0.5 * option.volatility);
        return shifted_[volatility] = solve(problems).leverage;
    }

    std::vector<Real> SurfaceFit::quoteVegas(const std::vector<Exposure>& exposures) const {
        std::vector<std::vector<Real>> logPrices(problems_.size()), weights(problems_.size());
        Size needed = 0;
        for (const Exposure& exposure : exposures) {
            const Time t = 0.5 * (exposure.period.lower + exposure.period.upper);
            const Size k =
                std::partition_point(problems_.begin(), problems_.end() - 1,
                                     [t](const SmileProblem& p) { return p.smile.time < t; }) -
                problems_.begin();
            logPrices[k].push_back(exposure.logPrice);
            weights[k].push_back(exposure.weight);
            needed = std::max(needed, k + 1);
        }

        fd::Reporter reporter(*options_);
        std::vector<Real> vegas(quotes_);
        fd::Matrix ofDensity;
        for (Size k = needed; k-- > 0;) {
            const SmileProblem& problem = problems_[k];
            const Array direct = weights[k].empty() ? Array(problem.spline.size(), 0.0)
                                                    : Array(weights[k].begin(), weights[k].end()) *
                                                          problem.spline.weightsAt(logPrices[k]);
            SmileFit::Debts debts =
                SmileFit(problem, dynamics_, fitted_.starts[k], reporter)
                    .pullBack(fitted_.coefficients[k], direct, std::move(ofDensity));
            for (Size i = 0; i < debts.quotes.size(); ++i)
                vegas[problem.smile.options[i].index] = debts.quotes[i];
            ofDensity = std::move(debts.start);
        }
        return vegas;
    }

}
