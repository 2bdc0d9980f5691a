#include <ql_mixexp/finitedifferences/detail/choice/regimes.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/sharing.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/work.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/nodalleverage.hpp>

#include <numeric>
#include <utility>

namespace MixExp::detail::fd {

    namespace {

        //! Periods that share a factorisation, from the last to the first
        class Group {
          public:
            Group(const Mesh& mesh,
                  Size variances,
                  const Frame& frame,
                  Resolution resolution,
                  Time expiry)
            : mesh_(mesh), variances_(variances), frame_(frame), regimes_(frame.dynamics),
              expiry_(expiry), leverageTolerance_(0.04 / squared(resolution.refinement())) {
                for (Size e = 0; e < mesh.elements(); ++e)
                    narrowest_ = std::min(narrowest_, mesh.width(e));
            }

            void add(Period& period) {
                period = period.alone();
                if (!members_.empty() && !accepts(period))
                    close();
                if (members_.empty()) {
                    carries_ = {period.carry, period.carry};
                    mostExtraCarry_ = mostExtraCarry(period);
                    spareSteps_ = 0.0;
                }
                carries_ = {std::min(carries_.lower, period.carry),
                            std::max(carries_.upper, period.carry)};
                members_.push_back(&period);
            }

            void close() {
                Frozen shared = members_.front()->frozen;
                shared.carry = 0.5 * (carries_.lower + carries_.upper);
                shared.during.lower = members_.back()->start;

                // A product costs a step for each node, and then a date costs a tenth of a step.
                if (shared.scheme == Scheme::Leap && variances_ == 1 &&
                    3 * members_.size() > mesh_.nodes()) {
                    shared.scheme = Scheme::Product;
                    shared.step *= Real(stepsInShortest());
                }
                for (Period* member : std::exchange(members_, {}))
                    member->frozen = shared;
            }

          private:
            Size stepsInShortest() const {
                Size common = 0;
                for (const Period* member : members_)
                    common = std::gcd(common, member->steps);
                return common;
            }

            Real mostExtraCarry(const Period& period) const {
                // Explicit steps of an upwind scheme move by about a node's own share of an
                // element.
                const Real nodes = Real(mesh_.element().size());
                const Real moving = narrowest_ / squared(nodes);
                if (period.frozen.scheme == Scheme::Leap)
                    return 0.5 * moving / period.length;
                // With one variance, a factorisation costs no more than the explicit part would.
                if (variances_ == 1)
                    return 1e-10;
                const Real harmless =
                    harmlessDrift(frame_.dynamics, period.start, expiry_, period.frozen.step);
                return std::max(2.0 * moving / period.frozen.step, harmless);
            }

            bool hasSameModel(const Period& period) const {
                const Period& last = *members_.front();
                const Time middle = period.start + 0.5 * period.length,
                           lastMiddle = last.start + 0.5 * last.length;
                if (!regimes_.areSame(middle, lastMiddle))
                    return false;
                // What one step leans away from, its neighbour must make up.
                const auto leans = [](const Period& p) {
                    return p.frozen.lean.up.share + p.frozen.lean.down.share > 0.0;
                };
                if (regimes_.isSteady(period.start, last.end()))
                    return !leans(period) && !leans(last);
                return period.frozen.scheme == Scheme::Leap &&
                       leverageChange(frame_.dynamics, {period.start, period.end()},
                                      {last.start, last.end()}, frame_.spots) <= leverageTolerance_;
            }

            // They must be short enough, and cheaper than another factorisation.
            bool takesSteps(const Period& period, Time step) {
                // Only once the first steps have smoothed the values can the last be interpolated.
                constexpr Size fewestToInterpolate = 3;
                const Real exact = period.length / step, wanted = Real(period.steps);
                const Size steps = period.stepsOfLength(step);
                const bool fits = std::abs(exact - Real(steps)) < 1e-8;
                if (period.frozen.scheme == Scheme::Leap)
                    return fits && steps == period.steps &&
                           period.frozen.solves == members_.front()->frozen.solves;
                // A run of such periods adds up, but a weekend among days does not.
                spareSteps_ = Real(steps) > wanted ? spareSteps_ + Real(steps) - wanted : 0.0;
                return exact >= 0.95 * wanted &&
                       (fits ||
                        (steps >= fewestToInterpolate && period.frozen.scheme != Scheme::Split)) &&
                       spareSteps_ * workOfStep(mesh_, variances_, frame_.dynamics.hasJumps()) <=
                           workOfFactorising(mesh_, variances_);
            }

            bool accepts(const Period& period) {
                const Period& last = *members_.front();
                const Real range =
                    std::max(carries_.upper, period.carry) - std::min(carries_.lower, period.carry);
                return period.frozen.scheme == last.frozen.scheme &&
                       period.alive.lower == last.alive.lower &&
                       period.alive.upper == last.alive.upper && range <= 2.0 * mostExtraCarry_ &&
                       hasSameModel(period) && takesSteps(period, last.frozen.step);
            }

            const Mesh& mesh_;
            Size variances_;
            const Frame& frame_;
            Regimes regimes_;
            Time expiry_;
            Real leverageTolerance_, narrowest_ = infinity;
            std::vector<Period*> members_;
            Bounds<Real> carries_{};
            Real mostExtraCarry_ = 0.0;
            //! Taken beyond those wanted, in a row of periods
            Real spareSteps_ = 0.0;
        };

    }

    void shareFactorisations(Schedule& schedule,
                             const Mesh& mesh,
                             Size variances,
                             const Frame& frame,
                             Resolution resolution) {
        std::optional<Group> group;
        for (auto periods = schedule.rbegin(); periods != schedule.rend(); ++periods)
            for (auto period = periods->rbegin(); period != periods->rend(); ++period) {
                if (!group)
                    group.emplace(mesh, variances, frame, resolution, period->end());
                if (period->frozen.scheme == Scheme::Product)
                    period->frozen.scheme = Scheme::Leap;
                group->add(*period);
            }
        group->close();
    }

}
