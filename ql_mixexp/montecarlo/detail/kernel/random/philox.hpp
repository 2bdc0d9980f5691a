/*! \file
    \brief The counter-based generator that seeds every block of paths
*/

#ifndef mixexp_philox_hpp
#define mixexp_philox_hpp

#include <array>
#include <cstdint>

namespace MixExp::detail {

    using Words = std::array<std::uint32_t, 4>;

    //! Philox4x32-10: J. Salmon et al., "Parallel random numbers: as easy as 1, 2, 3" (2011)
    inline Words philox(Words counter, std::uint64_t seed) {
        const auto low = [](std::uint64_t x) { return std::uint32_t(x); };
        const auto high = [](std::uint64_t x) { return std::uint32_t(x >> 32U); };
        std::array<std::uint32_t, 2> key{low(seed), high(seed)};
        for (int round = 0; round < 10; ++round) {
            const std::uint64_t first = std::uint64_t(0xD2511F53U) * counter[0];
            const std::uint64_t second = std::uint64_t(0xCD9E8D57U) * counter[2];
            counter = {high(second) ^ counter[1] ^ key[0], low(second),
                       high(first) ^ counter[3] ^ key[1], low(first)};
            key = {key[0] + 0x9E3779B9U, key[1] + 0xBB67AE85U};
        }
        return counter;
    }

}

#endif
