#include <ql_mixexp/instruments/autocallablenote.hpp>
#include <ql_mixexp/instruments/detail/days.hpp>
#include <ql_mixexp/instruments/detail/payments.hpp>
#include <ql_mixexp/math/detail/checks.hpp>
#include <ql/settings.hpp>
#include <algorithm>

namespace MixExp {

    using namespace QuantLib;
    using detail::dayOf;
    using detail::findDay;

    namespace {

        Date::serial_type today() {
            return Date(Settings::instance().evaluationDate()).serialNumber();
        }

        bool issuerMayCall(const AutocallableTerms& terms, const Date& date) {
            return findDay(terms.issuerCalls(), date) != terms.issuerCalls().end();
        }

    }

    AutocallableNote::AutocallableNote(const AutocallableTerms& terms) : terms_(terms) {}

    void AutocallableNote::requireAgreement(const Date& call, const Date& date, Real price) const {
        const auto found = findDay(terms_.observations(), date, &AutocallObservation::date);
        if (found == terms_.observations().end() || date > call)
            return;
        const bool calls = price >= found->callLevel;
        QL_REQUIRE(date < call ? !calls : calls || issuerMayCall(terms_, date),
                   "the fixing of " << date << " (" << price << "), with a call level of "
                                    << found->callLevel << ", contradicts a call on " << call);
    }

    void AutocallableNote::addFixing(const Date& date, Real price) {
        QL_REQUIRE(date != Date(), "date of the fixing is null; it must be given");
        detail::requireNonNegative("fixing", price);
        if (call_)
            requireAgreement(*call_, dayOf(date), price);
        fixings_[date.serialNumber()] = price;
        update();
    }

    void AutocallableNote::setKnockedIn(const Date& date) {
        const Date& last = terms_.observations().back().date;
        QL_REQUIRE(date != Date() && date.serialNumber() <= last.serialNumber(),
                   "date of the knock-in ("
                       << date << ") must be given and not after the last observation (" << last
                       << ")");
        QL_REQUIRE(terms_.knockInLevelOn(date) > 0.0,
                   "date of the knock-in (" << date
                                            << ") must be one on which the knock-in is watched");
        knockIn_ = date;
        update();
    }

    void AutocallableNote::setCalled(const Date& date) {
        const auto found = findDay(terms_.observations(), date, &AutocallObservation::date);
        QL_REQUIRE(found != terms_.observations().end() &&
                       (std::isfinite(found->callLevel) || issuerMayCall(terms_, date)),
                   "date of the call (" << date << ") must be one on which the note can be called");
        for (const auto& [day, price] : fixings_)
            requireAgreement(dayOf(date), Date(day), price);
        call_ = dayOf(date);
        update();
    }

    bool AutocallableNote::isExpired() const {
        for (const AutocallObservation& observation : terms_.observations()) {
            if (!detail::isPaid(observation.payment))
                return false;
            const auto fixing = fixings_.find(observation.date.serialNumber());
            if ((fixing != fixings_.end() && fixing->second >= observation.callLevel) ||
                call_ == dayOf(observation.date))
                break;
        }
        return true;
    }

    void AutocallableNote::setupArguments(PricingEngine::arguments* args) const {
        auto* note = dynamic_cast<arguments*>(args);
        QL_REQUIRE(note, "wrong engine: an AutocallableNote needs MakeFdAutocallableEngine or "
                         "MakeMCBridgeAutocallableEngine");
        note->terms = &terms_;
        note->fixings = {fixings_.begin(), fixings_.upper_bound(today())};
        note->knockedIn = knockIn_ && knockIn_->serialNumber() <= today();
        note->called = call_ && call_->serialNumber() <= today() ? *call_ : Date();
    }

    void AutocallableNote::arguments::validate() const {
        detail::requireNonNull("terms", terms);
    }

}
