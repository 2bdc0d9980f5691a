/*! \file
    \brief What turns 32 random bits into the number and the sum of a step's normal jumps
*/

#ifndef mixexp_normal_jump_sampler_hpp
#define mixexp_normal_jump_sampler_hpp

#include <ql_mixexp/math/detail/normaljumps.hpp>
#include <cstdint>
#include <vector>

namespace MixExp::detail {

    //! The lowest draws jump most often. A draw's rank among those of its count gives the sum.
    struct NormalJumpSampler {
        NormalJumpSampler(const NormalJumps& jumps, Time length);

        Real mean, deviation;
        //! Element n is how many of the 2^32 draws have more than n jumps; the last is zero.
        std::vector<std::uint32_t> drawsAbove;
    };

}

#endif
