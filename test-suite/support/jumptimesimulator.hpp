/*! \file
    \brief An independent barrier pricer, which shares no code with the library

    It draws every jump and its time, and uses Brownian bridges between them, as in S. Metwally
    and A. Atiya, "Using Brownian bridge for fast simulation of jump-diffusion processes and
    barrier options" (2002). Rates and variance are frozen over each step of a grid.
*/

#ifndef mixexp_test_jump_time_simulator_hpp
#define mixexp_test_jump_time_simulator_hpp

#include "market.hpp"
#include <functional>
#include <random>

namespace MixExp::test {

    struct JumpSource {
        Real intensity;
        //! E[exp(U)]
        Real meanFactor;
        std::function<Real(std::mt19937_64&)> draw;
    };

    //! By rejection from the terms of positive weight
    JumpSource jumpSource(const MixedExponentialJumps& jumps);
    JumpSource normalJumps(Real intensity, Real mean, Real deviation);

    struct SimulatedKnockOut {
        Payoff payoff;
        Real lower, upper, rebate;
        int days;
        //! Continuous monitoring between these days
        int firstDay = 0, lastDay = std::numeric_limits<int>::max();
        //! If positive, monitoring at the end of every so many steps instead
        Size stepsBetweenLooks = 0;
    };

    //! The variance takes full-truncation Euler steps.
    Price simulateJumpTimes(const Market& market,
                            const Heston& heston,
                            const JumpSource& jumps,
                            const SimulatedKnockOut& contract,
                            Size steps,
                            Size paths,
                            std::uint64_t seed = 1);

    inline Heston constantVolatility(Real volatility) {
        return {volatility * volatility, 0.0, 0.0, 0.0, 0.0};
    }

}

#endif
