#include <ql_mixexp/finitedifferences/detail/accuracy/refinement.hpp>

namespace MixExp::detail::fd {

    namespace {

        //! Two grids can agree by accident, so the estimate needs two differences.
        constexpr Size fewestRungs = 3;

        //! For one grid, if the contract's dates make even the coarse ones slow
        constexpr Real mostWork = 2e11;
        //! Too little to be worth looking ahead
        constexpr Real triflingWork = 5e8;

    }

    Refinement::Refinement(const Valuation& valuation, Real tolerance, Reporter& reporter)
    : valuation_(valuation), tolerance_(tolerance) {
        /* From this share of the tolerance on, the next rung fades in. So the price has no step at
           the spot or the volatility where one more rung is needed. */
        constexpr Real fadeFrom = 0.6;
        Results::Entry latest{0.0, infinity};
        for (Real rest = 1.0; rest > 0.0;) {
            Real weight = rest;
            if (climb()) {
                latest = {valuation.value(finest()), estimate()};
                reporter.found(latest.value, latest.error);
                weight *=
                    1.0 - smoothStep((latest.error / tolerance - fadeFrom) / (1.0 - fadeFrom));
            } else if (latest.error > tolerance) {
                refuse();
            }
            if (weight > 0.0)
                add(price_, weight, latest);
            rest -= weight;
        }
    }

    bool Refinement::isAffordable(const Rung& rung) const {
        const Real first = rungs_.empty() ? rung.work : rungs_.front().work;
        return rung.resolution.level < Resolution::levels && rung.bytes <= Grid::mostBytes &&
               rung.work <= std::clamp(200.0 * first, Grid::usualWork, mostWork);
    }

    bool Refinement::climb() {
        Rung rung = valuation_.plan({rungs_.size()});
        if (!isAffordable(rung) || isHopeless(rung))
            return false;
        valuation_.solve(rung);
        if (!rungs_.empty())
            differences_.push_back(valuation_.difference(rung, rungs_.back()));
        rungs_.push_back(std::move(rung));
        return true;
    }

    // Whether even a fast convergence would need a grid beyond the limits
    bool Refinement::isHopeless(const Rung& next) const {
        constexpr Real fastestGain = 4.0;
        if (next.work < triflingWork)
            return false;
        Size needed = fewestRungs - 1;
        if (rungs_.size() >= fewestRungs) {
            const Real gain = std::log(estimate() / tolerance_) / std::log(fastestGain);
            needed = rungs_.size() + Size(std::clamp(gain, 0.0, Real(Resolution::levels)));
        }
        return needed >= Resolution::levels || !isAffordable(valuation_.plan({needed}));
    }

    Real Refinement::estimate() const {
        if (rungs_.size() < fewestRungs)
            return infinity;
        const Real last = differences_.back(), before = differences_.end()[-2];
        if (!std::isfinite(last + before))
            return infinity;
        // Differences that shrink slowly leave more to come: the rest of their geometric series.
        constexpr Real slowest = 0.7;
        const Real ratio = last < slowest * before ? last / before : slowest;
        // One that shrinks faster than is likely is taken for an accident.
        return std::max({last, last * ratio / (1.0 - ratio),
                         std::max(last, before) * valuation_.errorPerDifference(),
                         valuation_.hiddenError(finest())});
    }

    void Refinement::refuse() const {
        std::ostringstream reached;
        if (estimate() < infinity)
            reached << "the finest grid tried gives " << std::setprecision(10)
                    << valuation_.value(finest()) << " with an error of " << std::setprecision(2)
                    << estimate() << "; ask for less, or use";
        else
            reached << "the dates, the jumps or the drift need too many time steps; use";
        QL_FAIL("tolerance (" << tolerance_ << ") is out of reach of finite differences: "
                              << reached.str() << " a Monte Carlo engine");
    }

    Results::Entry Refinement::greek(Greek greek, const Contract& contract) const {
        const auto upTo = [&](auto rung) {
            return valuation_.greek(greek, rung[-1], *rung, contract);
        };
        const auto [value, last] = upTo(rungs_.end() - 1);
        // Delta costs nothing, and on two grids it can agree by accident.
        const Real before = greek == Greek::Delta ? upTo(rungs_.end() - 2).error : 0.0;
        return {value, std::max(last, std::max(last, before) * valuation_.errorPerDifference())};
    }

}
