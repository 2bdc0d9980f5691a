#include <ql_mixexp/models/detail/coordinates.hpp>
#include <algorithm>

namespace MixExp::detail {

    using QuantLib::Array;

    Coordinates::Coordinates(std::vector<ParameterInfo> parameters,
                             QuantLib::Constraint constraint,
                             const Array& centre)
    : parameters_(std::move(parameters)), constraint_(std::move(constraint)),
      centre_(unbounded(centre)) {
        constexpr Real clearance = 0.2;
        Array x(centre.size(), origin);
        for (Size i = 0; i < x.size(); ++i) {
            const auto allows = [&](Real step) {
                Array moved = x;
                moved[i] += step;
                return constraint_.test(unconstrained(moved));
            };
            if (const bool up = allows(clearance); up != allows(-clearance)) {
                binding_.push_back(i);
                x[i] += up ? clearance : -clearance;
            }
        }
        refuge_ = binding_.empty() ? centre : unconstrained(x);
    }

    Array Coordinates::fromValues(const Array& values) const {
        return unbounded(values) - centre_ + origin;
    }

    Array Coordinates::toValues(const Array& coordinates) const {
        const Array values = unconstrained(coordinates);
        return constraint_.test(values) ? values : ontoBoundary(values);
    }

    Array Coordinates::unconstrained(const Array& coordinates) const {
        Array values = coordinates + centre_ - origin;
        for (Size i = 0; i < values.size(); ++i) {
            const auto [lower, upper] = parameters_[i].bounds;
            if (parameters_[i].scale == Scale::Logarithmic)
                values[i] = std::min(lower + std::exp(values[i]), upper);
            else if (parameters_[i].scale == Scale::Logistic)
                values[i] = std::min(lower + (upper - lower) / (1.0 + std::exp(-values[i])), upper);
        }
        return values;
    }

    /* Moving a point onto the boundary, rather than rejecting it, lets the optimiser slide along
       it, and keeps its difference steps valid. As few parameters move as will do. */
    Array Coordinates::ontoBoundary(const Array& values) const {
        Array withoutShares = values, unbound = values;
        for (Size i = 0; i < values.size(); ++i)
            if (parameters_[i].scale == Scale::Share)
                withoutShares[i] = 0.0; // valid shares form a convex set around zero
        for (const Size i : binding_)
            unbound[i] = refuge_[i];
        for (const Array& haven : {withoutShares, unbound, refuge_}) {
            if (!constraint_.test(haven))
                continue;
            Array valid = haven, invalid = values;
            for (int digit = 0; digit < 40; ++digit) {
                const Array middle = 0.5 * (valid + invalid);
                (constraint_.test(middle) ? valid : invalid) = middle;
            }
            return valid;
        }
        return values;
    }

    Array Coordinates::unbounded(Array values) const {
        // On a bound the coordinate would be infinite, and near one it would have no pull.
        for (Size i = 0; i < values.size(); ++i) {
            const auto [lower, upper] = parameters_[i].bounds;
            const Real margin = 1e-4 * std::min(1.0, upper - lower) + 1e-300;
            const auto inside = [margin](Real distance) {
                return std::log(distance > 1e-12 ? distance : margin);
            };
            if (parameters_[i].scale == Scale::Logarithmic)
                values[i] = inside(values[i] - lower);
            else if (parameters_[i].scale == Scale::Logistic)
                values[i] = inside(values[i] - lower) - inside(upper - values[i]);
        }
        return values;
    }

}
