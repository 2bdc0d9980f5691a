/*! \file
    \brief What turns 32 random bits into a step's total jump
*/

#ifndef mixexp_jump_sampler_hpp
#define mixexp_jump_sampler_hpp

#include <ql_mixexp/math/detail/cubic.hpp>
#include <ql_mixexp/math/detail/incrementlaw.hpp>
#include <ql_mixexp/math/detail/normaljumps.hpp>
#include <cstdint>
#include <vector>

namespace MixExp::detail {

    //! The quantile function of an IncrementLaw, in the form that the vector kernel reads
    /*! The lowest draws jump down and the highest jump up. A draw's rank among those of its
        direction is a fraction in (0, 1). The quantile can be singular at both ends, so each half
        has its own sheet, with cells that halve in width towards the end: in order, large down
        jumps, small down jumps, large up jumps, small up jumps.
    */
    struct JumpSampler {
        //! A sheet spans fractions from 2^-(octaves + 1) to 1/2.
        static constexpr int octaves = 32;

        explicit JumpSampler(const IncrementLaw& law);

        int cellsPerSheet() const { return octaves << cellBits; }
        Size bytes() const { return cells.size() * sizeof(Cubic); }

        //! How many of the 2^32 draws jump in each direction
        Sides<std::uint32_t> draws{};
        //! An octave has 2^cellBits cells.
        int cellBits = 2;
        std::vector<Cubic> cells;
    };

    //! The lowest draws jump most often. A draw's rank among those of its count gives the sum.
    struct NormalJumpSampler {
        NormalJumpSampler(const NormalJumps& jumps, Time length);

        Real mean, deviation;
        //! Element n is how many of the 2^32 draws have more than n jumps; the last is zero.
        std::vector<std::uint32_t> drawsAbove;
    };

}

#endif
