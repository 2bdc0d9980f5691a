/*! \file
    \brief The terms of autocallable notes and barrier reverse convertibles
*/

#ifndef mixexp_autocallable_terms_hpp
#define mixexp_autocallable_terms_hpp

#include <ql_mixexp/types.hpp>
#include <ql/time/schedule.hpp>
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
        /*! Holidays move dates. So if the period is in months or years, a monthly or rarer date may
            call up to a week early.
        */
        MakeAutocallObservations& withNoCallPeriod(const QuantLib::Period& period);
        //! For each observation. At a level of zero it is sure.
        MakeAutocallObservations& withCoupon(Real amount, Real level = 0.0);
        //! In business days of the schedule's calendar
        MakeAutocallObservations& withPaymentLag(QuantLib::Natural days);

        operator std::vector<AutocallObservation>() const;

      private:
        QuantLib::Schedule schedule_;
        Real callLevel_, stepDown_ = 0.0, coupon_ = 0.0, couponLevel_ = 0.0;
        QuantLib::Period noCall_{0, QuantLib::Days};
        QuantLib::Natural paymentLag_ = 0;
    };

    /*! On each observation, a price at or above the coupon level earns the coupon, and one at or
        above the call level ends the note and pays the nominal. A note that is never called pays
        the nominal with its last observation, or nominal x price / strike if it has knocked in and
        the price is below the strike. A price at or below the knock-in level knocks it in.
    */
    class AutocallableTerms {
      public:
        AutocallableTerms(Real nominal,
                          Real strike,
                          Real knockInLevel,
                          std::vector<AutocallObservation> observations);

        //! The coupons accrue until the call, or are paid at the end if the note never knocked in.
        /*! \pre each coupon level is zero, or the call level */
        static AutocallableTerms snowball(Real nominal,
                                          Real strike,
                                          Real knockInLevel,
                                          std::vector<AutocallObservation> observations);

        //! A coupon that is earned comes with all those missed since the last one.
        /*! \pre the note is no snowball */
        AutocallableTerms& withMemory(bool b = true);
        //! Without them the knock-in is watched continuously. Those after the end play no part.
        /*! \pre at least one date, in increasing order */
        AutocallableTerms& withKnockInDates(std::vector<QuantLib::Date> dates);

        Real nominal() const { return nominal_; }
        Real strike() const { return strike_; }
        Real knockInLevel() const { return knockInLevel_; }
        //! A snowball's have all that has accrued as their coupon, at the call level.
        const std::vector<AutocallObservation>& observations() const { return observations_; }
        bool hasMemory() const { return memory_; }
        const std::vector<QuantLib::Date>& knockInDates() const { return knockInDates_; }
        //! Paid with the nominal by a note that is neither called nor knocked in
        Real maturityBonus() const { return maturityBonus_; }

      private:
        Real nominal_, strike_, knockInLevel_, maturityBonus_ = 0.0;
        std::vector<AutocallObservation> observations_;
        std::vector<QuantLib::Date> knockInDates_;
        bool memory_ = false;
    };

}

#endif
