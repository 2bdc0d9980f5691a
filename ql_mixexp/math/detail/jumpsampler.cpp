#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/math/detail/jumpsampler.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        // Interpolating at the Gauss-Legendre nodes keeps each cell's low moments.
        constexpr std::array<Real, 4> gaussNodes{0.0694318442029737, 0.3300094782075719,
                                                 0.6699905217924281, 0.9305681557970263};

        struct Accuracy {
            Real meanSize = 0.0, errorOfMean = 0.0;
        };

        template <class Quantile>
        void appendSheet(JumpSampler& sampler, Real mass, Accuracy& accuracy, Quantile quantile) {
            const CubicInterpolation interpolate(gaussNodes);
            const int cellsPerOctave = 1 << sampler.cellBits;
            for (int cell = 0; cell < sampler.cellsPerSheet(); ++cell) {
                const Real width = std::ldexp(1.0, cell / cellsPerOctave - JumpSampler::octaves -
                                                       1 - sampler.cellBits);
                const Real start = width * (cellsPerOctave + cell % cellsPerOctave);
                std::array<Real, 4> values{};
                for (Size i = 0; i < 4; ++i)
                    values[i] = quantile(start + width * gaussNodes[i]);
                const Cubic& cubic = sampler.cells.emplace_back(interpolate(values));

                // The three-point rule sees what the four-point interpolation missed.
                const auto miss = [&](Real t) { return quantile(start + width * t) - cubic(t); };
                const Real offset = std::sqrt(0.15);
                const Real error =
                    (5.0 * miss(0.5 - offset) + 8.0 * miss(0.5) + 5.0 * miss(0.5 + offset)) / 18.0;
                accuracy.meanSize += mass * width * std::abs(cubic(0.5));
                accuracy.errorOfMean += mass * width * std::abs(error);
            }
        }

    }

    JumpSampler::JumpSampler(const IncrementLaw& law) {
        constexpr Real allDraws = 4294967296.0;
        const Real down =
            std::min(std::round(law.mass(Direction::Down) * allDraws), allDraws - 1.0);
        const Real up =
            std::min(std::round(law.mass(Direction::Up) * allDraws), allDraws - 1.0 - down);
        draws = {std::uint32_t(up), std::uint32_t(down)};

        constexpr int mostCellBits = 7;
        for (;; ++cellBits) {
            cells.clear();
            Accuracy accuracy;
            for (const Direction direction : {Direction::Down, Direction::Up}) {
                const Real mass = law.mass(direction);
                const auto jump = [&](Real fraction) {
                    return signOf(direction) * law.distance(direction, mass * fraction);
                };
                appendSheet(*this, mass, accuracy, jump);
                appendSheet(*this, mass, accuracy, [&](Real f) { return jump(1.0 - f); });
            }
            if (accuracy.errorOfMean <= 2e-7 * accuracy.meanSize || cellBits == mostCellBits)
                return;
        }
    }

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
