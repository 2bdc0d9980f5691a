#include <ql_mixexp/montecarlo/detail/planning/tablecache.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        Bounds<Real> tabulatedVariances(const Dynamics& dynamics, Time expiry) {
            if (dynamics.isLevy())
                return {dynamics.initialVariance(), dynamics.initialVariance()};
            // The paths beyond these multiples of V's average are too few, or too still, to count.
            Dynamics unleveraged = dynamics;
            unleveraged.leverage = nullptr;
            const Real typical = unleveraged.averageVariance(expiry);
            const Bounds<Real> likely = dynamics.likelyUnleveraged(expiry),
                               leverage = dynamics.likelyLeverages(expiry);
            const Real upper =
                std::min(1.25 * likely.upper, 64.0 * typical) * squared(leverage.upper);
            // A leverage may vanish.
            return {std::max({0.7 * likely.lower * squared(leverage.lower),
                              dynamics.averageVariance(expiry) / 1024.0, 0x1p-22 * upper}),
                    upper};
        }

        //! Steps that are alike enough to share one table
        struct Group {
            std::vector<Step*> members;

            //! A step reads the table as often as it jumps, so it weighs as much as it is long.
            template <class Property>
            Real mean(Property property) const {
                Real sum = 0.0, time = 0.0;
                for (const Step* step : members) {
                    sum += step->diffusion.length * property(*step);
                    time += step->diffusion.length;
                }
                return sum / time;
            }

            Bounds<Time> lengths() const {
                Bounds<Time> range{infinity, 0.0};
                for (const Step* step : members)
                    range = {std::min(range.lower, step->diffusion.length),
                             std::max(range.upper, step->diffusion.length)};
                return range;
            }
        };

        //! When steps count as alike
        struct Likeness {
            //! Of the drift, in standard deviations; lengths may differ by four times this share.
            Real tolerance;
            //! Shorter steps may differ in length by as much as one of this length may.
            Time reference;
            Real variance;

            bool operator()(const Step& a, const Step& b) const {
                const Time length = b.diffusion.length, other = a.diffusion.length;
                const Real scale = std::sqrt(variance * length) + std::abs(b.drift) + 1e-9;
                return std::abs(length - other) <=
                           4.0 * tolerance * std::max(std::min(length, other), reference) &&
                       std::abs(b.drift - length / other * a.drift) <= tolerance * scale;
            }
        };

        // The tolerance is doubled until few tables are left, so uneven grids cannot cost many.
        std::vector<Group> groupSteps(const Group& all, Likeness alike, Size most) {
            std::vector<Group> groups;
            for (Step* step : all.members) {
                const auto found =
                    std::find_if(groups.begin(), groups.end(), [&](const Group& group) {
                        return alike(*group.members.front(), *step);
                    });
                if (found != groups.end()) {
                    found->members.push_back(step);
                } else if (groups.size() < most) {
                    groups.push_back({{step}});
                } else {
                    alike.tolerance *= 2.0;
                    return groupSteps(all, alike, most);
                }
            }
            return groups;
        }

    }

    void TableCache::attachJumps(std::vector<Step>& steps, const Dynamics& dynamics) {
        const Step* previous = nullptr;
        for (Step& step : steps) {
            const Time length = step.diffusion.length;
            if (previous != nullptr && previous->diffusion.length == length) {
                step.jumps = previous->jumps;
                step.normalJumps = previous->normalJumps;
            } else if (dynamics.normalJumps.hasJumps()) {
                step.normalJumps =
                    std::make_shared<const NormalJumpSampler>(dynamics.normalJumps, length);
            } else if (dynamics.jumps.hasJumps() && length > 0.0) {
                const JumpDiffusion law =
                    dynamics.jumps.withDiffusion(0.0, 0.0).inUnits(roundedForKey(length));
                step.jumps =
                    samplers_.get(law.key(), [&] { return JumpSampler(IncrementLaw(law)); });
            }
            previous = &step;
        }
    }

    void TableCache::attachBridges(std::vector<Step>& steps,
                                   const Dynamics& dynamics,
                                   Time expiry,
                                   BridgeFunctional functional,
                                   const TableResolution& resolution,
                                   Size threads) {
        Group all;
        for (Step& step : steps)
            if (step.observation == Observation::Continuous && step.jumps)
                all.members.push_back(&step);
        if (all.members.empty())
            return;
        const Bounds<Real> variances = tabulatedVariances(dynamics, expiry);
        const Real variance = std::sqrt(variances.lower * variances.upper);
        /* With stochastic variance a table costs more, and the time step's own error is larger.
           Given its variance, a short step's bridge hardly depends on its length. */
        const bool constant = variances.lower == variances.upper;
        for (const Group& group : constant
                                      ? groupSteps(all, {0.002, 0.0, variance}, 16)
                                      : groupSteps(all, {0.1, all.lengths().upper, variance}, 4)) {
            const Time length =
                roundedForKey(group.mean([](const Step& step) { return step.diffusion.length; }));
            const Bounds<Time> lengths = constant ? Bounds<Time>{length, length} : group.lengths();
            TableSpecification specification{
                dynamics.jumps.inUnits(length),
                variances.lower * roundedForKey(std::max(lengths.lower, length / 16.0)),
                variances.upper * roundedForKey(lengths.upper), functional, resolution};
            specification.step.drift =
                roundedForKey(group.mean([](const Step& step) { return step.drift; }));
            const auto table = tables_.get(specification.key(),
                                           [&] { return BridgeTable(specification, threads); });
            for (Step* step : group.members)
                step->table = table;
        }
    }

}
