/*! \file
    \brief The terms of autocallable notes and barrier reverse convertibles
*/

#ifndef mixexp_autocallable_terms_hpp
#define mixexp_autocallable_terms_hpp

#include <ql_mixexp/types.hpp>
#include <ql/time/schedule.hpp>
#include <limits>
#include <map>
#include <vector>

namespace MixExp {

    //! Levels are prices, and the coupon is an amount of money. An infinite call level is no call.
    struct AutocallObservation {
        QuantLib::Date date, payment;
        Real callLevel, couponLevel, coupon;
    };

    //! An observation on each date of a schedule but the first, by default without call or coupon
    class MakeAutocallObservations {
      public:
        explicit MakeAutocallObservations(QuantLib::Schedule schedule);

        //! The level on the first date that can call, and what it falls by on each later one
        MakeAutocallObservations& withCallLevel(Real level, Real stepDown = 0.0);
        //! No observation calls before this much time has passed since the schedule's first date.
        /*! Holidays move dates, so months are counted in the schedule's periods if those are whole
            months. Otherwise a monthly or rarer date may call up to a week early.
        */
        MakeAutocallObservations& withNoCallPeriod(const QuantLib::Period& period);
        //! The last observation does not call, so that it can pay a rise.
        MakeAutocallObservations& withoutFinalCall();
        //! For each observation. At a level of zero it is sure.
        MakeAutocallObservations& withCoupon(Real amount, Real level = 0.0);
        //! In business days of the schedule's calendar
        MakeAutocallObservations& withPaymentLag(QuantLib::Natural days);

        operator std::vector<AutocallObservation>() const;

      private:
        friend class AutocallableTerms;
        QuantLib::Schedule schedule_;
        Real callLevel_, stepDown_ = 0.0, coupon_ = 0.0, couponLevel_ = 0.0;
        QuantLib::Period noCall_{0, QuantLib::Days};
        QuantLib::Natural paymentLag_ = 0;
        bool finalCall_ = true;
    };

    /*! On each observation, a price at or above the coupon level earns the coupon, and one at or
        above the call level ends the note and pays the nominal. A note that is never called pays
        the nominal with its last observation, or nominal x price / strike if it has knocked in and
        the price is below the strike. A price at or below the knock-in level knocks it in.
    */
    class AutocallableTerms {
      public:
        //! Pays rate x nominal x (price / strike - 1) above the strike, for a price up to the cap
        struct Upside {
            Real rate, strike, cap;
        };
        //! A null date leaves that end open.
        struct Window {
            QuantLib::Date start, end;
        };

        AutocallableTerms(Real nominal,
                          Real strike,
                          Real knockInLevel,
                          std::vector<AutocallObservation> observations);
        //! The schedule also gives the start date.
        AutocallableTerms(Real nominal,
                          Real strike,
                          Real knockInLevel,
                          const MakeAutocallObservations& observations);

        //! The coupons accrue until the call, or are paid at the end if the note never knocked in.
        /*! \pre each coupon level is zero, or the call level */
        static AutocallableTerms snowball(Real nominal,
                                          Real strike,
                                          Real knockInLevel,
                                          std::vector<AutocallObservation> observations);
        static AutocallableTerms snowball(Real nominal,
                                          Real strike,
                                          Real knockInLevel,
                                          const MakeAutocallObservations& observations);

        //! A coupon that is earned comes with all those missed since the last one.
        /*! \pre the note is no snowball */
        AutocallableTerms& withMemory(bool b = true);
        //! On these observation dates the issuer may end the note, whatever the price.
        /*! It pays the nominal, and the coupon if that is earned; a snowball pays all that has
            accrued. Only finite differences price the choice.
        */
        AutocallableTerms& withIssuerCalls(const std::vector<QuantLib::Date>& dates);
        //! A continuous knock-in ignores fixings before this day.
        AutocallableTerms& withStartDate(const QuantLib::Date& date);

        //! \name The knock-in
        //@{
        //! Without them the knock-in is watched continuously. Those after the end play no part.
        /*! \pre at least one date, in increasing order */
        AutocallableTerms& withKnockInDates(std::vector<QuantLib::Date> dates);
        //! Watches continuously, but only from \p start to \p end. A null date leaves that end
        //! open.
        AutocallableTerms& withKnockInWindow(const QuantLib::Date& start,
                                             const QuantLib::Date& end);
        //! Each holds from its date on, and the constructor's before the first. Zero is no level.
        AutocallableTerms& withKnockInLevels(const std::map<QuantLib::Date, Real>& from);
        //@}

        //! \name What a note that is never called pays at the end
        //@{
        //! The loss is rate x nominal x (1 - price / strike), but at most the nominal.
        AutocallableTerms& withDownsideParticipation(Real rate);
        //! At least this multiple of the nominal is repaid.
        AutocallableTerms& withFloor(Real multiple);
        //! In the rise above the note's strike, knocked in or not
        /*! \pre the last observation does not call at or below that strike */
        AutocallableTerms& withUpsideParticipation(Real rate);
        //! In the rise from another strike, up to a price of \p cap
        AutocallableTerms& withUpsideParticipation(
            Real rate, Real strike, Real cap = std::numeric_limits<Real>::infinity());
        //! An amount for a note that never knocked in, in place of a snowball's accrued coupons
        AutocallableTerms& withMaturityBonus(Real amount);
        //@}

        Real nominal() const { return nominal_; }
        Real strike() const { return strike_; }
        Real knockInLevel() const { return knockInLevel_; }
        //! A snowball's have all that has accrued as their coupon, at the call level.
        const std::vector<AutocallObservation>& observations() const { return observations_; }
        bool isSnowball() const { return snowball_; }
        bool hasMemory() const { return memory_; }
        const std::vector<QuantLib::Date>& issuerCalls() const { return issuerCalls_; }
        //! Null if it is not known
        const QuantLib::Date& startDate() const { return start_; }
        const std::vector<QuantLib::Date>& knockInDates() const { return knockInDates_; }
        const Window& knockInWindow() const { return knockInWindow_; }
        const std::map<QuantLib::Date, Real>& knockInLevels() const { return knockInLevels_; }
        //! For that day's close; zero if it is not watched
        Real knockInLevelOn(const QuantLib::Date& date) const;
        Real downsideParticipation() const { return downside_; }
        Real floor() const { return floor_; }
        const Upside& upside() const { return upside_; }
        //! Paid with the nominal by a note that is neither called nor knocked in
        Real maturityBonus() const { return maturityBonus_; }

      private:
        void requireNotAfterEnd(const char* name, const QuantLib::Date& date) const;

        Real nominal_, strike_, knockInLevel_, maturityBonus_ = 0.0, downside_ = 1.0, floor_ = 0.0;
        std::vector<AutocallObservation> observations_;
        Upside upside_;
        QuantLib::Date start_;
        std::vector<QuantLib::Date> issuerCalls_, knockInDates_;
        Window knockInWindow_;
        std::map<QuantLib::Date, Real> knockInLevels_;
        bool snowball_ = false, memory_ = false;
    };

}

#endif
