#include <ql_mixexp/models/detail/coordinates.hpp>
#include <ql_mixexp/models/detail/predicateconstraint.hpp>
#include <ql_mixexp/models/detail/rescaledmethod.hpp>
#include <ql_mixexp/valuation/engineoptions.hpp>
#include <ql/math/optimization/differentialevolution.hpp>
#include <ql/math/optimization/problem.hpp>
#include <algorithm>
#include <exception>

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
                return unlessStopped([&] { return problem_.value(coordinates_.toValues(x)); });
            }
            Array values(const Array& x) const override {
                Array errors =
                    unlessStopped([&] { return problem_.values(coordinates_.toValues(x)); });
                if (const Real cost = QuantLib::Norm2(errors); cost < lowestCost_) {
                    lowestCost_ = cost;
                    best_ = x;
                }
                return errors;
            }

            Real finiteDifferenceEpsilon() const override { return 1e-6; }

            void throwIfStopped() const {
                if (stop_)
                    std::rethrow_exception(stop_);
            }

          private:
            /* Annealers catch everything and go on. That suits a model which an engine refuses,
               but a cancellation or a foreign exception, such as Python's Ctrl-C, is kept. */
            template <class Evaluate>
            std::invoke_result_t<Evaluate> unlessStopped(Evaluate evaluate) const {
                throwIfStopped();
                try {
                    return evaluate();
                } catch (const CalculationCancelled&) {
                    stop_ = std::current_exception();
                    throw;
                } catch (const QuantLib::Error&) {
                    throw;
                } catch (...) {
                    stop_ = std::current_exception();
                    throw;
                }
            }

            QuantLib::Problem& problem_;
            const Coordinates& coordinates_;
            //! Tracked for least-squares methods only; the others control their own steps.
            mutable Array best_;
            mutable Real lowestCost_ = infinity;
            mutable std::exception_ptr stop_;
        };

        QuantLib::EndCriteria::Type minimizeFrom(const Array& start,
                                                 const Coordinates& coordinates,
                                                 QuantLib::OptimizationMethod& method,
                                                 QuantLib::Problem& problem,
                                                 const QuantLib::Constraint& original,
                                                 const QuantLib::EndCriteria& endCriteria) {
            RescaledCost cost(problem, coordinates, coordinates.fromValues(start));
            PredicateConstraint constraint(
                [&](const Array& x) {
                    return cost.isNearBest(x) && original.test(coordinates.toValues(x));
                },
                coordinates.fromValues(original.lowerBound(start)),
                coordinates.fromValues(original.upperBound(start)));
            QuantLib::Problem rescaled(cost, constraint, coordinates.fromValues(start));
            const QuantLib::EndCriteria::Type end = method.minimize(rescaled, endCriteria);
            cost.throwIfStopped();
            problem.setCurrentValue(coordinates.toValues(rescaled.currentValue()));
            problem.setFunctionValue(rescaled.functionValue());
            return end;
        }

        // The caller's box replaces our limits, so that its sides are no walls either.
        std::vector<ParameterInfo> boxed(std::vector<ParameterInfo> parameters,
                                         const QuantLib::Constraint& constraint,
                                         const Array& values) {
            const Array lower = constraint.lowerBound(values),
                        upper = constraint.upperBound(values);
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

        QuantLib::Constraint preferredBox(const std::vector<ParameterInfo>& parameters) {
            Array lower(parameters.size()), upper(parameters.size());
            for (Size i = 0; i < parameters.size(); ++i) {
                lower[i] = parameters[i].preferred.lower;
                upper[i] = parameters[i].preferred.upper;
            }
            return QuantLib::NonhomogeneousBoundaryConstraint(lower, upper);
        }

    }

    // The ratio protects exact fits; the gap, fits that are poor either way.
    bool RescaledMethod::isAboutAsGood(const Array& values,
                                       const Array& best,
                                       QuantLib::Problem& problem) const {
        constexpr Real ratio = 1.25, gap = 0.001;
        const auto rmsGap = [&](const Array& at) {
            const Array gaps = gaps_(at);
            return Norm2(gaps) / std::sqrt(Real(gaps.size()));
        };
        return Norm2(problem.values(values)) <= ratio * Norm2(problem.values(best)) &&
               rmsGap(values) <= rmsGap(best) + gap;
    }

    QuantLib::EndCriteria::Type RescaledMethod::minimize(QuantLib::Problem& problem,
                                                         const QuantLib::EndCriteria& endCriteria) {
        problem.reset();
        const QuantLib::Constraint& given = problem.constraint();
        if (dynamic_cast<const QuantLib::DifferentialEvolution*>(&method_) != nullptr) {
            // It searches by itself, and its bounds and population are in the model's units.
            const Array start = problem.currentValue();
            const Coordinates own(unscaled(free_), given, Array(start.size(), Coordinates::origin));
            return minimizeFrom(start, own, method_, problem, given, endCriteria);
        }
        const auto search = [&](const QuantLib::Constraint& constraint) {
            return searchForStart(problem, constraint, gaps_,
                                  boxed(free_, constraint, problem.currentValue()),
                                  endCriteria.maxIterations());
        };
        const auto finish = [&](const Array& start, const QuantLib::Constraint& constraint) {
            return minimizeFrom(start,
                                Coordinates(boxed(free_, constraint, start), constraint, start),
                                method_, problem, constraint, endCriteria);
        };
        const QuantLib::EndCriteria::Type end = finish(search(given), given);
        const Array best = problem.currentValue();
        const QuantLib::CompositeConstraint preferred(given, preferredBox(free_));
        if (preferred.test(best))
            return end;
        const Array ordinary = search(preferred);
        return preferred.test(ordinary) && isAboutAsGood(ordinary, best, problem)
                   ? finish(ordinary, preferred)
                   : end;
    }

}
