#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/montecarlo/detail/planning/normaljumpsampler.hpp>
#include <algorithm>

namespace MixExp::detail {

    NormalJumpSampler::NormalJumpSampler(const NormalJumps& jumps, Time length)
    : mean(jumps.mean), deviation(jumps.deviation) {
        constexpr Real allDraws = 0x1p32;
        const Real expected = requireWithin("expected number of lognormal jumps in one step",
                                            jumps.intensity * length, {0.0, 500.0});
        Real probability = std::exp(-expected), tail = -std::expm1(-expected);
        do {
            drawsAbove.push_back(
                std::uint32_t(std::clamp(std::round(tail * allDraws), 0.0, allDraws - 1.0)));
            probability *= expected / Real(drawsAbove.size());
            tail -= probability;
        } while (drawsAbove.back() > 0);
    }

}
