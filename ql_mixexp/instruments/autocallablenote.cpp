#include <ql_mixexp/instruments/autocallablenote.hpp>
#include <ql_mixexp/instruments/detail/payments.hpp>
#include <ql_mixexp/math/detail/checks.hpp>
#include <ql/settings.hpp>
#include <algorithm>

namespace MixExp {

    using namespace QuantLib;

    namespace {

        Date::serial_type today() {
            return Date(Settings::instance().evaluationDate()).serialNumber();
        }

    }

    AutocallableNote::AutocallableNote(const AutocallableTerms& terms) : terms_(terms) {}

    void AutocallableNote::addFixing(const Date& date, Real price) {
        const auto isTheDay = [&](const Date& other) {
            return date != Date() && other.serialNumber() == date.serialNumber();
        };
        const auto& observations = terms_.observations();
        const auto& knockInDates = terms_.knockInDates();
        QL_REQUIRE(std::any_of(observations.begin(), observations.end(),
                               [&](const AutocallObservation& o) { return isTheDay(o.date); }) ||
                       std::any_of(knockInDates.begin(), knockInDates.end(), isTheDay),
                   "date of the fixing (" << date << ") must be an observation or knock-in date");
        fixings_[date.serialNumber()] = detail::requireNonNegative("fixing", price);
        update();
    }

    void AutocallableNote::setKnockedIn(const Date& date) {
        const Date& last = terms_.observations().back().date;
        QL_REQUIRE(date != Date() && date.serialNumber() <= last.serialNumber(),
                   "date of the knock-in ("
                       << date << ") must be given and not after the last observation (" << last
                       << ")");
        knockIn_ = date;
        update();
    }

    bool AutocallableNote::isExpired() const {
        for (const AutocallObservation& observation : terms_.observations()) {
            if (!detail::isPaid(observation.payment))
                return false;
            const auto fixing = fixings_.find(observation.date.serialNumber());
            if (fixing != fixings_.end() && fixing->second >= observation.callLevel)
                break;
        }
        return true;
    }

    void AutocallableNote::setupArguments(PricingEngine::arguments* args) const {
        auto* note = dynamic_cast<arguments*>(args);
        QL_REQUIRE(note, "wrong engine: an AutocallableNote needs an autocallable engine");
        note->terms = &terms_;
        note->fixings = {fixings_.begin(), fixings_.upper_bound(today())};
        note->knockedIn = knockIn_ && knockIn_->serialNumber() <= today();
    }

    void AutocallableNote::arguments::validate() const {
        detail::requireNonNull("terms", terms);
    }

}
