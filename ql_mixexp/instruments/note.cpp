#include <ql_mixexp/instruments/note.hpp>
#include <ql/settings.hpp>

namespace MixExp {

    using namespace QuantLib;

    Note::Note() {
        greeks_.reset();
        registerWith(Settings::instance().evaluationDate());
    }

    void Note::fetchResults(const PricingEngine::results* r) const {
        Instrument::fetchResults(r);
        const auto* greeks = dynamic_cast<const Greeks*>(r);
        QL_ENSURE(greeks, "the engine returned no Greeks");
        greeks_ = *greeks;
    }

    void Note::setupExpired() const {
        Instrument::setupExpired();
        greeks_.delta = greeks_.gamma = greeks_.vega = greeks_.rho = greeks_.theta = 0.0;
    }

    Real Note::provided(const char* name, Real Greeks::*greek) const {
        calculate();
        QL_REQUIRE(greeks_.*greek != Null<Real>(), name << " not provided");
        return greeks_.*greek;
    }

    Real Note::delta() const {
        return provided("delta", &Greeks::delta);
    }

    Real Note::gamma() const {
        return provided("gamma", &Greeks::gamma);
    }

    Real Note::vega() const {
        return provided("vega", &Greeks::vega);
    }

    Real Note::rho() const {
        return provided("rho", &Greeks::rho);
    }

    Real Note::theta() const {
        return provided("theta", &Greeks::theta);
    }

}
