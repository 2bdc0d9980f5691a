#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/processes/conversions.hpp>
#include <ql_mixexp/processes/detail/quantlibprocesses.hpp>
#include <ql_mixexp/processes/processormodel.hpp>
#include <ql_mixexp/processes/processsource.hpp>

namespace MixExp {

    void ProcessOrModel::adopt() {
        source_ = detail::observed(source_);
        // Refuses anything else at once. Our own models may have to be fitted to have a process.
        if (!ext::dynamic_pointer_cast<detail::ProcessSource>(source_))
            process();
    }

    ext::shared_ptr<QuantLib::StochasticProcess> ProcessOrModel::process() const {
        detail::requireNonNull("process", source_);
        if (const auto model = ext::dynamic_pointer_cast<detail::ProcessSource>(source_))
            return model->currentProcess();
        if (detail::isExactly<QuantLib::HestonModel, QuantLib::BatesModel>(*source_))
            return ext::dynamic_pointer_cast<QuantLib::HestonModel>(source_)->process();
        if (detail::isPiecewiseHeston(*source_))
            return ext::make_shared<detail::PiecewiseHestonProcess>(*this);
        // Its own process has no jumps.
        if (detail::isExactly<QuantLib::BatesDoubleExpModel>(*source_))
            return toMixedExponential(
                ext::dynamic_pointer_cast<QuantLib::BatesDoubleExpModel>(source_));
        detail::requireKnownProcess(*source_);
        return ext::dynamic_pointer_cast<QuantLib::StochasticProcess>(source_);
    }

}
