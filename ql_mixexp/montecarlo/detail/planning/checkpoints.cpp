#include <ql_mixexp/bridge/detail/brownianbridge.hpp>
#include <ql_mixexp/montecarlo/detail/planning/checkpoints.hpp>

namespace MixExp::detail {

    namespace {

        //! The rest of the contract, as a Brownian motion would see it
        struct Outlook {
            const SpotTerms& terms;
            Real variance = 0.0;
            //! The share of the remaining time over which the barriers are watched
            Real watched = 0.0;

            Real rootMeanSquare(Real start) const {
                constexpr int nodes = 40;
                constexpr Real spacing = 8.0 / nodes;
                const Real deviation = std::sqrt(variance);
                Real sum = 0.0;
                for (int i = 0; i < nodes; ++i) {
                    const Real z = spacing * (i + 0.5) - 4.0, end = start + deviation * z;
                    Real survival = 1.0;
                    for (const LogLevel& level : terms.levels) {
                        const Real toLevel = signOf(level.outwards) / deviation;
                        survival *=
                            1.0 - watched * brownianCrossing(
                                                std::max(toLevel * (level.position - start), 0.5),
                                                toLevel * (level.position - end));
                    }
                    sum += spacing * normalDensity(z) * survival *
                           squared(terms.payoff(std::exp(std::min(end, 20.0))));
                }
                return std::sqrt(sum);
            }
        };

    }

    std::vector<Checkpoint> checkpointsFor(const Plan& plan, Real totalVariance) {
        const auto timeFrom = [&](Size first, bool watchedOnly) {
            Time time = 0.0;
            for (Size i = first; i < plan.steps.size(); ++i)
                if (!watchedOnly || plan.steps[i].observation != Observation::None)
                    time += plan.steps[i].diffusion.length;
            return time;
        };
        const auto outlookAfter = [&](Size steps) {
            const Time remaining = timeFrom(steps, false);
            return Outlook{plan.spots.front(),
                           std::max(totalVariance * remaining / timeFrom(0, false), 1e-12),
                           timeFrom(steps, true) / std::max(remaining, 1e-12)};
        };
        // The real dynamics are not lognormal, so no path may be left with too small a chance.
        const Real floor = 0.04 * outlookAfter(0).rootMeanSquare(0.0) + std::abs(plan.rebate);
        const Real halfWidth = 2.5 * std::sqrt(outlookAfter(0).variance);

        // Most of the variance arises late, when it is known which paths may pay.
        std::vector<Checkpoint> checkpoints;
        for (const Real share : {0.1, 0.25, 0.4, 0.6, 0.75, 0.875, 0.94}) {
            const Size steps = 2 * Size(0.5 * share * Real(plan.steps.size()) + 0.25);
            if (floor == 0.0 || steps == 0 || steps >= plan.steps.size() ||
                (!checkpoints.empty() && steps == checkpoints.back().steps))
                continue;
            const Outlook outlook = outlookAfter(steps);
            const Real cell = 2.0 * halfWidth / Checkpoint::cells;
            Checkpoint checkpoint{steps, float(-halfWidth), float(1.0 / cell), {}};
            for (Size i = 0; i < Checkpoint::cells; ++i) {
                const Real size = outlook.rootMeanSquare(cell * (Real(i) + 0.5) - halfWidth);
                checkpoint.importances[i] = float(1.0 + std::min(std::sqrt(size / floor), 30.0));
            }
            checkpoints.push_back(checkpoint);
        }
        return checkpoints;
    }

}
