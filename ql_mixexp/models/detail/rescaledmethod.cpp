#include <ql_mixexp/models/detail/coordinates.hpp>
#include <ql_mixexp/models/detail/predicateconstraint.hpp>
#include <ql_mixexp/models/detail/rescaledmethod.hpp>
#include <ql/math/optimization/differentialevolution.hpp>
#include <ql/math/optimization/problem.hpp>
#include <algorithm>

namespace MixExp::detail {

    using QuantLib::Array;

    namespace {

        //! A longer step can land where a parameter no longer matters, and never come back.
        constexpr Real longestStep = 1.5;

        class RescaledCost : public QuantLib::CostFunction {
          public:
            RescaledCost(QuantLib::Problem& problem, const Coordinates& coordinates, Array start)
            : problem_(problem), coordinates_(coordinates), best_(std::move(start)) {}

            bool isNearBest(const Array& x) const {
                return lowestCost_ == infinity ||
                       std::equal(x.begin(), x.end(), best_.begin(),
                                  [](Real a, Real b) { return std::abs(a - b) <= longestStep; });
            }

            Real value(const Array& x) const override {
                return problem_.value(coordinates_.toValues(x));
            }
            Array values(const Array& x) const override {
                Array errors = problem_.values(coordinates_.toValues(x));
                if (const Real cost = QuantLib::Norm2(errors); cost < lowestCost_) {
                    lowestCost_ = cost;
                    best_ = x;
                }
                return errors;
            }

            Real finiteDifferenceEpsilon() const override { return 1e-6; }

          private:
            QuantLib::Problem& problem_;
            const Coordinates& coordinates_;
            //! Tracked for least-squares methods only; the others control their own steps.
            mutable Array best_;
            mutable Real lowestCost_ = infinity;
        };

        QuantLib::EndCriteria::Type minimizeFrom(const Array& start,
                                                 const Coordinates& coordinates,
                                                 QuantLib::OptimizationMethod& method,
                                                 QuantLib::Problem& problem,
                                                 const QuantLib::EndCriteria& endCriteria) {
            RescaledCost cost(problem, coordinates, coordinates.fromValues(start));
            const QuantLib::Constraint& original = problem.constraint();
            PredicateConstraint constraint(
                [&](const Array& x) {
                    return cost.isNearBest(x) && original.test(coordinates.toValues(x));
                },
                coordinates.fromValues(original.lowerBound(start)),
                coordinates.fromValues(original.upperBound(start)));
            QuantLib::Problem rescaled(cost, constraint, coordinates.fromValues(start));
            const QuantLib::EndCriteria::Type end = method.minimize(rescaled, endCriteria);
            problem.setCurrentValue(coordinates.toValues(rescaled.currentValue()));
            problem.setFunctionValue(rescaled.functionValue());
            return end;
        }

        // The caller's box replaces our limits, so that its sides are no walls either.
        std::vector<ParameterInfo> boxed(std::vector<ParameterInfo> parameters,
                                         const QuantLib::Problem& problem) {
            const Array lower = problem.constraint().lowerBound(problem.currentValue());
            const Array upper = problem.constraint().upperBound(problem.currentValue());
            for (Size i = 0; i < parameters.size(); ++i) {
                ParameterInfo& parameter = parameters[i];
                if (parameter.scale == Scale::Logarithmic && upper[i] < parameter.bounds.upper)
                    parameter.scale = Scale::Logistic;
                parameter.bounds = {lower[i], upper[i]};
            }
            return parameters;
        }

        std::vector<ParameterInfo> unscaled(std::vector<ParameterInfo> parameters) {
            for (ParameterInfo& parameter : parameters)
                if (parameter.scale != Scale::Share)
                    parameter.scale = Scale::Linear;
            return parameters;
        }

    }

    QuantLib::EndCriteria::Type RescaledMethod::minimize(QuantLib::Problem& problem,
                                                         const QuantLib::EndCriteria& endCriteria) {
        problem.reset();
        Array start = problem.currentValue();
        if (dynamic_cast<const QuantLib::DifferentialEvolution*>(&method_) != nullptr) {
            // It searches by itself, and its bounds and population are in the model's units.
            const Coordinates own(unscaled(free_), problem.constraint(),
                                  Array(start.size(), Coordinates::origin));
            return minimizeFrom(start, own, method_, problem, endCriteria);
        }
        const std::vector<ParameterInfo> parameters = boxed(free_, problem);
        start = searchForStart(problem, gaps_, parameters, endCriteria.maxIterations());
        return minimizeFrom(start, Coordinates(parameters, problem.constraint(), start), method_,
                            problem, endCriteria);
    }

}
