#include <ql_mixexp/processes/detail/market.hpp>
#include <ql_mixexp/processes/mixedexponentialprocess.hpp>

namespace MixExp::detail {

    namespace {

        template <class Process>
        Market read(const Process& process, const VarianceModel& variance) {
            return {requirePositive("spot", requireLinked("spot", process.spot())->value()),
                    compensated(variance, JumpDiffusion(0.0, 0.0, process.jumps())),
                    Curves(process.riskFreeRate(), process.dividendYield())};
        }

    }

    bool Dynamics::hasHeavyUpperTail(Time t) const {
        constexpr Real order = 4.0; // the variance of a sample's variance
        if (!jumps.jumps.up.empty() && jumps.jumps.up.front().rate <= order)
            return true;
        return variance.explosionTime(order) <= t ||
               variance.logTransform(order, t).real() +
                       t * (jumps.exponent(order) + normalJumps.exponent(order)) >
                   4.0;
    }

    Dynamics Dynamics::underShareMeasure() const {
        return compensated(variance.underShareMeasure(), jumps.tilted(1.0).facing(Direction::Down),
                           normalJumps.underShareMeasure());
    }

    Dynamics compensated(const VarianceModel& variance,
                         const JumpDiffusion& jumps,
                         const NormalJumps& normalJumps) {
        const Real growth = jumps.withDiffusion(0.0, 0.0).exponent(1.0) + normalJumps.exponent(1.0);
        return {variance, jumps.withDiffusion(-growth, 0.0), normalJumps};
    }

    Market marketOf(const QuantLib::StochasticProcess& process) {
        if (const auto* bates = dynamic_cast<const MixedExponentialBatesProcess*>(&process))
            return read(*bates, {bates->v0(), bates->kappa(), bates->kappa() * bates->theta(),
                                 bates->sigma(), bates->rho(), bates->varianceScheme()});
        const auto* diffusion = dynamic_cast<const MixedExponentialProcess*>(&process);
        QL_REQUIRE(diffusion,
                   "process must be a MixedExponentialProcess or a MixedExponentialBatesProcess");
        const Real volatility = requireLinked("volatility", diffusion->volatility())->value();
        return read(*diffusion,
                    {squared(requireWithin("volatility", volatility, limits::volatility))});
    }

    const MixedExponentialJumps& requireFiniteForward(const MixedExponentialJumps& jumps) {
        if (jumps.hasSizes() && !jumps.sizes().up().empty()) {
            const Real rate = jumps.sizes().up().front().rate;
            QL_REQUIRE(rate > 1.0,
                       "up rate (" << rate << ") must be above 1, or the price has no mean");
        }
        return jumps;
    }

}
