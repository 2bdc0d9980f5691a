#include <ql_mixexp/instruments/detail/opening.hpp>
#include <ql_mixexp/instruments/detail/rangecontract.hpp>
#include <ql_mixexp/math/detail/floatingpoint.hpp>
#include <ql_mixexp/math/detail/inversion/quadrature.hpp>
#include <ql_mixexp/pricingengines/fourierrangeaccrualengine.hpp>
#include <ql_mixexp/processes/detail/terminallaw.hpp>
#include <ql/settings.hpp>
#include <boost/math/tools/roots.hpp>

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

        // Probabilities start out as functions of the square root of time, so that is the variable.
        Time timeAt(const Stretch& stretch, Real u) {
            return stretch.start + stretch.length() * u * u;
        }

        /* Without diffusion the law has an atom for no jump, and for each number of lognormal jumps
           of one size. The probability steps when one of them crosses a level. */
        std::vector<Real>
        crossings(const Market& market, Real level, const Stretch& stretch, Real spacing) {
            const auto distance = [&](Real u) {
                const Time t = timeAt(stretch, u);
                return std::log(level / market.forward(t)) - market.dynamics.jumpDrift() * t;
            };
            constexpr int intervals = 256;
            constexpr Size most = 2000;
            std::vector<Real> found;
            for (int i = 0; i < intervals; ++i) {
                const Real from = Real(i) / intervals, to = Real(i + 1) / intervals;
                const Real a = distance(from) / spacing, b = distance(to) / spacing;
                for (Real n = std::ceil(std::max(std::min(a, b), 0.0)); n < std::max(a, b); ++n) {
                    QL_REQUIRE(found.size() < most,
                               "without diffusion, jumps of one size ("
                                   << spacing << ") must cross a level at most " << most
                                   << " times; use MakeMCBridgeRangeAccrualEngine");
                    const auto excess = [&](Real u) { return distance(u) / spacing - n; };
                    found.push_back(
                        boost::math::tools::bisect(excess, from, to,
                                                   boost::math::tools::eps_tolerance<Real>(44))
                            .first);
                }
            }
            return found;
        }

        std::vector<Real>
        steps(const Market& market, const Levels& range, const Stretch& stretch, Real blur) {
            const auto cluster = market.dynamics.jumpCluster(infinity);
            const bool lattice =
                cluster && std::hypot(blur, cluster->deviation) < 0.01 * std::abs(cluster->size);
            std::vector<Real> all;
            for (const Direction side : directions)
                if (isLevel(range[side])) {
                    // With a spacing this wide, only the atom of no jump is within reach.
                    const auto found =
                        crossings(market, range[side], stretch, lattice ? cluster->size : 1e100);
                    all.insert(all.end(), found.begin(), found.end());
                }
            return all;
        }

        Real expectedShare(const Market& market, const Levels& range, const Stretch& stretch) {
            if (stretch.observation == Observation::AtEnd)
                return probabilityInRange(market, range, stretch.end);

            // When carry outruns the diffusion, the forward can pass the range between two nodes.
            const Real carry =
                market.curves.logGrowth(stretch.end) - market.curves.logGrowth(stretch.start);
            const Real travel =
                std::abs(carry) + std::abs(market.dynamics.jumpDrift()) * stretch.length();
            const Real blur = std::sqrt(market.dynamics.averageVariance(stretch.end) * stretch.end);
            const auto pieces =
                Size(std::clamp(travel / (std::log(range.up / range.down) + blur), 1.0, 500.0));

            const auto integrand = [&](Real u) {
                return 2.0 * u * probabilityInRange(market, range, timeAt(stretch, u));
            };
            constexpr Real tolerance = 2e-8;
            const Integral share = integrateUnitInterval(
                integrand, stretch.start == 0.0 ? pieces + 7 : pieces, tolerance,
                blur < 0.01 * travel ? steps(market, range, stretch, blur) : std::vector<Real>());
            QL_REQUIRE(share.error <= tolerance,
                       "the integral over time does not converge: its error is still "
                           << share.error);
            return share.value;
        }

    }

    FourierRangeAccrualEngine::FourierRangeAccrualEngine(ProcessOrModel source)
    : source_(std::move(source)) {
        registerWith(source_.observable());
        registerWith(QuantLib::Settings::instance().evaluationDate());
    }

    void FourierRangeAccrualEngine::calculate() const {
        const WithoutTraps withoutTraps;
        Market market = marketOf(*source_.process());
        Contract contract = rangeContract(arguments_, market);
        QL_REQUIRE(hasTerminalLaw(market.dynamics) && !market.bringsDividends(),
                   "the model has a leverage or a local volatility, and so no transform; use "
                   "MakeFdRangeAccrualEngine or MakeMCBridgeRangeAccrualEngine");
        QL_REQUIRE(!contract.hasIssuerCalls(),
                   "a transform cannot price issuer calls; use MakeFdRangeAccrualEngine");
        settleOpening(contract, market);
        QL_REQUIRE(!contract.hasReviews(),
                   "a transform cannot price a knock-out level; use "
                   "MakeFdRangeAccrualEngine or MakeMCBridgeRangeAccrualEngine");
        Real value = 0.0;
        for (const Payment& payment : contract.knownPayments)
            value += payment.amount * market.discount(payment.time);
        for (const Stretch& stretch : contract.stretches)
            if (stretch.observation != Observation::None)
                value += stretch.accrual.amount * market.discount(stretch.accrual.time) *
                         expectedShare(market, contract.levelsOn(stretch), stretch);
        results_.value = value;
    }

}
