#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/valuation/engineoptions.hpp>

namespace MixExp::detail {

    void EngineOptions::setTolerance(Real value) {
        tolerance = requirePositive("tolerance", value);
    }

    void EngineOptions::report(const Progress& progress) const {
        if (!callback || callback(progress) == ProgressAction::Continue)
            return;
        const std::string done =
            progress.samples > 0 ? " after " + std::to_string(progress.samples) + " samples" : "";
        throw CalculationCancelled(__FILE__, __LINE__, "EngineOptions::report",
                                   "the calculation was cancelled" + done);
    }

}
