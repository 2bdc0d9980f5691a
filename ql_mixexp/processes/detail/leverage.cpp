#include <ql_mixexp/math/detail/elementary.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <iterator>
#include <set>
#include <utility>

namespace MixExp::detail {

    namespace {

        using Point = LeverageSlice::Point;
        using PerNode = std::array<Real, Leverage::nodes.size()>;

        constexpr PerNode gaussWeights{0.08566224618958517252, 0.18038078652406930378,
                                       0.23395696728634552369, 0.23395696728634552369,
                                       0.18038078652406930378, 0.08566224618958517252};

        constexpr PerNode lagrangeScales = [] {
            PerNode scales{};
            for (Size i = 0; i < scales.size(); ++i) {
                scales[i] = 1.0;
                for (Size j = 0; j < scales.size(); ++j)
                    scales[i] /= i == j ? 1.0 : Leverage::nodes[i] - Leverage::nodes[j];
            }
            return scales;
        }();

        //! Polynomials that follow one smooth function meet more closely than this.
        constexpr Real smallestStep = 2e-4;
        //! A wider gap is a step even where none was found, as one at only some prices can be.
        constexpr Real largestSeam = 0.02;

        bool isFlat(const LeverageSlice& slice) {
            return std::all_of(slice.points().begin(), slice.points().end(), [&](const Point& p) {
                return p.value == slice.points().front().value && p.slope == 0.0;
            });
        }

        bool differ(const LeverageSlice& a, const LeverageSlice& b, Real tolerance) {
            const auto differsAt = [&](Real x) {
                return std::abs(a(x) - b(x)) > tolerance * (a(x) + b(x));
            };
            return std::any_of(a.knots().begin(), a.knots().end(), differsAt) ||
                   std::any_of(b.knots().begin(), b.knots().end(), differsAt);
        }

        std::vector<Real> merged(const std::vector<Real>& a, const std::vector<Real>& b) {
            std::vector<Real> both;
            std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
            return both;
        }

        LeverageSlice productOf(const LeverageSlice& a, const LeverageSlice& b) {
            std::vector<Real> knots = a.knots().size() == 1 ? b.knots() : a.knots();
            if (a.knots().size() > 1 && b.knots().size() > 1)
                knots = merged(knots, b.knots());
            std::vector<Point> points;
            for (const Real x : knots) {
                const Point p = a.at(x), q = b.at(x);
                points.push_back({p.value * q.value, p.slope * q.value + p.value * q.slope});
            }
            return {std::move(knots), std::move(points)};
        }

        //! 96 bits, since a table is too large to be copied into the key of every solution
        class Digest {
          public:
            void add(Real number) {
                std::uint64_t bits = 0;
                std::memcpy(&bits, &number, sizeof bits);
                first_ = mixed(first_ ^ bits);
                second_ = mixed(second_ + first_);
            }
            std::vector<Real> numbers() const {
                return {Real(first_ >> 16U), Real(second_ >> 16U)};
            }

          private:
            // SplitMix64's output function
            static std::uint64_t mixed(std::uint64_t z) {
                z += 0x9e3779b97f4a7c15U;
                z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
                z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
                return z ^ (z >> 31U);
            }
            std::uint64_t first_ = 0, second_ = 0;
        };

        std::vector<Real> keyOf(const std::vector<Leverage::Piece>& pieces) {
            Digest digest;
            for (const Leverage::Piece& piece : pieces) {
                digest.add(piece.end);
                for (const Real knot : piece.slices.front().knots())
                    digest.add(knot);
                for (const LeverageSlice& slice : piece.slices)
                    for (const Point& point : slice.points()) {
                        digest.add(point.value);
                        digest.add(point.slope);
                    }
            }
            return digest.numbers();
        }

    }

    LeverageSlice::LeverageSlice(std::vector<Real> knots, std::vector<Point> points)
    : knots_(std::move(knots)), points_(std::move(points)) {
        QL_REQUIRE(!knots_.empty() && knots_.size() == points_.size(),
                   "a leverage needs a point (" << points_.size() << ") for each knot ("
                                                << knots_.size() << "), and at least one");
    }

