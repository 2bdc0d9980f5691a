/*! \file
    \brief The immutable numbers that a simulation runs on
*/

#ifndef mixexp_plan_hpp
#define mixexp_plan_hpp

#include <ql_mixexp/bridge/detail/bridgetable.hpp>
#include <ql_mixexp/math/detail/jumpsampler.hpp>
#include <ql_mixexp/montecarlo/detail/planning/normaljumpsampler.hpp>
#include <ql_mixexp/processes/detail/variancestep.hpp>
#include <ql_mixexp/valuation/detail/scenario.hpp>
#include <memory>

namespace MixExp::detail {

    //! On average. Steps are shortened to keep within it.
    constexpr Real mostNormalJumpsPerStep = 4.0;

    //! What happens on a contract's date, besides a look at the levels
    struct Events {
        std::optional<Drop> dividend;
        std::optional<Review> review;
        Real reviewDiscount;
    };

    struct Step {
        VarianceStep diffusion;
        Observation observation = Observation::None;
        //! Carry and jump compensator
        Real drift = 0.0;
        //! The present value of a step spent in range
        Real accrual = 0.0;
        //! The value of a unit of the numeraire at the start, and how much its logarithm falls
        Real discount = 1.0, interest = 0.0;
        //! Forward over spot at the end, cash dividends aside
        Real growth = 1.0;
        //! \name Null when the step has no jumps of that kind
        //@{
        std::shared_ptr<const JumpSampler> jumps = nullptr;
        std::shared_ptr<const NormalJumpSampler> normalJumps = nullptr;
        //@}
        //! Null unless the step has mixed-exponential jumps and is observed continuously
        std::shared_ptr<const BridgeTable> table = nullptr;
        //! At the end; null if there are none
        std::shared_ptr<const Events> events = nullptr;
    };

    //! Relative to the log price at the start
    struct LogLevel {
        Real position;
        //! Which way leads out of the corridor
        Direction outwards;
    };

    //! The contract as seen from one spot
    struct SpotTerms {
        Real spot = 1.0;
        std::vector<LogLevel> levels = {};
        //! \name Discounted, and in terms of the price relative to its start
        //@{
        TerminalPayoff payoff = {}, overshoot = {};
        //@}
        //! In units of the numeraire
        Real rebate = 0.0;
    };

    struct Plan {
        //! Greeks need at most this many spots on the same paths.
        static constexpr Size maxSpots = 4;

        Numeraire numeraire = Numeraire::Cash;
        VarianceModel variance;
        std::vector<Step> steps;
        Real expectedJumps = 0.0;
        std::vector<SpotTerms> spots;
        //! Contract::europeanProxy, from the first spot
        SpotTerms proxy;

        //! \name As in the Contract
        //@{
        Watched watched = {};
        Knock knock = Knock::Out;
        bool endsAtTouch = true, hasDividends = false, hasReviews = false;
        MissedCoupons missedCoupons = MissedCoupons::Lost;
        Real couponsOwed = 0.0;
        //@}
        //! At the first spot
        Real rebate = 0.0;
        //! Discounted
        Real cash = 0.0, cashIfUntouched = 0.0;

        //! Roughly, for one path, in steps without a jump
        Real cost() const {
            const auto count = Real(steps.size());
            return 2.0 + count * (1.0 - 1.5 * std::expm1(-expectedJumps / count));
        }
    };

}

#endif
