/*! \file
    \brief Sobol points and the Brownian-bridge order in which they are used
*/

#ifndef mixexp_sobol_hpp
#define mixexp_sobol_hpp

#include <ql_mixexp/types.hpp>
#include <array>
#include <cstdint>
#include <vector>

namespace MixExp::detail {

    //! Sobol points fix each factor at this many times; pseudo-random bridges fill the rest.
    constexpr Size maxSkeletonTimes = 16;
    constexpr Size sobolDimensions = 3 * maxSkeletonTimes;

    //! One coordinate of Joe and Kuo's sequence, with bits reversed as the scrambler needs them
    class SobolCoordinate {
      public:
        static constexpr Size tabulatedPoints = 512;

        static const SobolCoordinate& number(Size dimension);

        //! Points are linear in their index: point(a ^ b) = point(a) ^ point(b).
        std::uint32_t point(std::uint32_t index) const;
        const std::uint32_t* firstPoints() const { return firstPoints_.data(); }

      private:
        std::array<std::uint32_t, 31> directions_{};
        std::array<std::uint32_t, tabulatedPoints> firstPoints_{};
    };

    //! Builds a random walk with unit steps at a few times, most important first
    struct Skeleton {
        struct Node {
            Size index, left, right; // of times
            float leftWeight, rightWeight, deviation;
        };

        explicit Skeleton(Size steps);

        //! In steps, from 0 to the last
        std::vector<Size> times;
        std::vector<Node> nodes;
    };

}

#endif
