/*! \file
    \brief The immutable numbers that a simulation runs on
*/

#ifndef mixexp_plan_hpp
#define mixexp_plan_hpp

#include <ql_mixexp/bridge/detail/bridgetable.hpp>
#include <ql_mixexp/math/detail/jumpsampler.hpp>
#include <ql_mixexp/montecarlo/detail/planning/leveragetable.hpp>
#include <ql_mixexp/processes/detail/variancestep.hpp>
#include <ql_mixexp/valuation/detail/scenario.hpp>
#include <memory>

namespace MixExp::detail {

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
        //! Null if the model has none
        std::shared_ptr<const LeverageTable> leverage = nullptr;
        //! Of the contract
        Size stretch = 0;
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
        //! In their place; empty unless they vary
        std::vector<std::vector<LogLevel>> levelsByStretch = {};
        //! \name Discounted, and in terms of the price relative to its start
        //@{
        TerminalPayoff payoff = {}, overshoot = {};
        std::vector<Leg> legs = {};
        //@}
        //! In units of the numeraire
        Real rebate = 0.0;

        const std::vector<LogLevel>& levelsOn(const Step& step) const {
            return levelsByStretch.empty() ? levels : levelsByStretch[step.stretch];
        }
    };

    struct Plan {
        //! Greeks need at most this many spots on the same paths.
        static constexpr Size maxSpots = 4;

        Numeraire numeraire = Numeraire::Cash;
        //! At the start
        VarianceModel variance;
        //! The normal shocks of a step: the price's, and the variance's if that moves
        Size diffusions = 1;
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

        //! With the share as numeraire, it is the reciprocal price that is simulated.
        Real priceSign() const { return numeraire == Numeraire::Share ? -1.0 : 1.0; }
        bool hasLeverage() const { return steps.front().leverage != nullptr; }

        //! Roughly, for one path, in steps without a jump
        Real cost() const {
            const auto count = Real(steps.size());
            return 2.0 + count * (1.0 - 1.5 * std::expm1(-expectedJumps / count));
        }
    };

}

#endif
