#include <ql_mixexp/finitedifferences/detail/timeline/events.hpp>

namespace MixExp::detail::fd {

    namespace {

        using Kind = Event::Kind;

        void addWay(const Contract& contract,
                    const Stretch& stretch,
                    const std::vector<Period>& periods,
                    std::vector<Event>& events) {
            const bool confined = stretch.observation == Observation::Continuous &&
                                  contract.watched == Watched::Barriers;
            if (confined && stretch.start > 0.0 && !periods.empty())
                events.push_back({Kind::Touch, stretch.start, &stretch});
            for (Size k = 0; k < periods.size(); ++k) {
                const Period& period = periods[k];
                // Today's choice would put corners into a value that is smooth.
                if (stretch.exercise == Exercise::Continuous && period.start > 0.0)
                    events.push_back({k % 2 == 0 ? Kind::Exercise : Kind::ExtraExercise,
                                      period.start, &stretch, &period});
                events.push_back({Kind::Period, period.start, &stretch, &period});
            }
            // The price before a dividend is watched too.
            if (confined && stretch.dividend)
                events.push_back({Kind::Touch, stretch.end, &stretch});
        }

        void addEnd(const Contract& contract, const Stretch& stretch, std::vector<Event>& events) {
            const auto add = [&](Kind kind) { events.push_back({kind, stretch.end, &stretch}); };
            if (stretch.exercise == Exercise::Continuous &&
                (stretch.dividend || stretch.observation == Observation::AtEnd))
                add(Kind::Exercise);
            if (stretch.dividend)
                add(Kind::Dividend);
            if (contract.watched == Watched::Barriers && stretch.observation != Observation::None)
                add(Kind::Touch);
            else if (stretch.observation == Observation::AtEnd)
                add(Kind::Fixing);
            // Expiry pays the same, and a standing offer starts with this moment.
            if (const Stretch* const next = &stretch + 1;
                stretch.exercise != Exercise::None && &stretch != &contract.stretches.back() &&
                !(next->exercise == Exercise::Continuous && next->length() > 0.0 &&
                  next->observation == stretch.observation))
                add(Kind::Exercise);
            if (stretch.review)
                add(Kind::Review);
            if (stretch.review && stretch.review->caller == Caller::Issuer)
                add(Kind::IssuerCall);
        }

    }

    std::vector<Event> eventsOf(const Contract& contract, const Schedule& schedule) {
        std::vector<Event> events;
        for (Size k = 0; k < contract.stretches.size(); ++k) {
            addWay(contract, contract.stretches[k], schedule[k], events);
            addEnd(contract, contract.stretches[k], events);
        }
        return events;
    }

    Stepper& Steppers::of(const Period& period) {
        const Interval alive = period.alive, span = grid_.mesh.span();
        const bool whole = alive.lower <= span.lower && alive.upper >= span.upper;
        const bool unreached = alive.lower >= span.upper || alive.upper <= span.lower;
        if (whole || unreached) {
            if (!whole_)
                whole_.emplace(grid_.mesh, dynamics_, grid_.axis, reporter_);
            return *whole_;
        }
        if (!confined_ || alive.lower != alive_.lower || alive.upper != alive_.upper)
            confined_.emplace(grid_.mesh.within(alive), dynamics_, grid_.axis, reporter_);
        alive_ = alive;
        return *confined_;
    }

    Target Steppers::partOf(Matrix& values, const Stepper& stepper) const {
        const Mesh& part = stepper.mesh();
        return values.view().someColumns(
            grid_.mesh.elementAt(part.edges.front()) * part.element().size(), part.nodes());
    }

}
