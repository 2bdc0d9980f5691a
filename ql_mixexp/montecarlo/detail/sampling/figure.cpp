#include <ql_mixexp/montecarlo/detail/sampling/figure.hpp>

namespace MixExp::detail {

    std::set<Greek> measuredGreeks(const SimulationOptions& options) {
        std::set<Greek> greeks = options.greeks;
        if (greeks.count(Greek::Delta) > 0)
            greeks.insert(Greek::Gamma);
        return greeks;
    }

    Results resultsOf(const std::vector<Figure>& figures,
                      const Effort& effort,
                      const SimulationOptions& options) {
        auto figure = figures.begin();
        Results results{{figure->value, figure->error()}, {}, {}};
        auto& additional = results.additional;
        additional["steps"] = effort.steps;
        additional["samples"] = effort.samples;
        additional["sampling"] =
            std::string(std::array{"pseudo-random", "Sobol", "sorted"}[Size(effort.sequence)]);
        additional["samplingError"] = figure->samplingError;
        if (options.controlsBias()) {
            additional["levels"] = effort.levels;
            additional["timeStepBias"] = figure->timeStepBias;
            additional["tableBias"] = figure->tableBias;
            additional["recursionBias"] = figure->recursionBias;
        }
        for (const Greek greek : measuredGreeks(options)) {
            ++figure;
            results.greeks[greek] = {figure->value, figure->error()};
        }
        return results;
    }

}
