#include <ql_mixexp/instruments/detail/payoffs.hpp>
#include <ql_mixexp/math/detail/boundedcache.hpp>
#include <ql_mixexp/pricingengines/fouriereuropeanengine.hpp>

namespace MixExp {

    using namespace detail;

    class FourierEuropeanEngine::Laws : public BoundedCache<TerminalLaw> {
      public:
        Laws() : BoundedCache(Size(2) << 20U) {}
    };

    FourierEuropeanEngine::FourierEuropeanEngine(ProcessOrModel source)
    : source_(std::move(source)), laws_(ext::make_shared<Laws>()) {
        registerWith(source_.observable());
    }

    void FourierEuropeanEngine::calculate() const {
        QL_REQUIRE(arguments_.exercise->type() == QuantLib::Exercise::European,
                   "exercise (" << exerciseName(*arguments_.exercise) << ") must be European");
        const TerminalPayoff payoff = terminalPayoff(arguments_.payoff);
        Market market = marketOf(*source_.process());
        const Time expiry = market.pinExpiry(arguments_.exercise->lastDate());
        if (expiry == 0.0) {
            results_.value = payoff(market.spot);
            return;
        }
        const auto law = laws_->get(TerminalLaw::key(market.dynamics, expiry),
                                    [&] { return TerminalLaw(market.dynamics, expiry); });
        results_.value =
            market.discount(expiry) * expectedPayoff(payoff, *law, market.forward(expiry));
    }

}
