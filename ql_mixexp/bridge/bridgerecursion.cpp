#include <ql_mixexp/bridge/bridgerecursion.hpp>
#include <ql_mixexp/bridge/detail/erlangbridge.hpp>
#include <ql_mixexp/bridge/detail/richardson.hpp>
#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/math/detail/floatingpoint.hpp>

namespace MixExp {

    using namespace detail;

    BridgeRecursion::BridgeRecursion(
        Real drift, Real variance, const MixedExponentialJumps& jumps, Real rate, Size stages) {
        const WithoutTraps withoutTraps;
        bridge_ = ext::make_shared<ErlangBridge>(checkedBridgeProcess(drift, variance, jumps),
                                                 requireWithin("rate", rate, {1e-6, 1e12}),
                                                 requireWithin("stages", stages, limits::stages));
    }

    Real BridgeRecursion::density(Real end) const {
        const WithoutTraps withoutTraps;
        return std::max(0.0, Real(bridge_->density(requireFinite("end", end))));
    }

    Real BridgeRecursion::crossingDensity(Real level, Real end) const {
        const WithoutTraps withoutTraps;
        return std::max(0.0, Real(bridge_->crossingDensity(requireNumber("level", level),
                                                           requireFinite("end", end))));
    }

    Real BridgeRecursion::occupationDensity(Real lower, Real upper, Real end) const {
        const WithoutTraps withoutTraps;
        if (lower == upper)
            return 0.0;
        requireRange(lower, upper);
        return std::max(0.0,
                        Real(bridge_->occupationDensity(lower, upper, requireFinite("end", end))));
    }

    Real richardsonExtrapolation(const std::vector<Real>& values) {
        requireWithin("number of values", values.size(), limits::bridgeOrder);
        long double sum = 0.0L;
        for (Size k = 1; k <= values.size(); ++k)
            sum += richardsonWeight(k, values.size()) * requireFinite("value", values[k - 1]);
        return Real(sum);
    }

}
