#include <ql_mixexp/calibration/detail/priceresponse.hpp>
#include <ql_mixexp/calibration/detail/smilefit.hpp>
#include <ql/math/matrixutilities/qrdecomposition.hpp>
#include <algorithm>
#include <cmath>
#include <utility>

namespace MixExp::detail {

    using QuantLib::Array;
    using QuantLib::Matrix;

    namespace {

        //! Of the spline's roughness, beside squared errors of volatility
        /*! It costs noisy real quotes a basis point or two, and smooth ones nothing. */
        constexpr Real roughnessWeight = 7e-8;
        //! A miss of half a volatility point is no longer noise, but a quote that cannot be met.
        constexpr Real toleratedAtLast = 0.005;

        //! A cost and its first two derivatives
        struct Cost {
            Real value, pull, slope;
        };

        //! Cauchy's loss, under which a quote that is far off pulls less and less
        Cost costOfMiss(Real error, Real tolerated) {
            const Real ratio = squared(error / tolerated);
            return {0.5 * squared(tolerated) * std::log1p(ratio), error / (1.0 + ratio),
                    (1.0 - ratio) / squared(1.0 + ratio)};
        }

        //! Holds the leverage at its level if nothing else does, and firmly beyond a factor of 4.
        /*! Arbitrage asks for none, or for no end of it, and the grid could price under neither. */
        Cost costOfOffset(Real offset) {
            constexpr Real weak = 1e-11, firm = 3e-5, free = 1.4;
            const Real excess = std::max(std::abs(offset) - free, 0.0);
            return {0.5 * weak * squared(offset) + firm * squared(excess) * excess / 3.0,
                    weak * offset + firm * std::copysign(squared(excess), offset),
                    weak + 2.0 * firm * excess};
        }

        //! While most quotes are far off, none stands out; the fit then narrows this step by step.
        Real toleratedAmong(const std::vector<QuotedOption::Miss>& misses) {
            std::vector<Real> sizes(misses.size());
            std::transform(misses.begin(), misses.end(), sizes.begin(),
                           [](const auto& miss) { return std::abs(miss.error); });
            const auto middle = sizes.begin() + std::ptrdiff_t(sizes.size() / 2);
            std::nth_element(sizes.begin(), middle, sizes.end());
            return 4.0 * *middle;
        }

        Matrix weightsAtCentresAndEnds(const LeverageSpline& spline) {
            std::vector<Real> logPrices = spline.centres();
            logPrices.insert(logPrices.end(), {-infinity, infinity});
            return spline.weightsAt(logPrices);
        }

    }

    SmileFit::SmileFit(const SmileProblem& problem,
                       const Dynamics& dynamics,
                       const Density& start,
                       fd::Reporter& reporter)
    : problem_(problem), dynamics_(dynamics),
      equation_(problem.grid, problem.smile, dynamics, start, reporter),
      atNodes_(problem.spline.weightsAt(equation_.nodes())),
      atCentres_(weightsAtCentresAndEnds(problem.spline)),
      stiffness_(roughnessWeight * problem.smoothing * problem.spline.roughness()),
      level_(0.5 * std::log(squared(problem.smile.volatility()) /
                            dynamics.averageVariance(problem.smile.time))) {}

    SmileFit::Trial SmileFit::attempt(const Array& coefficients) {
        const Smile& smile = problem_.smile;
        Trial trial{coefficients, equation_.solve(problem_.spline.slice(coefficients)), {}, {}};
        trial.slopes = priceResponse(problem_.grid, smile, dynamics_, equation_.nodes(),
                                     trial.solution.marginals, atNodes_);
        for (Size i = 0; i < smile.options.size(); ++i) {
            trial.misses.push_back(smile.options[i].missOf(trial.solution.prices[i]));
            for (Size j = 0; j < coefficients.size(); ++j)
                trial.slopes[i][j] *= trial.misses[i].perPrice;
        }
        return trial;
    }

    Real SmileFit::loss(const Trial& trial, Real tolerated) const {
        Real sum = 0.5 * DotProduct(trial.coefficients, stiffness_ * trial.coefficients);
        const Array values = atCentres_ * trial.coefficients;
        for (const Real value : values)
            sum += costOfOffset(value - level_).value;
        for (const QuotedOption::Miss& miss : trial.misses)
            sum += costOfMiss(miss.error, tolerated).value;
        return sum;
    }

    Array SmileFit::penaltyPull(const Array& coefficients, Real level) const {
        Array pulls = atCentres_ * coefficients;
        for (Real& value : pulls)
            value = costOfOffset(value - level).pull;
        return stiffness_ * coefficients + pulls * atCentres_;
    }

    Array SmileFit::imbalance(const Trial& trial, Real tolerated) const {
        Array pulls(trial.misses.size());
        for (Size i = 0; i < pulls.size(); ++i)
            pulls[i] = costOfMiss(trial.misses[i].error, tolerated).pull;
        return pulls * trial.slopes + penaltyPull(trial.coefficients, level_);
    }

