#include <ql_mixexp/processes/detail/clockedprocess.hpp>
#include <ql_mixexp/processes/detail/quantlibprocesses.hpp>

namespace MixExp::detail {

    namespace {

        template <class Process>
        Market read(const Process& process, const VarianceModel& variance) {
            return {spotOf(process.spot()),
                    compensated(variance, JumpDiffusion(0.0, 0.0, process.jumps())),
                    Curves(process.riskFreeRate(), process.dividendYield())};
        }

        // Only a constant variance has a clock of its own, but any may stand still.
        Dynamics spedUp(Dynamics dynamics, Real factor) {
            if (factor == 0.0)
                return {};
            dynamics.variance.v0 *= factor;
            dynamics.jumps = dynamics.jumps.inUnits(factor);
            dynamics.normalJumps.intensity *= factor;
            return dynamics;
        }

    }

    Time Market::pinExpiry(const QuantLib::Date& date) {
        const Time onClock =
            clock && date > clock->reference
                ? clock->dayCounter.yearFraction(clock->reference, date) / clock->pace
                : 0.0;
        const Time t = curves.pinExpiry(date, onClock);
        const Time own = clock ? onClock : curves.interestTime(t);
        if (t > 0.0 && own != t) {
            dynamics = spedUp(dynamics, own / t);
            volatilityScale = std::sqrt(own / t);
        }
        dynamics.logSpot = std::log(spot);
        return t;
    }

    Real spotOf(const QuantLib::Handle<QuantLib::Quote>& quote) {
        return requirePositive("spot", requireLinked("spot", quote)->value());
    }

    Market marketOf(const QuantLib::StochasticProcess& process) {
        if (const auto* bates = dynamic_cast<const MixedExponentialBatesProcess*>(&process))
            return read(*bates, {bates->v0(), bates->kappa(), bates->kappa() * bates->theta(),
                                 bates->sigma(), bates->rho(), bates->varianceScheme()});
        const auto* diffusion = dynamic_cast<const MixedExponentialProcess*>(&process);
        if (diffusion == nullptr)
            return marketOfQuantLib(process);
        const Real volatility = requireLinked("volatility", diffusion->volatility())->value();
        Market market = read(
            *diffusion, {squared(requireWithin("volatility", volatility, limits::volatility))});
        if (const auto* clocked = dynamic_cast<const ClockedProcess*>(diffusion))
            market.clock = clocked->clock();
        return market;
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
