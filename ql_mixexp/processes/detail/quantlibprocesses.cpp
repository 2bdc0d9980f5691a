#include <ql_mixexp/processes/detail/quantlibprocesses.hpp>
#include <ql_mixexp/processes/mixedexponentialprocess.hpp>
#include <ql/experimental/processes/extendedblackscholesprocess.hpp>
#include <ql/processes/batesprocess.hpp>
#include <ql/processes/merton76process.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>
#include <ql/termstructures/volatility/equityfx/localconstantvol.hpp>
#include <boost/core/demangle.hpp>

namespace MixExp::detail {

    using namespace QuantLib;

    namespace {

        //! As a user would write it
        std::string className(const std::type_info& type) {
            return boost::core::demangle(type.name());
        }

        // These differ only in their constructors and their time stepping.
        bool isBlackScholes(const Observable& process) {
            return isExactly<GeneralizedBlackScholesProcess, BlackScholesMertonProcess,
                             BlackScholesProcess, BlackProcess, GarmanKohlagenProcess,
                             ExtendedBlackScholesMertonProcess>(process);
        }

        NormalJumps normalJumps(Real intensity, Real mean, Real deviation) {
            if (requireWithin("jump intensity", intensity, limits::intensity) == 0.0)
                return {};
            const NormalJumps jumps{
                intensity, requireWithin("mean jump", mean, limits::normalJumpMean),
                requireWithin("jump volatility", deviation, limits::normalJumpDeviation)};
            return mean == 0.0 && deviation == 0.0 ? NormalJumps() : jumps;
        }

        Market withHeston(const HestonProcess& process, const NormalJumps& jumps) {
            const Real kappa = requireWithin("kappa", process.kappa(), limits::meanReversion);
            const VarianceModel variance{
                requireWithin("v0", process.v0(), limits::variance), kappa,
                kappa * requireWithin("theta", process.theta(), limits::variance),
                requireWithin("sigma", process.sigma(), limits::volatilityOfVariance),
                requireWithin("rho", process.rho(), limits::correlation)};
            return {spotOf(process.s0()), compensated(variance, {}, jumps),
                    Curves(process.riskFreeRate(), process.dividendYield())};
        }

        template <class Process>
        Market withConstantVolatility(const Process& process, const NormalJumps& jumps) {
            const BlackVolTermStructure& surface =
                *requireLinked("volatility", process.blackVolatility()).currentLink();
            QL_REQUIRE(isExactly<BlackConstantVol>(surface), "volatility ("
                                                                 << className(typeid(surface))
                                                                 << ") must be a BlackConstantVol");
            const Real volatility =
                requireWithin("volatility", surface.blackVol(0.0, 1.0, true), limits::volatility);
            return {spotOf(process.stateVariable()), compensated({squared(volatility)}, {}, jumps),
                    Curves(process.riskFreeRate(), process.dividendYield()),
                    Clock{surface.referenceDate(), surface.dayCounter()}};
        }

        // The process may have been given a local volatility, which then drives its paths.
        Market blackScholes(const GeneralizedBlackScholesProcess& process) {
            Market market = withConstantVolatility(process, {});
            const LocalVolTermStructure& local =
                *requireLinked("local volatility", process.localVolatility()).currentLink();
            QL_REQUIRE(isExactly<LocalConstantVol>(local) &&
                           squared(local.localVol(0.0, market.spot, true)) ==
                               market.dynamics.variance.v0,
                       "local volatility (" << className(typeid(local))
                                            << ") must be constant and equal to the Black one ("
                                            << std::sqrt(market.dynamics.variance.v0) << ")");
            return market;
        }

    }

    void requireKnownProcess(const Observable& process) {
        const bool known = isExactly<BatesProcess, HestonProcess, Merton76Process>(process) ||
                           isBlackScholes(process) ||
                           dynamic_cast<const MixedExponentialProcess*>(&process) != nullptr ||
                           dynamic_cast<const MixedExponentialBatesProcess*>(&process) != nullptr;
        QL_REQUIRE(known, "process ("
                              << className(typeid(process))
                              << ") must be a mixed-exponential process or model, or QuantLib's "
                                 "BatesProcess, BatesModel, BatesDoubleExpModel, HestonProcess, "
                                 "HestonModel, Merton76Process or a Black-Scholes process, and "
                                 "not another subclass of those");
    }

    Market marketOfQuantLib(const StochasticProcess& process) {
        requireKnownProcess(process);
        if (const auto* bates = dynamic_cast<const BatesProcess*>(&process))
            return withHeston(*bates, normalJumps(bates->lambda(), bates->nu(), bates->delta()));
        if (const auto* heston = dynamic_cast<const HestonProcess*>(&process))
            return withHeston(*heston, {});
        if (const auto* merton = dynamic_cast<const Merton76Process*>(&process))
            return withConstantVolatility(
                *merton,
                normalJumps(
                    requireLinked("jump intensity", merton->jumpIntensity())->value(),
                    requireLinked("mean jump", merton->logMeanJump())->value(),
                    requireLinked("jump volatility", merton->logJumpVolatility())->value()));
        return blackScholes(dynamic_cast<const GeneralizedBlackScholesProcess&>(process));
    }

}
