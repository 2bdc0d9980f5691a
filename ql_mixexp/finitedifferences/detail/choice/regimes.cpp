#include <ql_mixexp/finitedifferences/detail/choice/regimes.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>
#include <algorithm>
#include <utility>

namespace MixExp::detail::fd {

    Regimes::Regimes(const Dynamics& dynamics) : dynamics_(dynamics), cuts_(dynamics.changes()) {
        // So many steps stand for a smooth leverage, and a time step takes their mean.
        constexpr Size mostSteps = 64;
        if (dynamics.leverage && dynamics.leverage->steps().size() > mostSteps) {
            Dynamics unleveraged = dynamics;
            unleveraged.leverage = nullptr;
            cuts_ = unleveraged.changes();
        }
    }

    bool Regimes::areSame(Time a, Time b) const {
        return std::upper_bound(cuts_.begin(), cuts_.end(), a) ==
               std::upper_bound(cuts_.begin(), cuts_.end(), b);
    }

    bool Regimes::isSteady(Time from, Time to) const {
        const Leverage* const leverage = dynamics_.leverage.get();
        if (leverage == nullptr || !leverage->dependsOnTime())
            return true;
        const Time margin = 1e-6 * (to - from);
        const std::vector<Time>& steps = leverage->steps();
        if (std::upper_bound(steps.begin(), steps.end(), from + margin) !=
            std::upper_bound(steps.begin(), steps.end(), to - margin))
            return false;
        Time start = 0.0;
        for (const Leverage::Piece& piece : leverage->pieces())
            if (std::exchange(start, piece.end) < to - margin && piece.end > from + margin &&
                piece.slices.size() > 1)
                return false;
        return true;
    }

}
