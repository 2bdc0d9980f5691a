#include <ql_mixexp/instruments/detail/payoffs.hpp>
#include <ql_mixexp/math/detail/boundedcache.hpp>
#include <ql_mixexp/math/detail/floatingpoint.hpp>
#include <ql_mixexp/models/detail/pricesonly.hpp>
#include <ql_mixexp/pricingengines/detail/checkedarguments.hpp>
#include <ql_mixexp/pricingengines/fouriereuropeanengine.hpp>
#include <ql_mixexp/valuation/detail/scenario.hpp>
#include <ql/settings.hpp>

namespace MixExp {

    using namespace detail;

    namespace {

        using Results = QuantLib::VanillaOption::results;

        void settle(const TerminalPayoff& payoff, Real spot, Results& results) {
            results.value = payoff(spot);
            results.delta = results.value != 0.0 ? payoff.asset : 0.0;
            results.gamma = results.vega = results.rho = results.theta = 0.0;
        }

        //! The volatility of the constant variance that has the same law, per unit of vega's shift
        Real volatilitySlope(const Market& market, Time expiry) {
            if (!market.dynamics.leverage)
                return market.volatilityScale;
            Contract contract;
            contract.extendTo(expiry, Observation::None);
            const Bump bump = bumpFor(Greek::Vega, {market, contract, {market.spot}}, 1e-3);
            return (std::sqrt(bump.up.market.dynamics.averageVariance(expiry)) -
                    std::sqrt(bump.down.market.dynamics.averageVariance(expiry))) /
                   bump.width;
        }

        // Any payoff is a multiple of a call or a put, plus a digital for its step at the strike.
        void priceWithGreeks(const TerminalPayoff& payoff,
                             const Market& market,
                             Time expiry,
                             const TerminalLaw& law,
                             Results& results) {
            const Real discount = market.discount(expiry), forward = market.forward(expiry);
            const Real step = payoff.atStrike();
            const AtStrike at = law.at(payoff.side, payoff.strike / forward,
                                       step == 0.0 ? Wanted::Sensitivities : Wanted::Slopes);
            results.value = discount * expectedPayoff(payoff, at.digitals, forward);

            const Real sign = signOf(payoff.side), shares = discount * payoff.asset * forward;
            const Real digitals =
                discount * step * std::exp(-TerminalLaw::logStrike(payoff.strike / forward));
            Sensitivities change;
            change.add(at.call, sign * shares);
            change.add(at.slopes, -sign * digitals);
            const Real perLogSpot =
                shares * at.digitals.asset + sign * digitals * at.call.curvature;

            const Curves& curves = market.curves;
            const Time instant = std::min(Curves::instant, expiry);
            results.delta = perLogSpot / market.spot;
            results.gamma = change.curvature / squared(market.spot);
            results.vega = change.volatility * volatilitySlope(market, expiry);
            // The time that passes is today's, not an average one.
            if (market.dynamics.leverage)
                change.time +=
                    0.5 * change.curvature *
                    (market.dynamics.initialVariance() - market.dynamics.averageVariance(expiry));
            results.rho = curves.interestTime(expiry) * (perLogSpot - results.value);
            results.theta = -change.time - (curves.logDiscount(instant) * results.value +
                                            curves.logGrowth(instant) * perLogSpot) /
                                               instant;
        }

    }

    class FourierEuropeanEngine::Laws : public BoundedCache<TerminalLaw> {
      public:
        Laws() : BoundedCache(Size(4) << 20U) {}
    };

    class FourierEuropeanEngine::Given : public MirroredArguments<QuantLib::Option::arguments> {
      public:
        using MirroredArguments::MirroredArguments;
    };

    FourierEuropeanEngine::FourierEuropeanEngine(ProcessOrModel source)
    : source_(std::move(source)), laws_(std::make_unique<Laws>()),
      given_(ext::make_shared<Given>(arguments_)) {
        registerWith(source_.observable());
        registerWith(QuantLib::Settings::instance().evaluationDate());
    }

    QuantLib::PricingEngine::arguments* FourierEuropeanEngine::getArguments() const {
        return given_.get();
    }

    void FourierEuropeanEngine::reset() {
        results_.reset();
        *given_ = Given(arguments_);
    }

    void FourierEuropeanEngine::calculate() const {
        const WithoutTraps withoutTraps;
        given_->requireNoDividends("MakeFdVanillaEngine");

        requireEuropean(*given_->exercise);
        const TerminalPayoff payoff = terminalPayoff(given_->payoff);
        Market market = marketOf(*source_.process());
        const Time expiry = market.pinExpiry(given_->exercise->lastDate());
        if (expiry == 0.0) {
            settle(payoff, market.spot, results_);
            return;
        }
        QL_REQUIRE(hasTerminalLaw(market.dynamics) && !market.bringsDividends(),
                   "the model has a leverage or a local volatility, and so no transform; use "
                   "MakeFdEuropeanEngine");
        const Wanted wanted =
            PricesOnly::holdsFor(*source_.observable()) ? Wanted::Digitals : Wanted::Sensitivities;
        std::vector<Real> key = TerminalLaw::key(market.dynamics, expiry);
        key.push_back(Real(wanted));
        const auto law =
            laws_->get(key, [&] { return TerminalLaw(market.dynamics, expiry, wanted); });
        if (wanted == Wanted::Digitals)
            results_.value =
                market.discount(expiry) * expectedPayoff(payoff, *law, market.forward(expiry));
        else
            priceWithGreeks(payoff, market, expiry, *law, results_);
    }

}
