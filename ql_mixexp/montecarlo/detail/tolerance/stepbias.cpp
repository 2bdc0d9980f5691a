#include <ql_mixexp/montecarlo/detail/tolerance/stepbias.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! One correction can be small by accident where the bias changes sign, and so can two.
        constexpr Size witnesses = 3;

    }

    Convergence::Convergence(const VarianceModel& variance) {
        const Real feller =
            variance.sigma > 0.0 ? 2.0 * variance.inflow / squared(variance.sigma) : infinity;
        slowest = std::min(1.55 + 1.3 * feller, 2.0);
        fastest = std::min(2.0 + 2.0 * feller, 4.0);
        // Below this the bias can change sign on fine grids, where the corrections give no warning.
        extrapolation = feller >= 0.25 ? 0.4 : 0.0;
    }

    StepBias::StepBias(EstimatorFactory& factory, Grid coarsest, Convergence convergence)
    : factory_(factory), coarsest_(std::move(coarsest)), convergence_(convergence) {
        addCorrection();
        addCorrection();
    }

    void StepBias::addCorrection() {
        corrections_.push_back(factory_.correctionTo(coarsest_.refined(corrections_.size())));
        factory_.budget().begin(corrections_.back());
    }

    StepBias::Evidence StepBias::strongestEvidence(Size quantity) const {
        std::vector<Estimate> views; // the latest first
        for (Size back = 0; back < std::min(witnesses, corrections_.size()); ++back) {
            const Estimate estimate =
                corrections_[corrections_.size() - 1 - back].estimate(quantity);
            const Real decay = std::pow(convergence_.fastest, Real(back));
            views.push_back({estimate.mean / decay, estimate.variance / squared(decay)});
        }
        const auto farthestFrom = [&](Real centre) {
            return std::max_element(views.begin(), views.end(),
                                    [&](const Estimate& a, const Estimate& b) {
                                        return a.distanceFrom(centre) < b.distanceFrom(centre);
                                    });
        };
        // The truth lies between zero and the largest view, unless the views disagree in sign.
        const Real largest = farthestFrom(0.0)->mean;
        const bool agree = std::none_of(views.begin(), views.end(), [&](const Estimate& view) {
            return view.mean * largest < 0.0 && squared(view.mean) > view.variance;
        });
        const Real expected = agree ? convergence_.extrapolation * largest : 0.0;
        const auto worst = farthestFrom(expected);
        return {corrections_.size() - 1 - Size(worst - views.begin()), expected,
                worst->distanceFrom(expected)};
    }

    StepBias::Remainder StepBias::at(Size level, Size quantity) const {
        const Real ratio = convergence_.slowest; // the corrections to come are a geometric series
        const Real factor =
            1.0 / (ratio - 1.0) / std::pow(ratio, Real(level - corrections_.size()));
        const Evidence evidence = strongestEvidence(quantity);
        return {factor * evidence.expected, factor * evidence.uncertainty};
    }

    Size StepBias::levelFor(Real allowed, Real costPerStep) {
        SampleBudget& budget = factory_.budget();
        for (;;) {
            Size level = corrections_.size();
            while (at(level, 0).uncertainty > allowed &&
                   2 * coarsest_.refined(level).steps() <= limits::steps.upper)
                ++level;
            if (level == corrections_.size())
                return level;

            // Knowing more could save a third of the price's cost, so it is worth some of that.
            const Real worth = 0.12 * costPerStep * Real(coarsest_.refined(level).steps());
            const Evidence evidence = strongestEvidence(0);
            Estimator& witness = corrections_[evidence.correction];
            const bool isNoisy =
                squared(witness.estimate(0).mean) < 16.0 * witness.estimate(0).variance;
            if (isNoisy && witness.work() <= worth && budget.canSpare(witness.samples())) {
                budget.extend(witness);
                continue;
            }

            // Another correction helps only if it is measured well enough to show a faster fall.
            const Estimator& last = corrections_.back();
            const Real samples = last.variancePerSample() /
                                 squared(0.5 * evidence.uncertainty / convergence_.fastest);
            if (isNoisy || 2.0 * last.cost() * samples > worth || !budget.canSpare(Size(samples)))
                return level;
            addCorrection();
            while (Real(corrections_.back().samples()) < samples)
                budget.extend(corrections_.back(),
                              std::min(1.0, samples / Real(corrections_.back().samples()) - 1.0));
        }
    }

}
