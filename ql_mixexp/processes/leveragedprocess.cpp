#include <ql_mixexp/processes/detail/leveragedstep.hpp>
#include <ql_mixexp/processes/leveragedprocess.hpp>
#include <ql/settings.hpp>

namespace MixExp {

    using namespace QuantLib;
    using detail::marketOf;
    using detail::requireArray;

    namespace {

        void requireState(const Array& state) {
            requireArray("the state", state, 2);
            detail::requireNonNegative("price", state[0]);
        }

    }

    LeveragedProcess::LeveragedProcess(ProcessOrModel source,
                                       Handle<LocalVolTermStructure> leverage)
    : source_(std::move(source)), leverage_(std::move(leverage)),
      steps_(ext::make_shared<detail::LeveragedStepCache>()) {
        registerWith(source_.observable());
        registerWith(leverage_);
        registerWith(Settings::instance().evaluationDate());
    }

    void LeveragedProcess::update() {
        steps_ = ext::make_shared<detail::LeveragedStepCache>();
        StochasticProcess::update();
    }

    Size LeveragedProcess::factors() const {
        return detail::BatesStep::factors;
    }

    Array LeveragedProcess::initialValues() const {
        const auto step = steps_->get(*this, 0.0, 0.0);
        return {step->market().spot, step->market().dynamics.variance.v0};
    }

    Array LeveragedProcess::drift(Time t, const Array& x) const {
        requireState(x);
        const auto step = steps_->get(*this, t, 0.0);
        const Real variance = std::max(x[1], 0.0);
        return {detail::meanLogDrift(step->market(), t,
                                     detail::squared(step->leverage(x[0])) * variance),
                step->variance().inflow - step->variance().kappa * variance};
    }

    Matrix LeveragedProcess::diffusion(Time t, const Array& x) const {
        requireState(x);
        const auto step = steps_->get(*this, t, 0.0);
        const Real root = std::sqrt(std::max(x[1], 0.0)), volatility = step->leverage(x[0]) * root,
                   rho = step->variance().rho;
        return {{volatility * std::sqrt(1.0 - rho * rho), volatility * rho, 0.0},
                {0.0, root * step->variance().sigma, 0.0}};
    }

    Array LeveragedProcess::expectation(Time t0, const Array& x0, Time dt) const {
        requireState(x0);
        const auto step = steps_->get(*this, t0, dt);
        detail::VarianceModel variance = step->variance();
        variance.v0 = x0[1];
        return {x0[0] * step->market().forward(t0 + dt) / step->market().forward(t0),
                variance.mean(dt)};
    }

    Matrix LeveragedProcess::stdDeviation(Time t0, const Array& x0, Time dt) const {
        Matrix loadings = diffusion(t0, x0);
        loadings[0][2] = std::sqrt(steps_->get(*this, t0, 0.0)->market().dynamics.jumpVariance());
        return loadings * std::sqrt(detail::requireNonNegative("time step", dt));
    }

    Matrix LeveragedProcess::covariance(Time t0, const Array& x0, Time dt) const {
        const Matrix loadings = stdDeviation(t0, x0, dt);
        return loadings * transpose(loadings);
    }

    Array LeveragedProcess::evolve(Time t0, const Array& x0, Time dt, const Array& dw) const {
        requireState(x0);
        requireArray("dw", dw, factors());
        const auto next =
            steps_->get(*this, t0, dt)->advance({x0[0], x0[1]}, {dw[0], dw[1], dw[2]});
        return {next.spot, next.variance};
    }

    Array LeveragedProcess::apply(const Array& x0, const Array& dx) const {
        requireArray("the state", x0, size());
        requireArray("dx", dx, size());
        return {x0[0] * std::exp(dx[0]), x0[1] + dx[1]};
    }

    Time LeveragedProcess::time(const Date& date) const {
        const detail::Curves curves = marketOf(*this).curves;
        return curves.dayCounter().yearFraction(curves.referenceDate(), date);
    }

}
