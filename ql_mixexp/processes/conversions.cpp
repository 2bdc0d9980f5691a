#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/processes/conversions.hpp>
#include <ql_mixexp/processes/detail/clockedprocess.hpp>
#include <ql/quotes/simplequote.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>

namespace MixExp {

    using namespace QuantLib;
    using detail::requireLinked;
    using detail::requireNonNull;

    namespace {

        MixedExponentialJumps
        lognormalJumps(Real intensity, Real mean, Real deviation, const JumpFitOptions& options) {
            if (intensity == 0.0)
                return {};
            const auto fit = detail::searchNormalFit(mean, deviation, options);
            // No density is nearer than 2 to a law without one.
            QL_REQUIRE(fit && fit->error <= options.tolerance,
                       "lognormal jumps of mean "
                           << mean << " and deviation " << deviation
                           << " have no mixed-exponential fit within the tolerance ("
                           << options.tolerance << "): the least L1 error is "
                           << (fit ? fit->error : 2.0)
                           << "; pass the model directly to the engine, which needs no fit");
            return {intensity, fit->distribution};
        }

        // Its years in one of the curve's
        Real paceOf(const TermStructure& clock, const TermStructure& curve) {
            if (clock.dayCounter() == curve.dayCounter())
                return 1.0;
            const Date start = curve.referenceDate(), end = start + 1 * Years;
            return clock.dayCounter().yearFraction(start, end) / curve.timeFromReference(end);
        }

        // Heston's parameters come from a process or a model, which name them alike.
        template <class Heston>
        ext::shared_ptr<MixedExponentialBatesProcess> withJumps(
            const HestonProcess& market, const Heston& heston, const MixedExponentialJumps& jumps) {
            return ext::make_shared<MixedExponentialBatesProcess>(
                market.riskFreeRate(), market.dividendYield(), market.s0(), heston.v0(),
                heston.kappa(), heston.theta(), heston.sigma(), heston.rho(), jumps);
        }

    }

    ext::shared_ptr<MixedExponentialBatesProcess>
    toMixedExponential(const ext::shared_ptr<BatesProcess>& process,
                       const JumpFitOptions& options) {
        requireNonNull("process", process);
        return withJumps(
            *process, *process,
            lognormalJumps(process->lambda(), process->nu(), process->delta(), options));
    }

    ext::shared_ptr<MixedExponentialBatesProcess>
    toMixedExponential(const ext::shared_ptr<BatesModel>& model, const JumpFitOptions& options) {
        QL_REQUIRE(!ext::dynamic_pointer_cast<BatesDetJumpModel>(requireNonNull("model", model)),
                   "model (BatesDetJumpModel) must have a constant jump intensity");
        return withJumps(*model->process(), *model,
                         lognormalJumps(model->lambda(), model->nu(), model->delta(), options));
    }

    ext::shared_ptr<MixedExponentialBatesProcess>
    toMixedExponential(const ext::shared_ptr<BatesDoubleExpModel>& model) {
        QL_REQUIRE(
            !ext::dynamic_pointer_cast<BatesDoubleExpDetJumpModel>(requireNonNull("model", model)),
            "model (BatesDoubleExpDetJumpModel) must have a constant jump intensity");
        return withJumps(
            *model->process(), *model,
            {model->lambda(), MixedExponentialDistribution::kou(model->p(), 1.0 / model->nuUp(),
                                                                1.0 / model->nuDown())});
    }

    ext::shared_ptr<MixedExponentialProcess>
    toMixedExponential(const ext::shared_ptr<Merton76Process>& process,
                       const JumpFitOptions& options) {
        const auto& surface =
            requireLinked("volatility", requireNonNull("process", process)->blackVolatility());
        QL_REQUIRE(ext::dynamic_pointer_cast<BlackConstantVol>(surface.currentLink()),
                   "the volatility of the Merton76Process must be a BlackConstantVol; pass the "
                   "process directly to the engine, which takes a curve");
        const auto& curve = requireLinked("risk-free rate", process->riskFreeRate());
        const Real pace = paceOf(*surface.currentLink(), *curve.currentLink());
        const Real volatility = std::sqrt(pace) * surface->blackVol(0.0, 1.0, true);
        return ext::make_shared<detail::ClockedProcess>(
            surface.currentLink(), pace, process->stateVariable(), process->dividendYield(),
            process->riskFreeRate(), Handle<Quote>(ext::make_shared<SimpleQuote>(volatility)),
            lognormalJumps(
                pace * requireLinked("jump intensity", process->jumpIntensity())->value(),
                requireLinked("mean jump", process->logMeanJump())->value(),
                requireLinked("jump volatility", process->logJumpVolatility())->value(), options));
    }

}
