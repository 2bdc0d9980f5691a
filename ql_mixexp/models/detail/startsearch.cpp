#include <ql_mixexp/models/detail/coordinates.hpp>
#include <ql_mixexp/models/detail/descent.hpp>
#include <ql_mixexp/models/detail/startsearch.hpp>
#include <ql_mixexp/valuation/engineoptions.hpp>
#include <algorithm>

namespace MixExp::detail {

    using QuantLib::Array;

    namespace {

        //! Enough to tell one valley from another
        constexpr Size longestDescent = 60;
        //! A thousandth of a volatility point, as the norm over all quotes
        constexpr Real negligibleGap = 1e-5;
        //! Fits whose errors differ by less than this part are taken for the same.
        constexpr Real closeCall = 0.005;

        // Away from the bounds, where a parameter has no pull
        Real inside(const ParameterInfo& parameter, Real value) {
            const auto [lower, upper] = parameter.bounds;
            const Real margin = 0.05 * std::min(upper - lower, std::abs(parameter.ordinary[0]));
            return parameter.scale == Scale::Share
                       ? value
                       : std::clamp(value, lower + margin, upper - margin);
        }

        std::vector<Array> startsFor(const std::vector<ParameterInfo>& parameters,
                                     const Array& given) {
            std::vector<Array> starts(1 + ParameterInfo::ordinaryModels, given);
            for (Size i = 0; i < given.size(); ++i) {
                starts[0][i] = inside(parameters[i], given[i]);
                for (Size k = 1; k < starts.size(); ++k)
                    starts[k][i] = inside(parameters[i], parameters[i].ordinary[k - 1]);
            }
            return starts;
        }

        Fit descendFrom(const Array& start,
                        const Gaps& errors,
                        const std::vector<ParameterInfo>& parameters,
                        const QuantLib::Constraint& constraint,
                        DescentLimits limits) {
            const Coordinates coordinates(parameters, constraint, start);
            const auto residuals = [&](const Array& x) -> std::optional<Array> {
                try {
                    if (const Array values = coordinates.toValues(x); constraint.test(values))
                        if (Array found = errors(values); std::isfinite(Norm2(found)))
                            return found;
                } catch (const CalculationCancelled&) {
                    throw;
                } catch (const QuantLib::Error&) {
                    // The engine refuses this model. If it refuses all, the optimiser will say so.
                    return std::nullopt;
                }
                return std::nullopt;
            };
            const Fit fit = descend(residuals, coordinates.fromValues(start), limits);
            return {coordinates.toValues(fit.point), fit.error};
        }

    }

    Array searchForStart(QuantLib::Problem& problem,
                         const QuantLib::Constraint& constraint,
                         const Gaps& gaps,
                         const std::vector<ParameterInfo>& parameters,
                         Size maxIterations) {
        const Size iterations = std::min(longestDescent, maxIterations);
        const auto from = [&](const Array& start, const Gaps& errors, DescentLimits limits) {
            return descendFrom(start, errors, parameters, constraint, limits);
        };
        const Gaps ownErrors = [&](const Array& values) { return problem.values(values); };

        Fit best = from(problem.currentValue(), ownErrors, {0, 0.0});
        if (constraint.test(problem.currentValue()) || best.error == infinity)
            best.point = problem.currentValue();
        Real smallestGap = infinity;
        for (const Array& start : startsFor(parameters, problem.currentValue())) {
            const Fit rough = from(start, gaps, {iterations, negligibleGap});
            if (rough.error == infinity)
                continue;
            if (std::abs(rough.error / smallestGap - 1.0) < closeCall) {
                if (runaways(parameters, rough.point).empty())
                    break; // two starts agree
                continue;
            }
            smallestGap = std::min(smallestGap, rough.error);
            if (rough.error > 3.0 * smallestGap)
                continue;
            const bool isExact = rough.error <= negligibleGap;
            if (const Fit fit = from(rough.point, ownErrors, {isExact ? 0 : iterations / 2, 0.0});
                fit.error < (1.0 - closeCall) * best.error)
                best = fit;
            if (isExact)
                break;
        }
        return best.point;
    }

}
