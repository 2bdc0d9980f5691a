#include <ql_mixexp/bridge/detail/killedprocess.hpp>
#include <ql_mixexp/instruments/detail/barriercontract.hpp>
#include <ql_mixexp/instruments/detail/exercise.hpp>
#include <ql_mixexp/instruments/detail/opening.hpp>
#include <ql_mixexp/math/detail/floatingpoint.hpp>
#include <ql_mixexp/pricingengines/detail/checkedarguments.hpp>
#include <ql_mixexp/pricingengines/laplacebarrierengine.hpp>
#include <ql/settings.hpp>

namespace MixExp {

    using namespace detail;

    namespace {

        constexpr const char* advice = "use MakeFdBarrierEngine or MakeMCBridgeBarrierEngine";

        // The slope of a curve that must be a straight line up to expiry.
        template <class Curve>
        Real flatRate(const char* name, Time expiry, Curve curve) {
            const Real rate = curve(expiry) / expiry;
            constexpr int checks = 47;
            for (int i = 1; i < checks; ++i) {
                const Time t = expiry * squared(Real(i) / checks);
                QL_REQUIRE(std::abs(curve(t) - rate * t) <= 1e-9,
                           "the " << name << " curve is not flat: its zero rate is " << curve(t) / t
                                  << " at time " << t << " and " << rate << " at expiry; "
                                  << advice);
            }
            return rate;
        }

        //! The option in the coordinate y = +-log(S / spot) in which its barrier lies above
        class Transform {
          public:
            Transform(const Market& market, const Contract& contract, Real rate, Real dividend)
            : terms_(contract.redemption), rebate_(contract.rebate.cash + terms_.cashIfUntouched),
              spot_(market.spot), rate_(rate),
              side_(isLevel(contract.levels.down) ? Direction::Down : Direction::Up),
              level_(coordinate(contract.levels[side_])) {
                // The roots need a diffusion; one this small moves no price.
                const Real variance = std::max(market.dynamics.variance.v0, 1e-20);
                const JumpDiffusion& jumps = market.dynamics.jumps;
                process_ =
                    jumps.withDiffusion(rate - dividend + jumps.drift - 0.5 * variance, variance)
                        .facing(side_);
                (terms_.payoff.side == side_ ? paying_.lower : paying_.upper) =
                    coordinate(terms_.payoff.strike);
            }

            Real sign() const { return signOf(side_); }

            KilledProcess::Result operator()(Complex s) const {
                const KilledProcess killed(process_, s + rate_);
                const Bounds<Real> below{paying_.lower, std::min(paying_.upper, level_)};
                const Bounds<Real> above{std::max(paying_.lower, level_), paying_.upper};
                const bool in = terms_.knock == Knock::In;
                KilledProcess::Result sum{};
                for (const auto& [power, amount] :
                     {std::pair{sign(), terms_.payoff.asset * spot_}, {0.0, terms_.payoff.cash}}) {
                    addScaled(sum, killed.ending(power, in ? above : below), amount);
                    if (level_ < infinity)
                        addScaled(sum, killed.crossingThenEnding(level_, power, below),
                                  in ? amount : -amount);
                }
                if (rebate_ != 0.0) {
                    addScaled(sum, killed.passage(level_),
                              in ? -rebate_ / (s + rate_) : rebate_ / s);
                    sum[0] += in ? rebate_ / (s + rate_) : 0.0;
                }
                return sum;
            }

          private:
            Real coordinate(Real price) const { return sign() * std::log(price / spot_); }

            Redemption terms_;
            Real rebate_, spot_, rate_;
            Direction side_;
            Real level_;
            JumpDiffusion process_;
            Bounds<Real> paying_{-infinity, infinity};
        };

    }

    class LaplaceBarrierEngine::Given
    : public MirroredArguments<QuantLib::BarrierOption::arguments> {
      public:
        using MirroredArguments::MirroredArguments;
    };

    LaplaceBarrierEngine::LaplaceBarrierEngine(ProcessOrModel source, BarrierState state)
    : source_(std::move(source)), state_(state), given_(ext::make_shared<Given>(arguments_)) {
        registerWith(source_.observable());
        registerWith(QuantLib::Settings::instance().evaluationDate());
    }

    QuantLib::PricingEngine::arguments* LaplaceBarrierEngine::getArguments() const {
        return given_.get();
    }

    void LaplaceBarrierEngine::reset() {
        results_.reset();
        *given_ = Given(arguments_);
    }

    void LaplaceBarrierEngine::calculate() const {
        const WithoutTraps withoutTraps;
        Market market = marketOf(*source_.process());
        given_->requireNoDividends("MakeFdBarrierEngine or MakeMCBridgeBarrierEngine");
        refuseChoice(*given_);

        Contract contract =
            barrierContract(termsOf(*given_), *given_, {state_, {}, {}, {}}, market);
        QL_REQUIRE(market.dynamics.isLevy(),
                   "the variance must be constant, with no curve or leverage; " << advice);
        QL_REQUIRE(market.dynamics.hasRationalJumps(),
                   "the jumps (lognormal) must be mixed-exponential; " << advice);
        settleOpening(contract, market);
        const Redemption& terms = contract.redemption;
        const Real spot = market.spot;
        const Time expiry = contract.expiry();
        if (expiry == 0.0) {
            results_.value = terms.untouched(spot);
            results_.delta =
                terms.knock == Knock::Out && terms.payoff(spot) != 0.0 ? terms.payoff.asset : 0.0;
            results_.gamma = 0.0;
            return;
        }

        const Curves& curves = market.curves;
        const Real rate =
            flatRate("risk-free", expiry, [&](Time t) { return -curves.logDiscount(t); });
        const Real dividend = flatRate("dividend", expiry, [&](Time t) {
            return -curves.logDiscount(t) - curves.logGrowth(t);
        });
        const Transform transform(market, contract, rate, dividend);

        const Real growth = std::max({0.0, -rate, -dividend});
        const Real tolerance = 1e-8 * std::exp(growth * expiry) *
                               (std::abs(terms.payoff.asset) * spot + std::abs(terms.payoff.cash) +
                                std::abs(contract.rebate.cash + terms.cashIfUntouched));
        const Real scale = std::max(std::sqrt(market.dynamics.totalVariance(expiry)), 1e-4);
        const auto [value, first, second] = invertLaplace(
            transform, expiry, growth,
            {tolerance, 10.0 * tolerance / scale, 100.0 * tolerance / squared(scale)});
        QL_REQUIRE(value, "the Laplace inversion does not converge, because the volatility ("
                              << std::sqrt(market.dynamics.variance.v0) << ") is too small; "
                              << advice);

        results_.value = contract.cannotBeNegative() ? std::max(*value, 0.0) : *value;
        if (first)
            results_.delta = transform.sign() * *first / spot;
        if (first && second)
            results_.gamma = (*second - transform.sign() * *first) / squared(spot);
    }

}
