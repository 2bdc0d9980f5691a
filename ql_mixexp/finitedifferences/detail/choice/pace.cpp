#include <ql_mixexp/finitedifferences/detail/choice/pace.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/nodalleverage.hpp>
#include <algorithm>
#include <cmath>

namespace MixExp::detail::fd {

    namespace {

        //! On the coarsest grid, for a change by a factor e
        constexpr Real stepsPerChange = 6.0;

    }

    Pace::Pace(const Bounds<Time>& during, const Frame& frame, Time expiry) : during_(during) {
        // More than this within a cell is a jump or noise, and a step takes its mean.
        constexpr Real cellsInLife = 16.0, largestChange = 0.4;
        const Time length = during.upper - during.lower;
        const auto cells = Size(std::max(std::ceil(cellsInLife * length / expiry - 1e-9), 1.0));
        const Time cell = length / Real(cells), margin = 1e-6 * cell;
        due_.assign(1, 0.0);
        Real slowest = infinity;
        for (Size k = 0; k < cells; ++k) {
            const Bounds<Time> own{during.lower + Real(k) * cell,
                                   during.lower + Real(k + 1) * cell};
            const auto gapTo = [&](Time t) {
                return leverageChange(frame.dynamics, own, {t, t}, frame.spots);
            };
            const Real steps =
                stepsPerChange *
                std::min(gapTo(own.lower + margin) + gapTo(own.upper - margin), largestChange);
            // What a frozen step misses grows with the leverage's speed and the step's square.
            const Real density = std::sqrt(1.0 + steps * expiry / cell);
            due_.push_back(due_.back() + density);
            extraSteps_ += steps;
            slowest = std::min(slowest, density);
        }
        unevenness_ = due_.back() / (Real(cells) * slowest);
    }

    Time Pace::timeAt(Real share) const {
        const Real due = share * due_.back();
        const auto next = std::upper_bound(due_.begin() + 1, due_.end() - 1, due);
        const Real cells = Real(next - due_.begin()) - (*next - due) / (*next - *(next - 1));
        return during_.lower + (during_.upper - during_.lower) * cells / Real(due_.size() - 1);
    }

}
