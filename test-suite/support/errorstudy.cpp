#include "errorstudy.hpp"

namespace MixExp::test {

    ErrorStudy studyErrors(const Row& row, Real tolerance, Size seeds, Size firstSeed) {
        // Even a reference without a stated error is rounded.
        const Real referenceError = row.has("error") ? row["error"] : 1e-6;
        ErrorStudy study;
        const auto count = Real(seeds);
        for (Size seed = firstSeed; seed < firstSeed + seeds; ++seed) {
            const Engine engine = monteCarloFor(row, [&](auto builder) -> Engine {
                return builder.withAbsoluteTolerance(tolerance).withSeed(seed);
            });
            const Price price = priced(*instrumentOf(row), engine);
            const Real error = price.value - row["price"];
            study.bias = {study.bias.value + error / count,
                          std::hypot(study.bias.error, price.error / count)};
            study.meanSquaredScore +=
                std::pow(error / std::hypot(price.error, referenceError), 2) / count;
            study.largestEstimate = std::max(study.largestEstimate, price.error);
        }
        return study;
    }

}
