#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/field.hpp>

namespace MixExp::detail::fd {

    namespace {

        //! Calls whole(e) or part(e, overlap) for each element that an interval meets.
        template <class Whole, class Part>
        void forElementsIn(const Mesh& mesh, const Interval& interval, Whole whole, Part part) {
            const Size last = mesh.elementAt(interval.upper);
            for (Size e = mesh.elementAt(interval.lower); e <= last; ++e) {
                const Interval overlap{std::max(mesh.edges[e], interval.lower),
                                       std::min(mesh.edges[e + 1], interval.upper)};
                if (overlap.lower == mesh.edges[e] && overlap.upper == mesh.edges[e + 1])
                    whole(e);
                else if (overlap.lower < overlap.upper)
                    part(e, overlap);
            }
        }

        //! Adds to element \p to the projection of element \p from, between pairs of log prices.
        template <class ForPairs>
        void transfer(const Mesh& mesh,
                      const Matrix& source,
                      Size from,
                      Matrix& target,
                      Size to,
                      ForPairs forPairs) {
            const Size size = mesh.element().size();
            Matrix weights(size, size), added(source.rows(), size);
            forPairs([&](Real xFrom, Real xTo, Real weight) {
                const Nodal read = mesh.element().at(mesh.local(from, xFrom)),
                            written = mesh.shares(to, xTo, weight);
                for (Size i = 0; i < size; ++i)
                    for (Size k = 0; k < size; ++k)
                        weights(k, i) += read[k] * written[i];
            });
            multiply(added.view(), source.view().someColumns(from * size, size), weights.view());
            Real* const own = &target(0, to * size);
            for (Size i = 0; i < added.size(); ++i)
                own[i] += added.data()[i];
        }

        //! Calls visit(before, after, overlap) for the elements that a dividend connects.
        template <class Visit>
        void forDroppedElements(const Mesh& mesh, const Drop& drop, Visit visit) {
            for (Size after = 0; after < mesh.elements(); ++after) {
                const auto part = [&](Size before, const Interval& overlap) {
                    visit(before, after, [&](auto pair) {
                        gaussRule(mesh.element().size() + 4)
                            .over(overlap.lower, overlap.upper, [&](Real x, Real weight) {
                                const Real dropped =
                                    std::clamp(std::log(drop(std::exp(x))), mesh.edges[after],
                                               mesh.edges[after + 1]);
                                pair(x, dropped, weight);
                            });
                    });
                };
                forElementsIn(
                    mesh,
                    {drop.logBefore(mesh.edges[after]), drop.logBefore(mesh.edges[after + 1])},
                    [&](Size e) {
                        part(e, {mesh.edges[e], mesh.edges[e + 1]});
                    },
                    part);
            }
        }

    }

    Field::Field(const Mesh& mesh, Size variances)
    : values(variances, mesh.nodes()), mesh_(&mesh), prices_(mesh.nodes()) {
        mesh.project(
            everywhere, [](Real x) { return std::exp(x); }, prices_.data());
    }

    bool Field::holds(const Interval& interval, Direction side) const {
        const Interval span = mesh_->span();
        return side == Direction::Up ? interval.lower <= span.upper && span.upper < interval.upper
                                     : interval.lower < span.lower && span.lower <= interval.upper;
    }

    void Field::addToEveryVariance(Size node, Real amount) {
        for (Size j = 0; j < values.rows(); ++j)
            values(j, node) += amount;
    }

    void Field::addToRest(const Interval& interval, const Affine& amount) {
        if (amount.cash == 0.0 && amount.asset == 0.0)
            return;
        const Size size = mesh_->element().size();
        forElementsIn(
            *mesh_, interval,
            [&](Size e) {
                for (Size node = e * size; node < (e + 1) * size; ++node)
                    addToEveryVariance(node, amount(prices_[node]));
            },
            [&](Size e, const Interval& overlap) {
                gaussRule(2 * size).over(overlap.lower, overlap.upper, [&](Real x, Real weight) {
                    const Nodal parts = mesh_->shares(e, x, weight * amount(std::exp(x)));
                    for (Size i = 0; i < size; ++i)
                        addToEveryVariance(e * size + i, parts[i]);
                });
            });
        for (const Direction side : directions)
            if (holds(interval, side))
                exterior[side] = exterior[side] + amount;
    }