    Point LeverageSlice::at(Real logPrice) const {
        if (!(logPrice > knots_.front()))
            return {points_.front().value, logPrice < knots_.front() ? 0.0 : points_.front().slope};
        if (logPrice > knots_.back())
            return {points_.back().value, 0.0};
        const auto i =
            Size(std::lower_bound(knots_.begin(), knots_.end(), logPrice) - knots_.begin());
        const Point &a = points_[i - 1], &b = points_[i];
        const Real width = knots_[i] - knots_[i - 1], u = (logPrice - knots_[i - 1]) / width;
        const Real chord = (b.value - a.value) / width;
        const Real second = 3.0 * chord - 2.0 * a.slope - b.slope,
                   third = a.slope + b.slope - 2.0 * chord;
        return {a.value + width * u * (a.slope + u * (second + u * third)),
                a.slope + u * (2.0 * second + 3.0 * u * third)};
    }

    PerNode Leverage::sharesAt(Real place) {
        PerNode shares = lagrangeScales;
        for (Size i = 0; i < nodes.size(); ++i)
            for (Size j = 0; j < nodes.size(); ++j)
                shares[i] *= i == j ? 1.0 : place - nodes[j];
        return shares;
    }

    Leverage::Leverage(std::vector<Piece> pieces)
    : pieces_(std::move(pieces)), logPrices_{infinity, -infinity} {
        QL_REQUIRE(!pieces_.empty(), "a leverage needs at least one piece");
        for (Size k = 0; k < pieces_.size(); ++k) {
            const std::vector<LeverageSlice>& slices = pieces_[k].slices;
            QL_REQUIRE(pieces_[k].end > startOf(k) &&
                           (slices.size() == 1 || slices.size() == nodes.size()),
                       "the leverage's piece until " << pieces_[k].end << " is malformed");
            isConstantBetweenSteps_ = isConstantBetweenSteps_ && slices.size() == 1;
            if (!std::all_of(slices.begin(), slices.end(), isFlat)) {
                dependsOnPrice_ = true;
                logPrices_ = {std::min(logPrices_.lower, slices.front().knots().front()),
                              std::max(logPrices_.upper, slices.front().knots().back())};
            }
            if (k == 0)
                continue;
            const bool areConstant = slices.size() == 1 && pieces_[k - 1].slices.size() == 1;
            const Real gap = pieces_[k].startsSmoothly ? largestSeam : smallestStep;
            if (const Time t = startOf(k);
                differ(sliceIn(k - 1, t), sliceIn(k, t), areConstant ? 0.0 : 0.5 * gap))
                steps_.push_back(t);
        }
        if (!dependsOnPrice_)
            logPrices_ = {0.0, 0.0};
        key_ = keyOf(pieces_);
    }

    Size Leverage::pieceAt(Time t) const {
        return Size(std::upper_bound(pieces_.begin(), pieces_.end() - 1, t,
                                     [](Time time, const Piece& p) { return time < p.end; }) -
                    pieces_.begin());
    }

    PerNode Leverage::sharesIn(Size piece, Time t) const {
        const Time start = startOf(piece);
        // A polynomial soon runs wild outside its piece.
        return sharesAt(std::clamp((t - start) / (pieces_[piece].end - start), -0.1, 1.0));
    }

    LeverageSlice Leverage::sliceIn(Size piece, Time t) const {
        const std::vector<LeverageSlice>& slices = pieces_[piece].slices;
        if (slices.size() == 1)
            return slices.front();
        const PerNode shares = sharesIn(piece, t);
        std::vector<Point> points(slices.front().knots().size(), {0.0, 0.0});
        for (Size n = 0; n < nodes.size(); ++n)
            for (Size i = 0; i < points.size(); ++i) {
                points[i].value += shares[n] * slices[n].points()[i].value;
                points[i].slope += shares[n] * slices[n].points()[i].slope;
            }
        for (Point& point : points)
            if (point.value < 0.0)
                point = {0.0, 0.0};
        return {slices.front().knots(), std::move(points)};
    }

    template <class Visit>
    void Leverage::averageOver(Time from, Time to, Visit visit) const {
        if (!(to > from))
            return visit(pieceAt(from), from, 1.0);
        for (Time start = from; start < to;) {
            const Size k = pieceAt(start);
            const Time end = start < pieces_[k].end ? std::min(pieces_[k].end, to) : to;
            const Real share = (end - start) / (to - from);
            if (pieces_[k].slices.size() == 1)
                visit(k, start, share);
            else
                for (Size n = 0; n < nodes.size(); ++n)
                    visit(k, start + nodes[n] * (end - start), share * gaussWeights[n]);
            start = end;
        }
    }

