/*! \file
    \brief Any contract as a timeline of plain numbers, which every method reads
*/

#ifndef mixexp_contract_hpp
#define mixexp_contract_hpp

#include <ql_mixexp/processes/detail/market.hpp>
#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace MixExp::detail {

    //! Prices; zero and infinity stand for no level.
    using Levels = Sides<Real>;
    constexpr Levels noLevels{infinity, 0.0};

    inline bool isLevel(Real price) {
        return price > 0.0 && price < infinity;
    }

    inline bool areSame(const Levels& a, const Levels& b) {
        return a.up == b.up && a.down == b.down;
    }

    //! Ends included
    inline bool isWithin(const Levels& levels, Real price) {
        return price >= levels.down && price <= levels.up;
    }

    //! What a contract's levels are for
    enum class Watched {
        //! A price on or beyond one has touched it.
        Barriers,
        //! Accruals are earned while the price is between them, ends included.
        Range,
        //! The redemption also pays the farthest that a price looked at has passed the one level.
        Extreme
    };

    //! Pays asset * S + cash when S ends beyond the strike, on the given side
    struct TerminalPayoff {
        Direction side = Direction::Up;
        Real strike = 0.0, asset = 0.0, cash = 0.0;

        Real operator()(Real price) const {
            return signOf(side) * (price - strike) > 0.0 ? asset * price + cash : 0.0;
        }
        bool isZero() const { return asset == 0.0 && cash == 0.0; }
        //! The size of the step at the strike, which is zero for a plain payoff
        Real atStrike() const { return asset * strike + cash; }
        bool growsWithPrice() const { return side == Direction::Up && asset != 0.0; }
    };

    //! Whether a touch is what brings the payoff about, or what cancels it
    enum class Knock { In, Out };

    enum class Due { Always, IfTouched, IfUntouched };

    struct Leg {
        TerminalPayoff payoff;
        Due due;
    };

    //! What is due on the last price, unless the contract was called
    struct Redemption {
        TerminalPayoff payoff;
        Knock knock = Knock::Out;
        //! Besides the payoff: whatever happened, and only if no barrier was touched
        Real cash = 0.0, cashIfUntouched = 0.0;
        //! From expiry to the payment
        Time delay = 0.0;
        //! Also besides the payoff
        std::vector<Leg> legs = {};

        //! The payoff, unless it is zero, and then the legs
        std::vector<Leg> allLegs() const;
        Real untouched(Real price) const;
        Real touched(Real price) const;
    };

    //! Paid at the first touch: cash + asset * S, where S is the price after any jump or dividend
    struct Rebate {
        Real cash = 0.0, asset = 0.0;
    };

    struct Payment {
        Real amount = 0.0;
        Time time = 0.0;
    };

    //! What a dividend does to the price
    struct Drop {
        Real cash = 0.0, fraction = 0.0;

        Real operator()(Real price) const { return std::max(price * (1.0 - fraction) - cash, 0.0); }
        //! The highest price that drops to this one
        Real before(Real price) const { return (price + cash) / (1.0 - fraction); }
        Real logBefore(Real logPrice) const { return std::log(before(std::exp(logPrice))); }
    };

    //! Who may end the contract for the call amount at any price. The coupon is earned either way.
    enum class Caller { Nobody, Issuer };

    //! A date on which a price at or above a level earns a coupon, or ends the contract
    struct Review {
        Real couponLevel, coupon;
        Real callLevel, callAmount;
        Time payment;
        Caller caller = Caller::Nobody;
    };

    enum class MissedCoupons { Lost, PaidWithTheNext };

    //! How the levels are watched. Continuous watching includes both ends of a stretch.
    enum class Observation { None, AtEnd, Continuous };

    //! When the holder may end the contract for its payoff, paid at once; a knock-in once touched
    /*! Continuous includes both ends of a stretch, and the instant before its dividend and its
        look. AtEnd comes after them. The payoff is a plain call or put, and there are no reviews.
    */
    enum class Exercise { None, AtEnd, Continuous };

    //! The time from one of a contract's dates to the next, which may be none
    /*! At its end the dividend drops, then the levels are looked at, then comes the review. */
    struct Stretch {
        Time start, end;
        Observation observation;
        //! Earned in full if the price is in range whenever it is looked at
        Payment accrual = {};
        std::optional<Drop> dividend = std::nullopt;
        std::optional<Review> review = std::nullopt;
        //! Of the end. Dates can share a time, and then only they say which comes first.
        QuantLib::Date date = {};
        Exercise exercise = Exercise::None;
        //! In place of the contract's. Barriers keep their sides, and an Extreme has none.
        std::optional<Levels> levels = std::nullopt;

        Time length() const { return end - start; }
    };

    struct Parity;

    struct Contract {
        Watched watched = Watched::Barriers;
        //! Once the opening is settled, those of the first stretch that is watched
        Levels levels = noLevels;
        Rebate rebate = {};
        Redemption redemption = {};
        MissedCoupons missedCoupons = MissedCoupons::Lost;
        //! Missed before today, and to be paid with the next coupon
        Real couponsOwed = 0.0;
        //! Adjoining, from time zero to expiry; empty when nothing is left to observe.
        /*! Once its opening is settled, the first has a length. */
        std::vector<Stretch> stretches = {};
        std::vector<Payment> knownPayments = {};

        void extendTo(Time end, Observation observation, Payment accrual = {}) {
            stretches.push_back({expiry(), end, observation, accrual});
        }

        //! Pins the date on the curves.
        void extendTo(const QuantLib::Date& date,
                      Curves& curves,
                      Observation observation,
                      Payment accrual = {});
        //! Returns what a review at this price pays. After a call, only known payments are left.
        Real settle(const Review& review, Real price);

        //! \name The timeline
        //@{
        Time expiry() const { return stretches.empty() ? 0.0 : stretches.back().end; }
        //! When the redemption is paid
        Time settlement() const { return expiry() + redemption.delay; }
        Time firstDate() const { return stretches.empty() ? 0.0 : stretches.front().end; }
        bool observes(Observation observation) const;
        bool hasDividends() const;
        bool hasReviews() const;
        bool hasExercise() const;
        bool hasIssuerCalls() const;
        bool hasChoice() const { return hasExercise() || hasIssuerCalls(); }
        //! Whether anything is looked at before expiry
        bool dependsOnPath() const;
        //@}

        //! \name The levels
        //@{
        Levels levelsOn(const Stretch& stretch) const { return stretch.levels.value_or(levels); }
        bool levelsVary() const;
        //! Each that is watched at some time, once, in increasing order
        std::vector<Real> allLevels(Direction side) const;
        bool isWithinLevels(Real price) const { return isWithin(levels, price); }
        bool hasTwoBarriers() const;
        bool paysAtTouch() const { return rebate.cash != 0.0 || rebate.asset != 0.0; }
        //! Whether a touch leaves nothing to pay but the rebate
        bool endsAtTouch() const;
        //@}

        //! \name The amounts
        //@{
        bool hasRedemption() const { return watched != Watched::Range || redemption.cash != 0.0; }
        bool cannotBeNegative() const;
        //! What an Extreme pays, as a function of it; otherwise nothing
        TerminalPayoff overshoot() const;
        bool paysHighestPrice() const { return overshoot().growsWithPrice(); }
        //! Whether something that is paid grows with the price, and no barrier caps it
        bool isUnbounded() const;
        //! About the most that one path can pay, known payments aside
        Real largestPayment(const Market& market) const;
        //! The most that a tiny change in a path can change what it pays
        Real largestDiscontinuity(const Market& market) const;
        //@}

        //! \name Simpler contracts
        //@{
        //! What is left after a touch and its rebate
        Contract onceTouched() const;
        //! Its automatic calls still end it, and the issuer has no choice.
        Contract withoutReviewPayments() const;
        //! Empty unless this is a knock-in whose European option has a transform price
        std::optional<Parity> parity() const;
        //! What grows with the price, a rebate in shares and the highest price; calls only end it
        Contract partInShares() const;
        //! The rest; empty if there is none
        std::optional<Contract> partInCash() const;
        //@}

        //! A payoff and levels on the last price without dividends that resemble this contract
        Contract europeanProxy(const Market& market) const;
    };

    //! A knock-in is a European option plus multiples of contracts that end at a touch.
    struct Parity {
        struct Part {
            Real weight;
            Contract contract;
        };
        TerminalPayoff european;
        std::vector<Part> knockOuts;
    };

}

#endif
