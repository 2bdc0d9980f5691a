#include <ql_mixexp/models/detail/pricesonly.hpp>
#include <ql_mixexp/models/detail/rescaledmethod.hpp>
#include <ql_mixexp/models/detail/volatilitygaps.hpp>
#include <ql_mixexp/models/jumpmodel.hpp>
#include <ql/math/optimization/projection.hpp>

namespace MixExp {

    using namespace QuantLib;

    namespace {

        //! Drops our preference on each side that the caller bounds, and where the two conflict.
        std::vector<detail::ParameterInfo>
        deferringTo(const Constraint& constraint,
                    std::vector<detail::ParameterInfo> parameters,
                    const Array& values) {
            if (constraint.empty())
                return parameters;
            const Array lower = constraint.lowerBound(values),
                        upper = constraint.upperBound(values);
            for (Size i = 0; i < parameters.size(); ++i) {
                detail::Bounds<Real>& preferred = parameters[i].preferred;
                if (lower[i] > -QL_MAX_REAL || upper[i] <= preferred.lower)
                    preferred.lower = -detail::infinity;
                if (upper[i] < QL_MAX_REAL || lower[i] >= preferred.upper)
                    preferred.upper = detail::infinity;
            }
            return parameters;
        }

    }

    JumpModel::JumpModel(const detail::ParameterSpace& space)
    : CalibratedModel(space.parameters().size()),
      space_(ext::make_shared<detail::ParameterSpace>(space)) {
        for (Size i = 0; i < arguments_.size(); ++i)
            arguments_[i] = ConstantParameter(space.parameters()[i].initial, NoConstraint());
        constraint_ = ext::make_shared<Constraint>(space.constraint());
    }

    std::vector<std::string> JumpModel::parameterNames() const {
        std::vector<std::string> names;
        for (const detail::ParameterInfo& parameter : space_->parameters())
            names.push_back(parameter.name);
        return names;
    }

    void JumpModel::setParams(const Array& values) {
        rebuildProcess(values, space_->jumps(values));
        CalibratedModel::setParams(values);
    }

    void JumpModel::calibrate(const std::vector<ext::shared_ptr<CalibrationHelper>>& helpers,
                              OptimizationMethod& method,
                              const EndCriteria& endCriteria,
                              const Constraint& constraint,
                              const std::vector<Real>& weights,
                              const std::vector<bool>& fixParameters) {
        const std::vector<detail::ParameterInfo> all =
            deferringTo(constraint, space_->parameters(), params());
        std::vector<detail::ParameterInfo> free;
        for (Size i = 0; i < arguments_.size(); ++i)
            if (i >= fixParameters.size() || !fixParameters[i])
                free.push_back(all[i]);
        for (const auto& helper : helpers)
            detail::requireNonNull("a helper", helper);
        const detail::PricesOnly pricesOnly(*this, helpers);
        const Array before = params();
        const Projection projection(before, fixParameters);
        const detail::VolatilityGaps gaps(helpers, weights);
        detail::RescaledMethod rescaled(method, free, [&](const Array& values) {
            setParams(projection.include(values));
            return gaps();
        });
        try {
            CalibratedModel::calibrate(helpers, rescaled, endCriteria, constraint, weights,
                                       fixParameters);
        } catch (...) {
            setParams(before);
            throw;
        }
        runaways_ = detail::runaways(free, projection.project(params()));
    }

}
