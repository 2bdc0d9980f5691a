#include <ql_mixexp/models/detail/parameterspace.hpp>
#include <ql_mixexp/models/mixedexponentialbatesmodel.hpp>

namespace MixExp {

    using namespace detail;

    namespace {

        ParameterSpace spaceOf(const MixedExponentialBatesProcess& process) {
            const Scale log = Scale::Logarithmic;
            const Bounds<Real> variances{1e-5, 10.0};
            // clang-format off
            return {{{"theta", process.theta(), limits::variance, log,
                      {0.04, 0.02, 0.09, 0.04}, variances, {1e-3, infinity}},
                     {"kappa", process.kappa(), limits::meanReversion, log,
                      {2.0, 1.0, 5.0, 0.5}, {1e-3, 200.0}},
                     {"sigma", process.sigma(), limits::volatilityOfVariance, log,
                      {0.5, 0.3, 1.2, 0.2}, {1e-3, 15.0}},
                     {"rho", process.rho(), limits::correlation, Scale::Logistic,
                      {-0.6, -0.3, -0.7, 0.0}, {-0.999, 0.999}},
                     {"v0", process.v0(), limits::variance, log,
                      {0.04, 0.02, 0.09, 0.04}, variances}},
                    process.jumps()};
            // clang-format on
        }

    }

    MixedExponentialBatesModel::MixedExponentialBatesModel(
        const ext::shared_ptr<MixedExponentialBatesProcess>& process)
    : JumpModel(spaceOf(*requireNonNull("process", process))), process_(process) {
        registerWith(process);
    }

    void MixedExponentialBatesModel::rebuildProcess(const QuantLib::Array& values,
                                                    const MixedExponentialJumps& jumps) {
        const Real theta = values[0], kappa = values[1], sigma = values[2], rho = values[3],
                   v0 = values[4];
        process_ = ext::make_shared<MixedExponentialBatesProcess>(
            process_->riskFreeRate(), process_->dividendYield(), process_->spot(), v0, kappa, theta,
            sigma, rho, jumps, process_->varianceScheme());
    }

}
