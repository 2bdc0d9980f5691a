#include <ql_mixexp/finitedifferences/detail/timeline/offer.hpp>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

namespace MixExp::detail::fd {

    namespace {

        // Shares are kept apart at the highest prices, so their number follows the choice there.
        void takeBeyondMesh(Field& value, const Offer& offer) {
            const Mesh& mesh = value.mesh();
            for (const Direction side : directions) {
                const Real price =
                    std::exp(side == Direction::Up ? mesh.edges.back() : mesh.edges.front());
                const Affine gain =
                    offer.amount + -1.0 * (value.exterior[side] + Affine{0.0, value.shares});
                if (!value.holds(offer.within, side) || signOf(offer.better) * gain(price) <= 0.0)
                    continue;
                if (const Real sold = value.shares - offer.amount.asset;
                    side == Direction::Up && sold != 0.0) {
                    for (Size node = 0; node < mesh.nodes(); ++node) {
                        const Real worth = sold * std::exp(mesh.position(node));
                        for (Size j = 0; j < value.values.rows(); ++j)
                            value.values(j, node) += worth;
                    }
                    value.exterior.down.asset += sold;
                    value.shares = offer.amount.asset;
                }
                value.exterior[side] = offer.amount + Affine{0.0, -value.shares};
            }
        }

        Real restOfOffer(const Field& value, const Offer& offer, Size node) {
            const Real shares = offer.amount.asset - value.shares;
            return offer.amount.cash +
                   (shares == 0.0 ? 0.0 : shares * std::exp(value.mesh().position(node)));
        }

        bool isOffered(const Offer& offer, const Mesh& mesh, Size e) {
            return offer.within.contains(mesh.edges[e] + 0.5 * mesh.width(e));
        }

        void extend(std::vector<Interval>& intervals, const Interval& next) {
            if (!intervals.empty() && intervals.back().upper == next.lower)
                intervals.back().upper = next.upper;
            else
                intervals.push_back(next);
        }

        Real polynomialAt(const Element& element, const Nodal& values, Real s) {
            const Nodal weights = element.at(s);
            return std::inner_product(values.begin(), values.end(), weights.begin(), 0.0);
        }

        //! The parts of [0, 1] on which an element's polynomial is positive
        std::vector<Interval> positiveParts(const Element& element, const Nodal& values) {
            std::vector<Interval> parts;
            Real from = 0.0, before = polynomialAt(element, values, 0.0), start = 0.0;
            for (Size i = 0; i < element.size(); ++i) {
                const Real to = element.rule.nodes[i], after = values[i];
                if ((before > 0.0) != (after > 0.0)) {
                    // An error in the root costs only its square.
                    Real a = from, b = to, atA = before, atB = after, root = a;
                    for (int k = 0; k < 4 && atA != atB; ++k) {
                        root = a + (b - a) * atA / (atA - atB);
                        const Real there = polynomialAt(element, values, root);
                        ((there > 0.0) == (atA > 0.0) ? std::tie(a, atA) : std::tie(b, atB)) =
                            std::pair(root, there);
                    }
                    if (before > 0.0)
                        parts.push_back({start, root});
                    start = root;
                }
                from = to;
                before = after;
            }
            if (before > 0.0)
                parts.push_back({start, 1.0});
            return parts;
        }

        //! Adds a multiple of the projection of a polynomial that is cut off outside the part.
        void addPart(Field& field,
                     Size variance,
                     Size e,
                     const Interval& part,
                     Real factor,
                     const Nodal& values) {
            const Element& element = field.mesh().element();
            const Size size = element.size();
            gaussRule(size).over(part.lower, part.upper, [&](Real s, Real weight) {
                const Nodal shares = element.at(s);
                const Real amount =
                    factor * weight *
                    std::inner_product(values.begin(), values.end(), shares.begin(), 0.0);
                for (Size i = 0; i < size; ++i)
                    field.values(variance, e * size + i) +=
                        amount * shares[i] / element.rule.weights[i];
            });
        }

        Real logPriceAt(const Mesh& mesh, Size e, Real s) {
            return s == 1.0 ? mesh.edges[e + 1] : mesh.edges[e] + s * mesh.width(e);
        }

    }

    Region take(Field& value, const Offer& offer) {
        takeBeyondMesh(value, offer);
        const Mesh& mesh = value.mesh();
        const Size size = mesh.element().size();
        const Real sign = signOf(offer.better);
        Region region(value.values.rows());
        for (Size e = 0; e < mesh.elements(); ++e) {
            Nodal offered{};
            for (Size i = 0; i < size; ++i)
                offered[i] = restOfOffer(value, offer, e * size + i);
            for (Size j = 0; j < region.size() && isOffered(offer, mesh, e); ++j) {
                Nodal gains{};
                for (Size i = 0; i < size; ++i)
                    gains[i] = sign * (offered[i] - value.values(j, e * size + i));
                for (const Interval& part : positiveParts(mesh.element(), gains)) {
                    if (part.lower == 0.0 && part.upper == 1.0)
                        for (Size i = 0; i < size; ++i)
                            value.values(j, e * size + i) = offered[i];
                    else
                        addPart(value, j, e, part, sign, gains);
                    extend(region[j],
                           {logPriceAt(mesh, e, part.lower), logPriceAt(mesh, e, part.upper)});
                }
            }
        }
        return region;
    }

    void clear(Field& density, const Region& region) {
        const Mesh& mesh = density.mesh();
        const Size size = mesh.element().size();
        const Matrix before = density.values;
        for (Size j = 0; j < region.size(); ++j)
            for (const Interval& interval : region[j])
                for (Size e = mesh.elementAt(interval.lower); e <= mesh.elementAt(interval.upper);
                     ++e) {
                    Nodal own{};
                    for (Size i = 0; i < size; ++i)
                        own[i] = before(j, e * size + i);
                    addPart(density, j, e,
                            {std::max(mesh.local(e, interval.lower), 0.0),
                             std::min(mesh.local(e, interval.upper), 1.0)},
                            -1.0, own);
                }
    }

}