    Real Leverage::operator()(Time t, Real logPrice) const {
        return std::sqrt(meanSquare(t, t, logPrice));
    }

    Real Leverage::meanSquare(Time from, Time to, Real logPrice) const {
        Real sum = 0.0;
        PerNode values{};
        Size read = pieces_.size();
        averageOver(from, to, [&](Size k, Time t, Real weight) {
            const std::vector<LeverageSlice>& slices = pieces_[k].slices;
            if (std::exchange(read, k) != k)
                for (Size n = 0; n < slices.size(); ++n)
                    values[n] = slices[n](logPrice);
            const PerNode shares = slices.size() == 1 ? PerNode{1.0} : sharesIn(k, t);
            Real value = 0.0;
            for (Size n = 0; n < slices.size(); ++n)
                value += shares[n] * values[n];
            sum += weight * squared(value);
        });
        return sum;
    }

    LeverageSlice Leverage::at(Time t) const {
        return sliceIn(pieceAt(t), t);
    }

    LeverageSlice Leverage::rootMeanSquare(Time from, Time to) const {
        std::vector<std::pair<LeverageSlice, Real>> parts;
        std::vector<Real> knots;
        averageOver(from, to, [&](Size k, Time t, Real weight) {
            const std::vector<Real>& own = parts.emplace_back(sliceIn(k, t), weight).first.knots();
            if (own != knots)
                knots = merged(knots, own);
        });
        if (parts.size() == 1)
            return parts.front().first;
        std::vector<Point> points(knots.size(), {0.0, 0.0});
        for (const auto& [slice, weight] : parts)
            for (Size i = 0; i < knots.size(); ++i) {
                const Point point =
                    slice.knots().size() == knots.size() ? slice.points()[i] : slice.at(knots[i]);
                points[i].value += weight * squared(point.value);
                points[i].slope += weight * point.value * point.slope;
            }
        for (Point& point : points) {
            const Real root = std::sqrt(point.value);
            point = {root, root > 0.0 ? point.slope / root : 0.0};
        }
        return {std::move(knots), std::move(points)};
    }

    Bounds<Real> Leverage::range(Time from, Time to, Bounds<Real> logPrices) const {
        Bounds<Real> range{infinity, 0.0};
        const auto add = [&](Real value) {
            range = {std::min(range.lower, std::max(value, 0.0)), std::max(range.upper, value)};
        };
        const auto addSlice = [&](const LeverageSlice& slice) {
            add(slice(logPrices.lower));
            add(slice(logPrices.upper));
            for (Size i = 0; i < slice.knots().size(); ++i)
                if (logPrices.contains(slice.knots()[i]))
                    add(slice.points()[i].value);
        };
        addSlice(at(from));
        averageOver(from, to, [&](Size k, Time t, Real) { addSlice(sliceIn(k, t)); });
        return range;
    }

    std::shared_ptr<const Leverage> product(const std::shared_ptr<const Leverage>& a,
                                            const std::shared_ptr<const Leverage>& b) {
        if (!a || !b)
            return a ? a : b;
        std::set<Time> ends;
        for (const Leverage* factor : {a.get(), b.get()})
            for (const Leverage::Piece& piece : factor->pieces())
                ends.insert(piece.end);
        std::vector<Leverage::Piece> pieces;
        Time start = 0.0;
        for (const Time end : ends) {
            std::vector<LeverageSlice> slices;
            for (const Real node : Leverage::nodes) {
                const Time t = start + node * (end - start);
                slices.push_back(productOf(a->at(t), b->at(t)));
                if (a->isSteadyAt(start) && b->isSteadyAt(start))
                    break;
            }
            const auto stepsHere = [&](const Leverage& factor) {
                return std::binary_search(factor.steps().begin(), factor.steps().end(), start);
            };
            pieces.push_back({end, std::move(slices), !stepsHere(*a) && !stepsHere(*b)});
            start = end;
        }
        return std::make_shared<const Leverage>(std::move(pieces));
    }

}
