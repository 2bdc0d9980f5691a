#include <ql_mixexp/instruments/detail/rangecontract.hpp>
#include <ql_mixexp/math/detail/inversion/quadrature.hpp>
#include <ql_mixexp/pricingengines/fourierrangeaccrualengine.hpp>
#include <ql_mixexp/processes/detail/terminallaw.hpp>

namespace MixExp {

    using namespace detail;

    namespace {

        Real probabilityInRange(const Market& market, const Levels& range, Time t) {
            const TerminalLaw law(market.dynamics, t);
            const Real forward = market.forward(t);
            // The range includes its ends, which matters when the price cannot move.
            constexpr Real margin = 1e-11;
            return std::max(
                0.0, law.beyond(Direction::Up, range.down / forward * (1.0 - margin)).cash -
                         law.beyond(Direction::Up, range.up / forward * (1.0 + margin)).cash);
        }

        Real expectedShare(const Market& market, const Levels& range, const Stretch& stretch) {
            if (stretch.observation == Observation::AtEnd)
                return probabilityInRange(market, range, stretch.end);

            // When carry outruns the diffusion, the forward can pass the range between two nodes.
            const Real carry =
                market.curves.logGrowth(stretch.end) - market.curves.logGrowth(stretch.start);
            const Real travel =
                std::abs(carry) + std::abs(market.dynamics.jumps.drift) * stretch.length();
            const Real width =
                std::log(range.up / range.down) +
                std::sqrt(market.dynamics.variance.average(stretch.end) * stretch.end);
            const auto pieces = Size(std::clamp(travel / width, 1.0, 500.0));

            // Probabilities start out as functions of the square root of time.
            const auto integrand = [&](Real u) {
                return 2.0 * u *
                       probabilityInRange(market, range, stretch.start + stretch.length() * u * u);
            };
            constexpr Real tolerance = 2e-8;
            const Integral share = integrateUnitInterval(
                integrand, stretch.start == 0.0 ? pieces + 7 : pieces, tolerance);
            QL_REQUIRE(share.error <= tolerance,
                       "the integral over time does not converge: its error is still "
                           << share.error);
            return share.value;
        }

    }

    FourierRangeAccrualEngine::FourierRangeAccrualEngine(ProcessOrModel source)
    : source_(std::move(source)) {
        registerWith(source_.observable());
    }

    void FourierRangeAccrualEngine::calculate() const {
        Market market = marketOf(*source_.process());
        const Contract contract = rangeContract(arguments_, market);
        Real value = 0.0;
        for (const Payment& payment : contract.knownPayments)
            value += payment.amount * market.discount(payment.time);
        for (const Stretch& stretch : contract.stretches)
            if (stretch.observation != Observation::None)
                value += stretch.accrual.amount * market.discount(stretch.accrual.time) *
                         expectedShare(market, contract.levels, stretch);
        results_.value = value;
    }

}
