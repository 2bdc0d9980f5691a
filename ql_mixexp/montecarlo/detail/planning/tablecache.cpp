#include <ql_mixexp/montecarlo/detail/planning/tablecache.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        Bounds<Real> tabulatedVariances(const VarianceModel& variance, Time expiry) {
            if (variance.isConstant())
                return {variance.v0, variance.v0};
            const Real typical = variance.average(expiry);
            const Bounds<Real> likely = variance.likelyRange(expiry);
            return {std::max(0.7 * likely.lower, typical / 1024.0),
                    std::min(1.25 * likely.upper, 64.0 * typical)};
        }

        //! Steps that are alike enough to share the table of their mean length and drift
        struct Group {
            std::vector<Step*> members;

            template <class Property>
            Real mean(Property property) const {
                Real sum = 0.0;
                for (const Step* step : members)
                    sum += property(*step);
                return sum / Real(members.size());
            }
        };

        /* The tolerance on length is relative, and that on drift is in standard deviations. It is
           doubled until few tables are left, so uneven grids cannot multiply their cost. */
        std::vector<Group>
        groupSteps(std::vector<Step>& steps, Real variance, Real tolerance, Size most) {
            std::vector<Group> groups;
            for (Step& step : steps) {
                if (step.observation != Observation::Continuous || !step.jumps)
                    continue;
                const Time length = step.diffusion.length;
                const auto alike =
                    std::find_if(groups.begin(), groups.end(), [&](const Group& group) {
                        const Step& first = *group.members.front();
                        const Real ratio = length / first.diffusion.length;
                        const Real scale =
                            std::sqrt(variance * length) + std::abs(step.drift) + 1e-9;
                        return std::abs(std::log(ratio)) <= 4.0 * tolerance &&
                               std::abs(step.drift - ratio * first.drift) <= tolerance * scale;
                    });
                if (alike != groups.end())
                    alike->members.push_back(&step);
                else if (groups.size() < most)
                    groups.push_back({{&step}});
                else
                    return groupSteps(steps, variance, 2.0 * tolerance, most);
            }
            return groups;
        }

    }

    void TableCache::attachSamplers(std::vector<Step>& steps, const JumpDiffusion& jumps) {
        const Step* previous = nullptr;
        for (Step& step : steps) {
            const Time length = step.diffusion.length;
            if (previous != nullptr && previous->diffusion.length == length) {
                step.jumps = previous->jumps;
            } else if (length > 0.0) {
                const JumpDiffusion law =
                    jumps.withDiffusion(0.0, 0.0).inUnits(roundedForKey(length));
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
        const Bounds<Real> variances = tabulatedVariances(dynamics.variance, expiry);
        const TableSpecification perYear{dynamics.jumps, variances.lower, variances.upper,
                                         functional, resolution};
        // With stochastic variance a table costs more, and the time step's own error is larger.
        const bool constant = perYear.lowestVariance == perYear.highestVariance;
        const Real variance = std::sqrt(perYear.lowestVariance * perYear.highestVariance);
        for (const Group& group : constant ? groupSteps(steps, variance, 0.002, 8)
                                           : groupSteps(steps, variance, 0.05, 3)) {
            const Time length =
                roundedForKey(group.mean([](const Step& step) { return step.diffusion.length; }));
            TableSpecification specification = perYear;
            specification.step = perYear.step.inUnits(length);
            specification.step.drift =
                roundedForKey(group.mean([](const Step& step) { return step.drift; }));
            specification.lowestVariance *= length;
            specification.highestVariance *= length;
            const auto table = tables_.get(specification.key(),
                                           [&] { return BridgeTable(specification, threads); });
            for (Step* step : group.members)
                step->table = table;
        }
    }

}
