#include <ql_mixexp/models/detail/parameterspace.hpp>
#include <ql_mixexp/models/detail/predicateconstraint.hpp>

namespace MixExp::detail {

    using QuantLib::Array;

    namespace {

        ParameterInfo rateOf(Direction direction, const Terms& terms, Size k) {
            const bool isUp = direction == Direction::Up;
            const Real slowest = isUp ? std::nextafter(1.0, 2.0) : limits::jumpRate.lower;
            ParameterInfo rate{(isUp ? "up rate " : "down rate ") + std::to_string(k + 1),
                               terms[k].rate,
                               {slowest, limits::jumpRate.upper},
                               Scale::Logarithmic,
                               {12.0, 30.0, 8.0, 20.0},
                               {slowest + 0.05, 1e3},
                               {-infinity, 200.0}};
            // Falls are larger than rises, and equal terms would stay equal.
            for (Real& value : rate.ordinary)
                value *= (isUp ? 1.0 : 0.5) * Real(2 * k + 1);
            return rate;
        }

        ParameterInfo shareOf(Direction direction, const Terms& terms, Size k) {
            const Real even = 1.0 / Real(terms.size());
            return {(direction == Direction::Up ? "up share " : "down share ") +
                        std::to_string(k + 1),
                    terms[k].weight / totalWeight(terms),
                    {-1e9, 1e9},
                    Scale::Share,
                    {even, even, even, even},
                    {-1e6, 1e6}};
        }

    }

    std::vector<std::string> runaways(const std::vector<ParameterInfo>& parameters,
                                      const Array& values) {
        std::vector<std::string> names;
        for (Size i = 0; i < parameters.size(); ++i)
            if (!parameters[i].telling.contains(values[i]))
                names.push_back(parameters[i].name);
        return names;
    }

    ParameterSpace::ParameterSpace(std::vector<ParameterInfo> diffusion,
                                   const MixedExponentialJumps& jumps)
    : parameters_(std::move(diffusion)), firstJumpParameter_(parameters_.size()) {
        if (!jumps.hasSizes())
            return;
        const Sides<Terms> sides{jumps.sizes().up(), jumps.sizes().down()};
        terms_ = {sides.up.size(), sides.down.size()};
        parameters_.push_back({"intensity",
                               jumps.intensity(),
                               limits::intensity,
                               Scale::Logarithmic,
                               {0.5, 3.0, 0.1, 1.0},
                               {1e-3, 200.0},
                               {-infinity, 20.0}});
        if (terms_.up > 0 && terms_.down > 0)
            parameters_.push_back({"up probability",
                                   std::clamp(totalWeight(sides.up), 0.0, 1.0),
                                   {0.0, 1.0},
                                   Scale::Logistic,
                                   {0.3, 0.5, 0.5, 0.1},
                                   {1e-3, 0.999}});
        for (const Direction direction : directions) {
            const Terms& terms = sides[direction];
            for (Size k = 0; k < terms.size(); ++k)
                parameters_.push_back(rateOf(direction, terms, k));
            for (Size k = 1; k < terms.size(); ++k)
                parameters_.push_back(shareOf(direction, terms, k));
        }
    }

    MixedExponentialJumps ParameterSpace::jumps(const Array& values) const {
        QL_REQUIRE(values.size() == parameters_.size(), "the number of parameters ("
                                                            << values.size() << ") must be "
                                                            << parameters_.size());
        for (Size i = 0; i < values.size(); ++i)
            requireWithin(parameters_[i].name.c_str(), values[i], parameters_[i].bounds);
        if (terms_.up + terms_.down == 0)
            return {};

        Size next = firstJumpParameter_;
        const Real intensity = values[next++];
        Real upProbability = terms_.up > 0 ? 1.0 : 0.0;
        if (terms_.up > 0 && terms_.down > 0)
            upProbability = values[next++];
        Sides<Terms> sides;
        for (const Direction direction : directions) {
            const Real mass = direction == Direction::Up ? upProbability : 1.0 - upProbability;
            Terms& terms = sides[direction];
            for (Size k = 0; k < terms_[direction]; ++k)
                terms.push_back({mass, values[next++]});
            for (Size k = 1; k < terms.size(); ++k) {
                terms[k].weight *= values[next++];
                terms[0].weight -= terms[k].weight;
            }
        }
        return {intensity, {sides.up, sides.down}};
    }

    QuantLib::Constraint ParameterSpace::constraint() const {
        Array lower(parameters_.size()), upper(parameters_.size());
        for (Size i = 0; i < parameters_.size(); ++i) {
            lower[i] = parameters_[i].bounds.lower;
            upper[i] = parameters_[i].bounds.upper;
        }
        const auto isValid = [space = *this](const Array& values) {
            try {
                space.jumps(values);
                return true;
            } catch (const QuantLib::Error&) {
                return false;
            }
        };
        return PredicateConstraint(isValid, lower, upper);
    }

}
