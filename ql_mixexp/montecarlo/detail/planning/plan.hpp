/*! \file
    \brief The immutable numbers that a simulation runs on
*/

#ifndef mixexp_plan_hpp
#define mixexp_plan_hpp

#include <ql_mixexp/bridge/detail/bridgetable.hpp>
#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/math/detail/jumpsampler.hpp>
#include <ql_mixexp/processes/detail/variancestep.hpp>
#include <memory>

namespace MixExp::detail {

    //! On average. Steps are shortened to keep within it.
    constexpr Real mostNormalJumpsPerStep = 4.0;

    struct Step {
        VarianceStep diffusion;
        Observation observation = Observation::None;
        //! Carry and jump compensator
        Real drift = 0.0;
        //! The present value of a step spent in range
        Real accrual = 0.0;
        //! The discount factor at the start, and how much its logarithm falls over the step
        Real discount = 1.0, interest = 0.0;
        //! Null when the step cannot jump
        std::shared_ptr<const JumpSampler> jumps = nullptr;
        //! Null unless the step can jump and is observed continuously
        std::shared_ptr<const BridgeTable> table = nullptr;
    };

    //! A barrier, or an end of a range, relative to the log price at the start
    struct LogLevel {
        Real position;
        //! Which way leads out of the corridor
        Direction outwards;
    };

    //! The contract as seen from one spot
    struct SpotTerms {
        std::vector<LogLevel> levels;
        //! Discounted, and in terms of the price relative to its start
        TerminalPayoff payoff;
    };

    struct Plan {
        //! Greeks need at most this many spots on the same paths.
        static constexpr Size maxSpots = 4;

        VarianceModel variance;
        std::vector<Step> steps;
        Real expectedJumps = 0.0;
        Watched watched = Watched::Barriers;
        Knock knock = Knock::Out;
        Real rebate = 0.0;
        //! Discounted
        Real cashIfUntouched = 0.0;
        std::vector<SpotTerms> spots;

        //! Roughly, for one path, in steps without a jump
        Real cost() const {
            const auto count = Real(steps.size());
            return 2.0 + count * (1.0 - 1.5 * std::expm1(-expectedJumps / count));
        }
    };

}

#endif
