/*! \file
    \brief Autocallable note
*/

#ifndef mixexp_autocallable_note_hpp
#define mixexp_autocallable_note_hpp

#include <ql_mixexp/instruments/autocallableterms.hpp>
#include <ql_mixexp/instruments/note.hpp>
#include <map>
#include <optional>

namespace MixExp {

    //! Pays as its AutocallableTerms say
    /*! While observations are left, engines give the additional results callProbabilities (one for
        each of them), lossProbability and expectedLife (in years). They are risk-neutral. The grid
        leaves them out if it cannot find them to 0.01.
    */
    class AutocallableNote : public Note {
      public:
        class arguments;
        class engine;

        explicit AutocallableNote(const AutocallableTerms& terms);

        //! \name The past of a running note. What is dated after the evaluation date waits for it.
        //@{
        //! Any day's close; those that matter are used. Without today's, the spot is.
        void addFixing(const QuantLib::Date& date, Real price);
        //! Without this it has not knocked in, unless a fixing or the spot shows that it has.
        /*! \pre the knock-in is watched on that day */
        void setKnockedIn(const QuantLib::Date& date);
        //! Without this the issuer has not called it. For an automatic call a fixing is enough.
        void setCalled(const QuantLib::Date& date);
        //@}

        const AutocallableTerms& terms() const { return terms_; }

        bool isExpired() const override;
        void setupArguments(QuantLib::PricingEngine::arguments* args) const override;

      private:
        void
        requireAgreement(const QuantLib::Date& call, const QuantLib::Date& date, Real price) const;

        AutocallableTerms terms_;
        std::map<QuantLib::Date::serial_type, Real> fixings_;
        std::optional<QuantLib::Date> knockIn_, call_;
    };

    class AutocallableNote::arguments : public virtual QuantLib::PricingEngine::arguments {
      public:
        const AutocallableTerms* terms = nullptr;
        //! By the serial number of their day; none is after the evaluation date.
        std::map<QuantLib::Date::serial_type, Real> fixings;
        bool knockedIn = false;
        //! Null, or not after the evaluation date
        QuantLib::Date called;

        void validate() const override;
    };

    class AutocallableNote::engine
    : public QuantLib::GenericEngine<AutocallableNote::arguments, Note::results> {};

}

#endif
