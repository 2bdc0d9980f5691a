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
#include <vector>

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
        //! At these ends of periods the issuer may end the note, for the nominal and that coupon.
        /*! Only finite differences price the choice. \pre the note has a redemption */
        RangeAccrualCoupons& withIssuerCalls(std::vector<QuantLib::Date> dates);
        //! A price at or above the level on one of the dates ends the note.
        /*! They are ends of periods, by default all, or daily fixing days. What has accrued is paid
            on its usual date. A note with a redemption pays the nominal, after the payment lag.
        */
        RangeAccrualCoupons& withKnockOut(Real level, std::vector<QuantLib::Date> dates = {});

      private:
        friend class RangeAccrualNote;
        QuantLib::Schedule schedule_;
        QuantLib::Rate rate_;
        QuantLib::DayCounter dayCounter_;
        QuantLib::Natural paymentLag_ = 0;
        Real redemption_ = 0.0;
        std::optional<QuantLib::Calendar> fixingCalendar_;
        Real knockOutLevel_ = 0.0;
        std::vector<QuantLib::Date> issuerCalls_, knockOutDates_;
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
        //! With a range for each period
        RangeAccrualNote(Real nominal,
                         const std::vector<Real>& lowers,
                         const std::vector<Real>& uppers,
                         const RangeAccrualCoupons& coupons);

        //! \name The past of a running note
        //@{
        //! Any day's close; those that matter are used. Without today's, the spot is.
        void addFixing(const QuantLib::Date& date, Real price);
        //! The fraction of the time, or of the fixings, in range from its period's start to \p date
        /*! Continuous observation needs it for the evaluation date, and for the end of a period
            that is over but not yet paid. With daily fixings it stands for those up to its date.
        */
        void addAccruedFraction(const QuantLib::Date& date, Real fraction);
        //! Without this the issuer has not called it. For a knock-out a fixing is enough.
        void setCalled(const QuantLib::Date& date);
        //@}

        bool isExpired() const override;
        void setupArguments(QuantLib::PricingEngine::arguments* args) const override;

      private:
        struct Coupon {
            QuantLib::Date start, end, payment;
            Real amount, lower, upper;
            //! Empty when observation is continuous
            std::vector<QuantLib::Date> fixingDates;
        };

        struct Call {
            QuantLib::Date date, payment;
            //! Infinite if only the issuer can end the note
            Real level;
            bool byIssuer;
        };

        void addCalls(const RangeAccrualCoupons& coupons);
        void
        requireAgreement(const QuantLib::Date& call, const QuantLib::Date& day, Real price) const;
        //! As far as the evaluation date shows: the date of the call, or the end of the last period
        QuantLib::Date end() const;
        bool hasEndedOn(const Call& call) const;
        void describeCalls(arguments& args) const;
        void describeContinuous(const Coupon& coupon, arguments& args) const;
        void
        describeFixings(const Coupon& coupon, const QuantLib::Date& end, arguments& args) const;

        Real redemption_ = 0.0, callAmount_ = 0.0;
        std::vector<Coupon> coupons_;
        std::vector<Call> calls_;
        //! The day, or null
        QuantLib::Date called_;
        //! By the midnight that begins the day; the fractions only with daily fixings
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

        struct Range {
            Real lower, upper;
        };
        //! Comes after the accruals that have ended by its date, and cancels the others
        struct Call {
            QuantLib::Date date;
            Payment payment;
            Real level;
            bool byIssuer;
        };

        Real lower = 0.0, upper = 0.0;
        //! Of the first period, which may be over
        QuantLib::Date start;
        //! In order of time
        std::vector<Accrual> accruals;
        //! What has accrued already, and the redemption if no call can take its place
        std::vector<Payment> knownPayments;
        //! One for each accrual, in place of lower and upper; empty if the range never changes
        std::vector<Range> ranges;
        //! In order of time
        std::vector<Call> calls;
        //! If there are calls, and none is made
        Payment redemption = {};

        void validate() const override;
    };

    class RangeAccrualNote::results : public Note::results {};

    class RangeAccrualNote::engine
    : public QuantLib::GenericEngine<RangeAccrualNote::arguments, RangeAccrualNote::results> {};

}

#endif
