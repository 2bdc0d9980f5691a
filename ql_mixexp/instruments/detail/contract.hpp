/*! \file
    \brief Any contract as a timeline of plain numbers, which every method reads
*/

#ifndef mixexp_contract_hpp
#define mixexp_contract_hpp

#include <ql_mixexp/processes/detail/market.hpp>
#include <algorithm>
#include <optional>

namespace MixExp::detail {

    //! Prices; zero and infinity stand for no level.
    using Levels = Sides<Real>;
    constexpr Levels noLevels{infinity, 0.0};

    inline bool isLevel(Real price) {
        return price > 0.0 && price < infinity;
    }

    //! What a contract's levels are for
    enum class Watched {
        //! A price on or beyond one has touched it.
        Barriers,
        //! Accruals are earned while the price is between them, ends included.
        Range,
        //! The redemption also pays the distance by which the price has ever passed the one level.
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

    //! What is due on the last price, unless the contract was called
    struct Redemption {
        TerminalPayoff payoff;
        Knock knock = Knock::Out;
        //! Besides the payoff: whatever happened, and only if no barrier was touched
        Real cash = 0.0, cashIfUntouched = 0.0;
        //! From expiry to the payment
        Time delay = 0.0;

        Real untouched(Real price) const {
            return cash + cashIfUntouched + (knock == Knock::Out ? payoff(price) : 0.0);
        }
        Real touched(Real price) const { return cash + (knock == Knock::In ? payoff(price) : 0.0); }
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

    //! A date on which a price at or above a level earns a coupon, or ends the contract
    struct Review {
        Real couponLevel, coupon;
        Real callLevel, callAmount;
        Time payment;
    };

    enum class MissedCoupons { Lost, PaidWithTheNext };

    //! How the levels are watched. Continuous watching includes both ends of a stretch.
    enum class Observation { None, AtEnd, Continuous };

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

        Time length() const { return end - start; }
    };

    struct Parity;

    struct Contract {
        Watched watched = Watched::Barriers;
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
        //! Whether anything is looked at before expiry
        bool dependsOnPath() const;
        //@}

        //! \name The levels
        //@{
        bool isWithinLevels(Real price) const { return price >= levels.down && price <= levels.up; }
        bool hasTwoBarriers() const;
        bool paysAtTouch() const { return rebate.cash != 0.0 || rebate.asset != 0.0; }
        //! Whether a touch leaves nothing to pay but the rebate
        bool endsAtTouch() const;
        //@}

        //! \name The amounts
        //@{
        bool hasRedemption() const { return watched != Watched::Range; }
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
        //! Empty unless this is a knock-in whose European option has a transform price
        std::optional<Parity> parity() const;
        //! The payoff, a rebate in shares and the highest price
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
