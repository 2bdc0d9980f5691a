/*! \file
    \brief Equity range accrual note
*/

#ifndef mixexp_range_accrual_note_hpp
#define mixexp_range_accrual_note_hpp

#include <ql_mixexp/instruments/note.hpp>
#include <ql/time/daycounter.hpp>
#include <ql/time/schedule.hpp>
#include <map>
#include <optional>

namespace MixExp {

    //! The coupons of a RangeAccrualNote
    /*! Each period pays nominal x rate x year fraction x the fraction of the period in range. */
    class RangeAccrualCoupons {
      public:
        RangeAccrualCoupons(QuantLib::Schedule schedule,
                            QuantLib::Rate rate,
                            QuantLib::DayCounter dayCounter);

        //! In business days of the schedule's calendar
        RangeAccrualCoupons& withPaymentLag(QuantLib::Natural days);
        //! A multiple of the nominal, paid with the last coupon
        RangeAccrualCoupons& withRedemption(Real multiple = 1.0);
        //! Observes each business day after a period's start, up to its end, not continuously.
        RangeAccrualCoupons& withDailyFixings(QuantLib::Calendar calendar);

      private:
        friend class RangeAccrualNote;
        QuantLib::Schedule schedule_;
        QuantLib::Rate rate_;
        QuantLib::DayCounter dayCounter_;
        QuantLib::Natural paymentLag_ = 0;
        Real redemption_ = 0.0;
        std::optional<QuantLib::Calendar> fixingCalendar_;
    };

    //! Pays for the time that the price spends in [lower, upper]
    /*! For a one-sided range, give a lower bound of zero or an infinite upper bound. */
    class RangeAccrualNote : public Note {
      public:
        class arguments;
        class results;
        class engine;

        //! Pays nominal x (fraction of [start, end] spent in range) at \p end.
        RangeAccrualNote(Real nominal,
                         Real lower,
                         Real upper,
                         const QuantLib::Date& start,
                         const QuantLib::Date& end);
        RangeAccrualNote(Real nominal, Real lower, Real upper, const RangeAccrualCoupons& coupons);

        //! \name The past of a running note
        //@{
        //! For daily fixings, at any time of the day. Today's is the spot unless it is given.
        void addFixing(const QuantLib::Date& date, Real price);
        //! The fraction of the time, or of the fixings, in range from its period's start to \p date
        /*! Continuous observation needs it for the evaluation date, and for the end of a period
            that is over but not yet paid. With daily fixings it stands for those up to its date.
        */
        void addAccruedFraction(const QuantLib::Date& date, Real fraction);
        //@}

        bool isExpired() const override;
        void setupArguments(QuantLib::PricingEngine::arguments* args) const override;

      private:
        struct Coupon {
            QuantLib::Date start, end, payment;
            Real amount;
            //! Empty when observation is continuous
            std::vector<QuantLib::Date> fixingDates;
        };

        RangeAccrualNote(Real lower, Real upper);
        void describeContinuous(const Coupon& coupon, arguments& args) const;
        void describeFixings(const Coupon& coupon, arguments& args) const;

        Real lower_, upper_, redemption_ = 0.0;
        std::vector<Coupon> coupons_;
        //! With daily fixings, by the midnight that begins the day
        std::map<QuantLib::Date, Real> fixings_, accruedFractions_;
    };

    //! What is left of the note on the evaluation date
    class RangeAccrualNote::arguments : public virtual QuantLib::PricingEngine::arguments {
      public:
        //! Earns its amount in full if the price is in range throughout; a fixing has start == end.
        struct Accrual {
            QuantLib::Date start, end, payment;
            Real amount;
        };
        struct Payment {
            QuantLib::Date date;
            Real amount;
        };

        Real lower = 0.0, upper = 0.0;
        //! Of the first period, which may be over
        QuantLib::Date start;
        //! In order of time
        std::vector<Accrual> accruals;
        //! What has accrued already, and the redemption
        std::vector<Payment> knownPayments;

        void validate() const override;
    };

    class RangeAccrualNote::results : public Note::results {};

    class RangeAccrualNote::engine
    : public QuantLib::GenericEngine<RangeAccrualNote::arguments, RangeAccrualNote::results> {};

}

#endif