    Matrix SmileFit::curvature(const Trial& trial, Real tolerated) const {
        Matrix sum = stiffness_;
        const auto add = [&](Real weight, const Real* row) {
            for (Size j = 0; j < sum.rows(); ++j)
                for (Size k = 0; k < sum.rows(); ++k)
                    sum[j][k] += weight * row[j] * row[k];
        };
        // The loss's own curvature turns negative; its pull over the error does not.
        for (Size i = 0; i < trial.misses.size(); ++i)
            add(1.0 / (1.0 + squared(trial.misses[i].error / tolerated)), trial.slopes[i]);
        const Array values = atCentres_ * trial.coefficients;
        for (Size i = 0; i < values.size(); ++i)
            add(costOfOffset(values[i] - level_).slope, atCentres_[i]);
        return sum;
    }

    SmileFit::Trial SmileFit::start(Real stiffening) {
        const Matrix usual = std::exchange(stiffness_, stiffening * stiffness_);
        Trial trial = attempt(Array(problem_.spline.size(), level_));
        Stride stride;
        for (Real tolerated = infinity; tolerated > toleratedAtLast;) {
            tolerated =
                std::max(std::min(0.6 * tolerated, toleratedAmong(trial.misses)), toleratedAtLast);
            improve(trial, stride, tolerated);
        }
        stiffness_ = usual;
        return trial;
    }

    bool SmileFit::improve(Trial& trial, Stride& stride, Real tolerated) {
        const std::optional<Array> step = stride.next(
            trial.coefficients, imbalance(trial, tolerated), curvature(trial, tolerated),
            tolerated == toleratedAtLast ? Stride::Goal::Final : Stride::Goal::Moving);
        if (!step)
            return false;
        Trial next = attempt(trial.coefficients + *step);
        if (stride.accepts(*step, loss(trial, tolerated), loss(next, tolerated)))
            trial = std::move(next);
        return true;
    }

    SmileFit::Trial SmileFit::finish(Trial trial) {
        constexpr Size mostIterations = 100;
        Stride stride;
        for (Size k = 0; k < mostIterations; ++k)
            if (!improve(trial, stride, toleratedAtLast))
                break;
        return trial;
    }

    SmileFit::Trial SmileFit::fit(const Array& guess) {
        if (!guess.empty())
            return finish(attempt(guess));
        Trial supple = finish(start(1.0));
        if (std::all_of(supple.misses.begin(), supple.misses.end(),
                        [](const auto& miss) { return std::abs(miss.error) < toleratedAtLast; }))
            return supple;
        // It may have chased a bad quote at its neighbours' cost, which a stiff start cannot do.
        Trial stiff = finish(start(1e5));
        return loss(stiff, toleratedAtLast) < loss(supple, toleratedAtLast) ? stiff : supple;
    }

    /* The fit keeps the imbalance at zero, which says how the coefficients follow a quote or the
       start. Its derivatives in the few coefficients are differences; those in the many numbers of
       the start come from one way back. They leave out how the slopes depend on the start, which
       counts only as far as quotes are missed. */
    SmileFit::Debts
    SmileFit::pullBack(const Array& fitted, Array ofCoefficients, fd::Matrix ofEnd) {
        const Trial base = attempt(fitted);
        const Density& end = base.solution.end;
        if (ofEnd.size() == 0)
            ofEnd = fd::Matrix(end.values.rows(), end.values.columns());
        const Real expected = equation_.expectation(ofEnd, end);

        constexpr Real bump = 5e-4;
        const Size count = base.misses.size();
        const Array balance = imbalance(base, toleratedAtLast);
        Matrix changes(fitted.size(), fitted.size());
        for (Size j = 0; j < fitted.size(); ++j) {
            Array moved = fitted;
            moved[j] += bump;
            const Trial trial = attempt(moved);
            // Factor by factor, since the product of two changes would swamp a zigzag's effect
            const auto changeWith = [&](Trial slopesOf, const Trial& missesOf) -> Array {
                slopesOf.misses = missesOf.misses;
                return imbalance(slopesOf, toleratedAtLast) - balance;
            };
            Array change = changeWith(trial, base) + changeWith(base, trial);
            change /= bump;
            std::copy(change.begin(), change.end(), changes.row_begin(j));
            ofCoefficients[j] +=
                (equation_.expectation(ofEnd, trial.solution.end) - expected) / bump;
        }
        const Array ofImbalance = qrSolve(changes, -ofCoefficients),
                    ofPulls = base.slopes * ofImbalance;
        const Real ofLevel = DotProduct(ofImbalance, penaltyPull(fitted, level_ + bump) -
                                                         penaltyPull(fitted, level_ - bump)) /
                             (2.0 * bump);

        Debts debts{Array(count), {}};
        Array ofPrices(count);
        for (Size i = 0; i < count; ++i) {
            const QuotedOption::Miss& miss = base.misses[i];
            const Real ofError = ofPulls[i] * costOfMiss(miss.error, toleratedAtLast).slope;
            debts.quotes[i] = ofError * miss.perQuote +
                              ofLevel / (Real(count) * problem_.smile.options[i].volatility);
            ofPrices[i] = ofError * miss.perPrice;
        }
        if (problem_.grid.steps.front().period.start > 0.0)
            debts.start = equation_.rollBack(problem_.spline.slice(fitted), base.solution,
                                             std::move(ofEnd), ofPrices);
        return debts;
    }

}
