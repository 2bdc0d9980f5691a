#include <ql_mixexp/finitedifferences/detail/accuracy/refinement.hpp>

namespace MixExp::detail::fd {

    /* How fast the estimate will fall cannot be foreseen, so nothing is given up before the limits.
       Otherwise a tolerance could be refused that a looser one happens to meet. */
    Refinement::Refinement(const Valuation& valuation, Real tolerance) : valuation_(valuation) {
        /* From this share of the tolerance on, the next rung fades in. So the price has no step at
           the spot or the volatility where one more rung is needed. */
        constexpr Real fadeFrom = 0.6;
        // No grid can beat its rounding, so a few digits will do for the refusal.
        const Real target =
            tolerance < valuation.rounding() ? 300.0 * valuation.rounding() : tolerance;
        Results::Entry best{0.0, infinity};
        Real rest = 1.0, last = infinity;
        const bool canEstimate = isAffordable(valuation.plan({fewestRungs - 1}));
        for (Size level = 0; canEstimate && rest > 0.0 && climb(); ++level) {
            const Rung& finest = rungs_.back();
            const Real before = std::exchange(
                last, level > 0 ? valuation.difference(finest, rungs_[level - 1]) : infinity);
            Results::Entry latest{valuation.value(finest), valuation.errorAfter(before, last)};
            if (latest.error < infinity)
                latest.error = std::max(latest.error, valuation.hiddenError(finest));
            valuation.setting().reporter.found(latest.value, latest.error);
            if (!(latest.error < std::max(target, best.error)))
                continue;
            level_ = level;
            if (latest.error < best.error)
                best = latest;
            const Real weight =
                rest * (1.0 - smoothStep((latest.error / target - fadeFrom) / (1.0 - fadeFrom)));
            add(price_, weight, latest);
            rest -= weight;
        }
        if (rest > 0.0)
            add(price_, rest, best);
    }

    bool Refinement::isAffordable(const Rung& rung) const {
        // For one grid, if the contract's dates make even the coarse ones slow
        constexpr Real mostWork = 2e11;
        const Real first = rungs_.empty() ? rung.work : rungs_.front().work;
        return rung.bytes <= Grid::mostBytes &&
               rung.work <= std::clamp(200.0 * first, Grid::usualWork, mostWork);
    }

    bool Refinement::climb() {
        if (rungs_.size() == Resolution::levels)
            return false;
        Rung next = valuation_.plan({rungs_.size()});
        if (!isAffordable(next))
            return false;
        valuation_.solve(next);
        rungs_.push_back(std::move(next));
        return true;
    }

    const Rung* Refinement::rung(Size level) {
        while (rungs_.size() <= level)
            if (!climb())
                return nullptr;
        return &rungs_[level];
    }

}
