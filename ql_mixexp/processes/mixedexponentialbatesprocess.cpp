#include <ql_mixexp/processes/detail/pathstep.hpp>
#include <ql_mixexp/processes/mixedexponentialbatesprocess.hpp>

namespace MixExp {

    using namespace QuantLib;
    using detail::marketOf;
    using detail::requireArray;
    using detail::requireWithin;
    namespace limits = detail::limits;

    MixedExponentialBatesProcess::MixedExponentialBatesProcess(
        Handle<YieldTermStructure> riskFreeRate,
        Handle<YieldTermStructure> dividendYield,
        Handle<Quote> spot,
        Real v0,
        Real kappa,
        Real theta,
        Real sigma,
        Real rho,
        const MixedExponentialJumps& jumps,
        Discretization scheme)
    : riskFreeRate_(std::move(riskFreeRate)), dividendYield_(std::move(dividendYield)),
      spot_(std::move(spot)), v0_(requireWithin("v0", v0, limits::variance)),
      kappa_(requireWithin("kappa", kappa, limits::meanReversion)),
      theta_(requireWithin("theta", theta, limits::variance)),
      sigma_(requireWithin("sigma", sigma, limits::volatilityOfVariance)),
      rho_(requireWithin("rho", rho, limits::correlation)),
      jumps_(detail::requireFiniteForward(jumps)), scheme_(scheme),
      laws_(ext::make_shared<detail::IncrementLawCache>()) {
        registerWith(riskFreeRate_);
        registerWith(dividendYield_);
        registerWith(spot_);
    }

    Size MixedExponentialBatesProcess::factors() const {
        return detail::BatesStep::factors;
    }

    Array MixedExponentialBatesProcess::initialValues() const {
        return {marketOf(*this).spot, v0_};
    }

    Array MixedExponentialBatesProcess::drift(Time t, const Array& x) const {
        requireArray("the state", x, size());
        const Real variance = std::max(x[1], 0.0);
        return {detail::meanLogDrift(marketOf(*this), t, variance), kappa_ * (theta_ - variance)};
    }

    Matrix MixedExponentialBatesProcess::diffusion(Time, const Array& x) const {
        requireArray("the state", x, size());
        const Real volatility = std::sqrt(std::max(x[1], 0.0));
        return {{volatility * std::sqrt(1.0 - rho_ * rho_), volatility * rho_, 0.0},
                {0.0, volatility * sigma_, 0.0}};
    }

    Array MixedExponentialBatesProcess::expectation(Time t0, const Array& x0, Time dt) const {
        requireArray("the state", x0, size());
        const detail::Market market = marketOf(*this);
        return {x0[0] * market.forward(t0 + dt) / market.forward(t0),
                theta_ + (x0[1] - theta_) * std::exp(-kappa_ * dt)};
    }

    Matrix MixedExponentialBatesProcess::stdDeviation(Time t0, const Array& x0, Time dt) const {
        Matrix loadings = diffusion(t0, x0);
        loadings[0][2] = std::sqrt(detail::JumpDiffusion(0.0, 0.0, jumps_).totalVariance());
        return loadings * std::sqrt(detail::requireNonNegative("time step", dt));
    }

    Matrix MixedExponentialBatesProcess::covariance(Time t0, const Array& x0, Time dt) const {
        const Matrix loadings = stdDeviation(t0, x0, dt);
        return loadings * transpose(loadings);
    }

    Array
    MixedExponentialBatesProcess::evolve(Time t0, const Array& x0, Time dt, const Array& dw) const {
        requireArray("the state", x0, size());
        requireArray("dw", dw, factors());
        const auto next = detail::BatesStep(marketOf(*this), t0, dt, *laws_)
                              .advance({x0[0], x0[1]}, {dw[0], dw[1], dw[2]});
        return {next.spot, next.variance};
    }

    Array MixedExponentialBatesProcess::apply(const Array& x0, const Array& dx) const {
        requireArray("the state", x0, size());
        requireArray("dx", dx, size());
        return {x0[0] * std::exp(dx[0]), x0[1] + dx[1]};
    }

    Time MixedExponentialBatesProcess::time(const Date& date) const {
        return detail::requireLinked("risk-free rate", riskFreeRate_)->timeFromReference(date);
    }

}
