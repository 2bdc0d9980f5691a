#include <ql_mixexp/models/detail/volatilitygaps.hpp>

namespace MixExp::detail {

    using namespace QuantLib;

    namespace {

        // Takes the price to be a power of the volatility, with the elasticity it has at the quote.
        std::function<Real()> gapOf(const ext::shared_ptr<CalibrationHelper>& helper) {
            if (const auto black = ext::dynamic_pointer_cast<BlackCalibrationHelper>(helper)) {
                const Volatility quoted = black->volatility()->value();
                // Below this a model's price may be rounding noise.
                const Real floor = 1e-8 * black->blackPrice(10.0 * quoted);
                const Real market = black->marketValue() + floor;
                constexpr Real bump = 1.05;
                const Real elasticity =
                    std::log((black->blackPrice(bump * quoted) + floor) / market) / std::log(bump);
                return [=, power = elasticity > 1.0 ? 1.0 / elasticity : 1.0] {
                    const Real model = std::max(black->modelValue(), 0.0) + floor;
                    return model == market ? 0.0 : quoted * (std::pow(model / market, power) - 1.0);
                };
            }
            return [helper] { return helper->calibrationError(); };
        }

    }

    VolatilityGaps::VolatilityGaps(const std::vector<ext::shared_ptr<CalibrationHelper>>& helpers,
                                   const std::vector<Real>& weights) {
        for (Size i = 0; i < helpers.size(); ++i)
            if (i >= weights.size() || weights[i] != 0.0)
                gaps_.push_back(gapOf(helpers[i]));
    }

    Array VolatilityGaps::operator()() const {
        Array values(gaps_.size());
        std::transform(gaps_.begin(), gaps_.end(), values.begin(),
                       [](const auto& gap) { return gap(); });
        return values;
    }

}
