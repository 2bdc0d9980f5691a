#include <ql_mixexp/processes/detail/clockedprocess.hpp>
#include <ql_mixexp/processes/detail/quantlibprocesses.hpp>
#include <ql_mixexp/processes/detail/sampling/leveragesource.hpp>

namespace MixExp::detail {

    namespace {

        template <class Process>
        Market read(const Process& process, const VarianceModel& variance) {
            return {spotOf(process.spot()),
                    compensated(variance, JumpDiffusion(0.0, 0.0, process.jumps())),
                    Curves(process.riskFreeRate(), process.dividendYield())};
        }

        Market marketOfLeveraged(const LeveragedProcess& process) {
            if (isExactly<PiecewiseHestonProcess>(process))
                return marketOfPiecewise(process.source().observable());
            return leveraged(marketOf(*process.source().process()),
                             requireLinked("leverage", process.leverage()).currentLink());
        }

    }

    Time Market::pinExpiry(const QuantLib::Date& date) {
        const Time t = curves.pinExpiry(date, clock ? timeOn(*clock, date) : 0.0);
        if (t == 0.0)
            return t;
        const QuantLib::Date matchedOn = clock ? clock->matchedOn.value_or(date) : date;
        complete(*this, {{0.0, t}, matchedOn, matchedOn == date ? t : curves.timeOf(matchedOn)});
        return t;
    }

    void Market::readLeverageUntil(Time horizon) {
        completeForPaths(*this, {0.0, horizon});
    }

    Real spotOf(const QuantLib::Handle<QuantLib::Quote>& quote) {
        return requirePositive("spot", requireLinked("spot", quote)->value());
    }

    Market marketOf(const QuantLib::StochasticProcess& process) {
        if (const auto* withLeverage = dynamic_cast<const LeveragedProcess*>(&process))
            return marketOfLeveraged(*withLeverage);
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
