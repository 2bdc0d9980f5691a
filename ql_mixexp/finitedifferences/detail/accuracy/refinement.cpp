#include <ql_mixexp/finitedifferences/detail/accuracy/refinement.hpp>

namespace MixExp::detail::fd {

    namespace {

        /* With a strong correlation, or a variance that lingers at zero, a corner of the value runs
           across the variance axis, and nearly all the error comes from there. One grid between two
           rungs tells, and is worth solving if several more are to come. */
        Real needForVariances(const Valuation& valuation,
                              Refinement& usual,
                              Size level,
                              Real tolerance) {
            const auto beyond = [](Real ratio, Real threshold) {
                return smoothStep((ratio / threshold - 1.0) / 0.1);
            };
            if (usual.isFinished() || !valuation.setting().frame.discretisation.hasVarianceAxis)
                return 0.0;
            const Real far = beyond(usual.price().error / tolerance, 2.0);
            if (far == 0.0)
                return 0.0;
            Rung between = valuation.plan({level - 1, 1});
            valuation.solve(between);
            const Real ofVariance = valuation.difference(between, *usual.rung(level - 1));
            const Real ofRest = valuation.difference(*usual.rung(level), between);
            return ofVariance > 0.0 ? far * beyond(ofVariance / ofRest, 6.0) : 0.0;
        }

    }

    // No grid can beat its rounding, so a few digits will do for the refusal.
    Refinement::Refinement(const Valuation& valuation, Real tolerance, Size varianceLead)
    : valuation_(valuation),
      tolerance_(tolerance < valuation.rounding() ? 300.0 * valuation.rounding() : tolerance),
      varianceLead_(varianceLead) {}

    bool Refinement::isAffordable(const Rung& rung) const {
        // For one grid, if the contract's dates make even the coarse ones slow
        constexpr Real mostWork = 2e11;
        const Real first = rungs_.empty() ? rung.work : rungs_.front().work;
        // A free boundary converges slowly, and has no other method to turn to.
        const std::vector<Contract>& claims = valuation_.claims().open;
        const Real usual =
            Grid::usualWork * (!claims.empty() && hasStandingOffer(claims.back()) ? 5.0 : 1.0);
        return rung.bytes <= Grid::mostBytes &&
               rung.work <= std::clamp(200.0 * first, usual, mostWork);
    }

    const Rung* Refinement::rung(Size level) {
        while (rungs_.size() <= level && rungs_.size() < Resolution::levels) {
            Rung next = valuation_.plan({rungs_.size(), varianceLead_});
            // It is no use to start what cannot lead to an estimate.
            const bool isHopeless =
                rungs_.empty() && next.work > 0.01 * Grid::usualWork &&
                !isAffordable(valuation_.plan({fewestRungs - 1, varianceLead_}));
            if (isHopeless || !isAffordable(next))
                break;
            valuation_.solve(next);
            rungs_.push_back(std::move(next));
        }
        return level < rungs_.size() ? &rungs_[level] : nullptr;
    }

    void Refinement::weigh(const Rung& finest, const Rung* coarser) {
        /* From this share of the tolerance on, the next rung fades in. So the price has no step at
           the spot or the volatility where one more rung is needed. */
        constexpr Real fadeFrom = 0.6;
        const Real before = std::exchange(
            difference_, coarser != nullptr ? valuation_.difference(finest, *coarser) : infinity);
        Results::Entry latest{valuation_.value(finest), valuation_.errorAfter(before, difference_)};
        if (latest.error < infinity)
            latest.error = std::max(latest.error, valuation_.hiddenError(finest));
        valuation_.setting().reporter.found(latest.value, latest.error);
        if (!(latest.error < std::max(tolerance_, best_.error)))
            return;
        level_ = finest.resolution.level;
        if (latest.error < best_.error)
            best_ = latest;
        const Real weight =
            rest_ * (1.0 - smoothStep((latest.error / tolerance_ - fadeFrom) / (1.0 - fadeFrom)));
        add(sum_, weight, latest);
        rest_ -= weight;
    }

    /* How fast the estimate will fall cannot be foreseen, so nothing is given up before the limits.
       Otherwise a tolerance could be refused that a looser one happens to meet. */
    void Refinement::climbTo(Size level) {
        for (; weighed_ <= level && !finished_; ++weighed_) {
            const Rung* const finest = rung(weighed_);
            if (finest != nullptr)
                weigh(*finest, weighed_ > 0 ? &rungs_[weighed_ - 1] : nullptr);
            finished_ = finest == nullptr || rest_ == 0.0;
        }
    }

    Results::Entry Refinement::price() const {
        Results::Entry price = sum_;
        if (rest_ > 0.0)
            add(price, rest_, best_);
        return price;
    }

    std::vector<WeightedRefinement> refine(const Valuation& valuation, Real tolerance) {
        const Size deciding = 3, varianceLead = 4;
        Refinement usual(valuation, tolerance), leading(valuation, tolerance, varianceLead);
        usual.climbTo(deciding);
        Real need = needForVariances(valuation, usual, deciding, tolerance);
        if (need > 0.0)
            leading.climbTo(Resolution::levels);
        // A looser tolerance may not have needed the lead, so the usual ladder has its turn too.
        if (need < 1.0 || leading.price().error > tolerance)
            usual.climbTo(Resolution::levels);
        if (leading.price().error > tolerance && leading.price().error >= usual.price().error)
            need = 0.0;

        std::vector<WeightedRefinement> both;
        if (need > 0.0)
            both.push_back({need, std::move(leading)});
        if (need < 1.0)
            both.push_back({1.0 - need, std::move(usual)});
        return both;
    }

}
