#include <ql_mixexp/valuation/detail/centralpath.hpp>
#include <algorithm>
#include <cmath>

namespace MixExp::detail {

    CentralPath::CentralPath(const Curves& curves, const Contract& contract, Real logSpot)
    : curves_(curves), logSpot_(logSpot) {
        // Dividends that wipe the forward out still leave something of the luckier paths.
        constexpr Real least = 0.01;
        Real share = 1.0;
        for (const Stretch& stretch : contract.stretches)
            if (stretch.dividend) {
                const Real forward = std::exp(logSpot + curves.logGrowth(stretch.end));
                share = std::max((*stretch.dividend)(share * forward) / forward, least);
                left_[stretch.end] = std::log(share);
            }
    }

    Real CentralPath::operator()(Time t) const {
        const auto next = left_.lower_bound(t);
        return logSpot_ + curves_.logGrowth(t) +
               (next == left_.begin() ? 0.0 : std::prev(next)->second);
    }

}
