#include <ql_mixexp/processes/detail/hiddenjumps.hpp>
#include <ql/math/distributions/normaldistribution.hpp>
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <random>

namespace MixExp::detail {

    namespace {

        //! Seeded by the last digits of a move, which are as good as independent of its size
        class Draws {
          public:
            explicit Draws(Real move) : engine_(bitsOf(move)) {}

            Real uniform() { return (Real(engine_() >> 12U) + 0.5) * 0x1p-52; }
            Real normal() { return QuantLib::InverseCumulativeNormal::standard_value(uniform()); }

          private:
            static std::uint64_t bitsOf(Real x) {
                std::uint64_t bits = 0;
                std::memcpy(&bits, &x, sizeof bits);
                return bits;
            }
            // Knuth's MMIX generator, which costs nothing to seed
            std::linear_congruential_engine<std::uint64_t,
                                            6364136223846793005U,
                                            1442695040888963407U,
                                            0U>
                engine_;
        };

        //! In proportion to the chance of each number of jumps, given the move less its drift
        std::vector<Real>
        weightsOfCounts(const NormalJumps& jumps, Time length, Real excess, Real variance) {
            const Real mean = jumps.intensity * length;
            std::vector<Real> weights;
            Real logPrior = -mean;
            for (Size count = 0; Real(count) < mean + 2.0 || logPrior > -25.0; ++count) {
                const Real n = Real(count), spread = variance + n * squared(jumps.deviation);
                weights.push_back(logPrior - 0.5 * (squared(excess - n * jumps.mean) / spread +
                                                    std::log(spread)));
                logPrior += std::log(mean / (n + 1.0));
            }
            const Real largest = *std::max_element(weights.begin(), weights.end());
            for (Real& weight : weights)
                weight = std::exp(weight - largest);
            return weights;
        }

    }

    HiddenJumps
    hiddenJumps(const Dynamics& dynamics, Time length, Real move, Real drift, Real variance) {
        const NormalJumps& jumps = dynamics.normalJumps;
        if (!jumps.hasJumps() || length <= 0.0)
            return {};
        const std::vector<Real> weights = weightsOfCounts(jumps, length, move - drift, variance);
        const Real some = std::accumulate(weights.begin() + 1, weights.end(), 0.0);
        if (some < 1e-12)
            return {};
        HiddenJumps result{some / (some + weights.front()), {}};

        Draws draws(move);
        Size count = 1;
        for (Real rank = some * draws.uniform();
             count + 1 < weights.size() && rank > weights[count];)
            rank -= weights[count++];
        const Real mean = Real(count) * jumps.mean, spread = Real(count) * squared(jumps.deviation),
                   share = spread / (spread + variance);
        Real total =
            mean + share * (move - drift - mean) + std::sqrt(share * variance) * draws.normal();

        // Times, diffusion and sizes each follow from what is left of them.
        Real time = 0.0, position = 0.0, diffusion = move - total;
        for (; count > 0; --count) {
            const Real left = Real(count), part = 1.0 - std::pow(draws.uniform(), 1.0 / left),
                       lasts = part * (1.0 - time);
            const Real rise = part * diffusion +
                              std::sqrt(variance * lasts * (1.0 - part)) * draws.normal(),
                       size = total / left +
                              jumps.deviation * std::sqrt(1.0 - 1.0 / left) * draws.normal();
            result.pieces.push_back({time, lasts, position, position + rise});
            time += lasts;
            position += rise + size;
            diffusion -= rise;
            total -= size;
        }
        result.pieces.push_back({time, 1.0 - time, position, move});
        return result;
    }

}
