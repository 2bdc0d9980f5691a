#include <ql_mixexp/bridge/detail/brownianbridge.hpp>
#include <ql_mixexp/montecarlo/detail/planning/checkpoints.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! The rest of the contract, as a Brownian motion would see it
        class Outlook {
          public:
            //! \p watched is the share of the remaining time over which the barriers are watched.
            Outlook(const SpotTerms& terms, Real variance, Real watched)
            : terms_(terms), deviation_(std::sqrt(variance)), watched_(watched) {
                constexpr Real spacing = 8.0 / nodes;
                for (Size i = 0; i < nodes; ++i) {
                    const Real z = spacing * (Real(i) + 0.5) - 4.0;
                    nodes_[i] = {deviation_ * z, std::exp(std::min(deviation_ * z, 10.0)),
                                 spacing * normalDensity(z)};
                }
            }

            Real deviation() const { return deviation_; }

            Real rootMeanSquare(Real start) const {
                const Real price = std::exp(std::min(start, 10.0));
                Real sum = 0.0;
                for (const Node& node : nodes_) {
                    Real paid = terms_.payoff(price * node.growth);
                    for (const Leg& leg : terms_.legs)
                        paid += leg.payoff(price * node.growth);
                    Real term = node.weight * squared(paid);
                    for (const LogLevel& level : terms_.levels) {
                        const Real toLevel = signOf(level.outwards) / deviation_;
                        const Real before = std::max(toLevel * (level.position - start), 0.5),
                                   after = toLevel * (level.position - start - node.move);
                        if (term > 0.0 && before * after < 4.0) // else it is hardly ever crossed
                            term *= 1.0 - watched_ * brownianCrossing(before, after);
                    }
                    sum += term;
                }
                return std::sqrt(sum);
            }

          private:
            static constexpr Size nodes = 32;
            struct Node {
                Real move, growth, weight;
            };

            const SpotTerms& terms_;
            Real deviation_, watched_;
            std::array<Node, nodes> nodes_{};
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
        const Real halfWidth = 2.5 * outlookAfter(0).deviation();

        // Weights drift apart between checkpoints, but each costs about a step and a half.
        const Size parts = std::clamp<Size>(plan.steps.size() / 3, 8, 32);
        std::vector<Checkpoint> checkpoints;
        for (Size part = 1; part < parts; ++part) {
            const Size steps = 2 * ((part * plan.steps.size() + parts) / (2 * parts));
            if (floor == 0.0 || steps == 0 || steps >= plan.steps.size() ||
                (!checkpoints.empty() && steps == checkpoints.back().steps))
                continue;
            const Outlook outlook = outlookAfter(steps);
            const Real cell = 2.0 * halfWidth / Checkpoint::cells;
            Checkpoint checkpoint{steps, float(-halfWidth), float(1.0 / cell), {}};
            for (Size i = 0; i < Checkpoint::cells; ++i) {
                const Real size = outlook.rootMeanSquare(cell * (Real(i) + 0.5) - halfWidth);
                checkpoint.importances[i] =
                    float(1.0 + std::min(std::pow(size / floor, 0.35), 30.0));
            }
            checkpoints.push_back(checkpoint);
        }
        return checkpoints;
    }

}
