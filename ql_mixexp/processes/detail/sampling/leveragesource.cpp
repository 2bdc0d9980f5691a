#include <ql_mixexp/processes/detail/quotefit.hpp>
#include <ql_mixexp/processes/detail/sampling/dupire.hpp>
#include <ql_mixexp/processes/detail/sampling/leveragesource.hpp>
#include <ql_mixexp/processes/detail/sampling/tabulatedleverage.hpp>
#include <ql_mixexp/processes/detail/sampling/tabulation.hpp>
#include <ql/termstructures/volatility/equityfx/localvolsurface.hpp>
#include <algorithm>

namespace MixExp::detail {

    using QuantLib::Date;
    using QuantLib::LocalVolTermStructure;

    namespace {

        // Only a constant variance has a clock of its own, but any may stand still.
        void speedUp(Market& market, Real factor) {
            Dynamics& dynamics = market.dynamics;
            market.volatilityScale = std::sqrt(factor);
            if (factor == 0.0) {
                dynamics = {};
                market.leverageSource = nullptr;
                return;
            }
            dynamics.variance.v0 *= factor;
            dynamics.jumps = dynamics.jumps.inUnits(factor);
            dynamics.normalJumps.intensity *= factor;
        }

        //! A term structure's own time, which runs evenly in the curves'
        struct OwnTime {
            Time start = 0.0;
            Real pace = 1.0;
        };

        OwnTime ownTime(const QuantLib::TermStructure& structure,
                        const Curves& curves,
                        const Horizon& horizon) {
            if (structure.dayCounter().empty() || structure.referenceDate() == Date())
                return {};
            const Time start = structure.timeFromReference(curves.referenceDate());
            return {start,
                    (structure.timeFromReference(horizon.matchedOn) - start) / horizon.matchedAt};
        }

        // A Business252 day counter cannot count to the end of time.
        Time lastTimeOf(const QuantLib::TermStructure& structure) {
            const bool goesOn = structure.allowsExtrapolation() || structure.dayCounter().empty() ||
                                structure.referenceDate() == Date() ||
                                structure.maxDate() == Date::maxDate();
            return goesOn ? infinity : structure.maxTime();
        }

        std::shared_ptr<const Leverage>
        tableOf(const ext::shared_ptr<LocalVolTermStructure>& leverage,
                const Market& market,
                const Horizon& horizon) {
            if (const auto ready = ext::dynamic_pointer_cast<TabulatedLeverage>(leverage)) {
                const OwnTime own = ownTime(*ready, market.curves, horizon);
                if (own.start == 0.0 && own.pace == 1.0)
                    return ready->table();
            }
            return std::make_shared<const Leverage>(tabulated(
                {rawLeverage(leverage, "leverage", market, horizon), market, horizon.period},
                market.curves));
        }

        void multiply(Market& market, const std::shared_ptr<const Leverage>& factor) {
            market.dynamics.leverage = product(market.dynamics.leverage, factor);
            if (market.shiftedLeverage)
                market.shiftedLeverage = [shifted = market.shiftedLeverage, factor](Real shift) {
                    const auto own = shifted(shift);
                    return own ? product(own, factor) : nullptr;
                };
        }

    }

    Time timeOn(const Clock& clock, const Date& date) {
        return date > clock.reference
                   ? clock.dayCounter.yearFraction(clock.reference, date) / clock.pace
                   : 0.0;
    }

    void complete(Market& market, const Horizon& horizon) {
        const Time t = horizon.matchedAt;
        if (const Time own = market.clock ? timeOn(*market.clock, horizon.matchedOn)
                                          : market.curves.interestTime(t);
            own != t)
            speedUp(market, own / t);
        market.dynamics.logSpot = std::log(market.spot);
        if (const auto source = std::exchange(market.leverageSource, nullptr))
            (*source)(market, horizon);
    }

    void completeForPaths(Market& market, Bounds<Time> period) {
        if (!market.leverageSource)
            return;
        QL_REQUIRE(!market.bringsDividends(),
                   "the leverage was fitted on cash dividends ("
                       << market.dividends->size()
                       << "), which paths do not pay; use a MakeMCBridge engine");
        requireWithin("end of the time step", period.upper, limits::maturity);
        // A step of no length is read for its instant.
        period.upper = std::max(period.upper, period.lower + 1e-6);
        const Date date = market.clock && market.clock->matchedOn
                              ? *market.clock->matchedOn
                              : market.curves.referenceDate() + 365;
        complete(market, {period, date, market.curves.paymentTime(date)});
    }

    Market leveraged(Market market, const ext::shared_ptr<LocalVolTermStructure>& leverage) {
        market.fit = nullptr;
        if (const auto ready = ext::dynamic_pointer_cast<TabulatedLeverage>(leverage)) {
            const FitTerms& terms = ready->terms();
            market.fit = terms.quotes;
            if (terms.dividends)
                market.dividends = terms.dividends;
            if (market.clock && market.curves.timeOf(terms.lastExpiry) > 0.0)
                market.clock->matchedOn = terms.lastExpiry;
        }
        market.leverageSource = std::make_shared<const LeverageSource>(
            [inner = market.leverageSource, leverage, fit = market.fit](Market& m,
                                                                        const Horizon& horizon) {
                if (inner)
                    (*inner)(m, horizon);
                const auto own = m.dynamics.leverage;
                multiply(m, tableOf(leverage, m, horizon));
                if (fit)
                    m.shiftedLeverage = [fit, own](Real shift) {
                        return product(own, fit->shifted(shift));
                    };
            });
        return market;
    }

    RawLeverage rawLeverage(const ext::shared_ptr<LocalVolTermStructure>& leverage,
                            std::string name,
                            const Market& market,
                            const Horizon& horizon) {
        const auto value = [leverage, own = ownTime(*leverage, market.curves, horizon),
                            last = lastTimeOf(*leverage),
                            strikes = strikesOf(*leverage)](Time t, Real price) {
            return leverage->localVol(std::max(std::min(own.start + own.pace * t, last), 0.0),
                                      std::min(std::max(price, strikes.lower), strikes.upper),
                                      true);
        };
        RawLeverage raw{value, std::move(name)};
        return ext::dynamic_pointer_cast<QuantLib::LocalVolSurface>(leverage)
                   ? byQuantLibsDupire(std::move(raw), strikesOf(*leverage), market)
                   : raw;
    }

    Bounds<Real> strikesOf(const QuantLib::VolatilityTermStructure& structure) {
        if (structure.allowsExtrapolation())
            return {0.0, infinity};
        return {structure.minStrike(), structure.maxStrike()};
    }

}
