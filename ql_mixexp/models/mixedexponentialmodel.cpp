#include <ql_mixexp/models/detail/parameterspace.hpp>
#include <ql_mixexp/models/mixedexponentialmodel.hpp>
#include <ql_mixexp/processes/detail/clockedprocess.hpp>
#include <ql_mixexp/processes/detail/curves.hpp>
#include <ql/quotes/simplequote.hpp>

namespace MixExp {

    using namespace detail;

    namespace {

        ParameterSpace spaceOf(const MixedExponentialProcess& process) {
            const Real volatility = requireLinked("volatility", process.volatility())->value();
            return {{{"volatility",
                      volatility,
                      limits::volatility,
                      Scale::Logarithmic,
                      {0.2, 0.1, 0.3, 0.15},
                      {1e-3, 5.0}}},
                    process.jumps()};
        }

    }

    MixedExponentialModel::MixedExponentialModel(
        const ext::shared_ptr<MixedExponentialProcess>& process)
    : JumpModel(spaceOf(*requireNonNull("process", process))), process_(process) {
        // From here on the volatility is the model's, not the quote's.
        MixedExponentialModel::rebuildProcess(params(), space_->jumps(params()));
        registerWith(process->spot());
        registerWith(process->dividendYield());
        registerWith(process->riskFreeRate());
    }

    void MixedExponentialModel::rebuildProcess(const QuantLib::Array& values,
                                               const MixedExponentialJumps& jumps) {
        const auto rebuilt = [&](const auto&... arguments) {
            const auto* clocked = dynamic_cast<const ClockedProcess*>(process_.get());
            return clocked != nullptr ? clocked->with(arguments...)
                                      : ext::make_shared<MixedExponentialProcess>(arguments...);
        };
        process_ = rebuilt(
            process_->spot(), process_->dividendYield(), process_->riskFreeRate(),
            QuantLib::Handle<QuantLib::Quote>(ext::make_shared<QuantLib::SimpleQuote>(values[0])),
            jumps);
    }

}
