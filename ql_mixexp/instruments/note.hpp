/*! \file
    \brief Base of the notes
*/

#ifndef mixexp_note_hpp
#define mixexp_note_hpp

#include <ql_mixexp/types.hpp>
#include <ql/option.hpp>

namespace MixExp {

    //! An instrument that follows the evaluation date, and has the Greeks that its engine gives
    class Note : public QuantLib::Instrument {
      public:
        class results;

        Real delta() const;
        Real gamma() const;
        Real vega() const;
        Real rho() const;
        Real theta() const;

        void fetchResults(const QuantLib::PricingEngine::results* r) const override;

      protected:
        Note();

      private:
        void setupExpired() const override;
        Real provided(const char* name, Real QuantLib::Greeks::*greek) const;

        mutable QuantLib::Greeks greeks_;
    };

    class Note::results : public QuantLib::Instrument::results, public QuantLib::Greeks {
      public:
        void reset() override {
            Instrument::results::reset();
            Greeks::reset();
        }
    };

}

#endif