    void Field::addToRest(const Interval& interval, Real weight, const Field& other) {
        const Size size = mesh_->element().size(), count = size * values.rows();
        forElementsIn(
            *mesh_, interval,
            [&](Size e) {
                for (Size i = e * count; i < (e + 1) * count; ++i)
                    values.data()[i] += weight * other.values.data()[i];
            },
            [&](Size e, const Interval& overlap) {
                transfer(*mesh_, other.values, e, values, e, [&](auto pair) {
                    gaussRule(size).over(overlap.lower, overlap.upper,
                                         [&](Real x, Real w) { pair(x, x, weight * w); });
                });
            });
        for (const Direction side : directions)
            if (holds(interval, side))
                exterior[side] = exterior[side] + weight * other.exterior[side];
    }

    void Field::clear(const Interval& interval) {
        addToRest(interval, -1.0, *this);
        add(interval, {0.0, -shares});
    }

    // Shares that are held at the highest prices are kept apart, and owed at the others.
    void Field::add(const Interval& interval, const Affine& amount) {
        if (!holds(interval, Direction::Up))
            return addToRest(interval, amount);
        shares += amount.asset;
        addToRest(interval, {amount.cash, 0.0});
        if (interval.lower > -infinity)
            addToRest({-infinity, interval.lower}, {0.0, -amount.asset});
    }

    void Field::add(const Interval& interval, Real weight, const Field& other) {
        addToRest(interval, weight, other);
        addToRest(interval, {0.0, weight * other.shares});
    }

    void Field::add(Real weight, const Field& other) {
        addToRest(everywhere, weight, other);
        shares += weight * other.shares;
    }

    void Field::undo(const Drop& drop) {
        Matrix before(values.rows(), values.columns());
        forDroppedElements(*mesh_, drop, [&](Size e, Size after, auto forPairs) {
            transfer(*mesh_, values, after, before, e, [&](auto pair) {
                forPairs([&](Real x, Real dropped, Real weight) { pair(dropped, x, weight); });
            });
        });
        values = std::move(before);

        const Real kept = 1.0 - drop.fraction, lowest = drop.logBefore(mesh_->edges.front());
        const Real wipedOut = kept > 0.0 ? std::log(drop.cash / kept) : infinity;
        const Affine below = std::exchange(exterior.down, {});
        if (lowest > mesh_->edges.back())
            exterior.up = {};
        addToRest({-infinity, lowest}, {below.cash, 0.0});
        addToRest({wipedOut, lowest}, below.asset * Affine{-drop.cash, kept});
        addToRest({-infinity, wipedOut}, {0.0, -shares * kept});
        addToRest({wipedOut, infinity}, {-shares * drop.cash, 0.0});
        shares *= kept;
    }

    void Field::push(const Drop& drop) {
        Matrix dropped(values.rows(), values.columns());
        forDroppedElements(*mesh_, drop, [&](Size before, Size after, auto forPairs) {
            transfer(*mesh_, values, before, dropped, after, forPairs);
        });
        values = std::move(dropped);
    }

    Real Field::calmValueNear(Real price, Direction side) const {
        constexpr Real nudge = 1e-12;
        const Real x = std::log(price) + signOf(side) * nudge;
        const Size e = mesh_->elementAt(x), size = mesh_->element().size();
        const Nodal weights = mesh_->element().at(std::clamp(mesh_->local(e, x), 0.0, 1.0));
        Real value = shares * price;
        for (Size i = 0; i < size; ++i)
            value += weights[i] * values(0, e * size + i);
        return value;
    }

    Real Field::integral(const Interval& interval) const {
        const Element& element = mesh_->element();
        std::vector<Real> indicator(mesh_->nodes());
        mesh_->project(
            interval, [](Real) { return 1.0; }, indicator.data());
        Real sum = 0.0;
        for (Size node = 0; node < indicator.size(); ++node)
            for (Size j = 0; j < values.rows(); ++j)
                sum += indicator[node] * values(j, node) * mesh_->width(node / element.size()) *
                       element.rule.weights[node % element.size()];
        return sum;
    }

}
