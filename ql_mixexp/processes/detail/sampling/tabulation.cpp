#include <ql_mixexp/processes/detail/sampling/tabulation.hpp>
#include <ql_mixexp/processes/detail/sampling/timepieces.hpp>
#include <algorithm>
#include <deque>
#include <map>
#include <optional>

namespace MixExp::detail {

    namespace {

        using Point = LeverageSlice::Point;
        using Scale = LeverageFunction::Scale;
        constexpr Size nodeCount = Leverage::nodes.size();

        //! Of a table; only noise needs as many, and then they average it.
        constexpr Size mostPoints = Size(1) << 21U;
        constexpr Bounds<Size> mostKnots{64, 1024};

        // A difference over a part of the knots' spacing does not magnify noise.
        Point pointAt(const LeverageFunction& function, Time t, Real x, Real spacing) {
            const Real step = spacing / 16.0, value = function(t, x);
            const Real left = value - function(t, x - step), right = function(t, x + step) - value;
            Point point{value, 0.5 * (left + right) / step};
            // A step is left to the knots. A spike, as Dupire's formula has on a kink, is dropped.
            if (std::abs(right - left) > 0.01 * value) {
                if (std::abs(left + right) < 0.5 * std::abs(left - right))
                    point.value += 0.5 * (right - left);
                else
                    point.slope = (std::abs(left) < std::abs(right) ? left : right) / step;
            }
            // This keeps the cubics from turning negative.
            const Real limit = 3.0 * point.value / spacing;
            return {point.value, std::clamp(point.slope, -limit, limit)};
        }

        //! Halves intervals, the widest first, until a cubic holds on each at the given times.
        class KnotChoice {
          public:
            KnotChoice(const LeverageFunction& function, Scale scale, std::vector<Time> times)
            : function_(function), scale_(scale), times_(std::move(times)) {}

            std::vector<Real> knots(Size most) {
                // Where there is one step there may be many, with the same level at every probe.
                constexpr Real usualProbes = 16.0, probesAmongSteps = 128.0;
                const std::vector<Real> found = bisect(most, usualProbes);
                return hasSteps_ ? bisect(most, probesAmongSteps) : found;
            }

            //! Reuses what the choice has read.
            LeverageSlice sliceAt(Time t, const std::vector<Real>& knots) {
                std::vector<Point> points;
                for (Size i = 0; i < knots.size(); ++i) {
                    const Real spacing =
                        std::max(i > 0 ? knots[i] - knots[i - 1] : 0.0,
                                 i + 1 < knots.size() ? knots[i + 1] - knots[i] : 0.0);
                    points.push_back(known(t, knots[i], spacing));
                }
                return {knots, std::move(points)};
            }

          private:
            //! \p probes are for each deviation.
            std::vector<Real> bisect(Size most, Real probes) {
                // On one lattice for all spots
                constexpr Real unit = 2.0;
                const Real centre = unit * std::round(scale_.centre / unit) + offRound;
                const Real reach = unit * std::ceil(2.0 + 6.0 * scale_.deviation);
                std::deque<Bounds<Real>> open;
                for (Real x = centre - reach; x < centre + reach - 0.5 * unit; x += unit)
                    open.push_back({x, x + unit});
                std::vector<Real> knots{open.back().upper};
                for (; !open.empty(); open.pop_front()) {
                    const Bounds<Real> interval = open.front();
                    if (!isTooWideToTry(interval) &&
                        (knots.size() + open.size() >= most || holdsOn(interval, probes))) {
                        knots.push_back(interval.lower);
                        continue;
                    }
                    const Real middle = 0.5 * (interval.lower + interval.upper);
                    open.push_back({interval.lower, middle});
                    open.push_back({middle, interval.upper});
                }
                std::sort(knots.begin(), knots.end());
                return knots;
            }

            //! In deviations from the centre
            Real distanceOf(Bounds<Real> interval) const {
                return std::max(interval.lower - scale_.centre, scale_.centre - interval.upper) /
                       scale_.deviation;
            }

            // A feature could hide between the points that are tried.
            bool isTooWideToTry(Bounds<Real> interval) const {
                return (interval.upper - interval.lower) / scale_.deviation >
                       std::max(0.3, 0.7 * (distanceOf(interval) - 2.0));
            }

            bool stepsOn(Bounds<Real> interval) {
                const Real width = interval.upper - interval.lower;
                return std::any_of(times_.begin(), times_.end(), [&](Time t) {
                    const Real a = known(t, interval.lower, width).value,
                               b = known(t, interval.upper, width).value;
                    return std::abs(a - b) > 0.01 * (a + b);
                });
            }

            bool holdsOn(Bounds<Real> interval, Real probes) {
                const Real width = interval.upper - interval.lower,
                           share = width / scale_.deviation, middle = interval.lower + 0.5 * width;
                if (share < (distanceOf(interval) - 4.0) / 16.0)
                    return true;
                // A step is followed further, unless it is blurred: then it has a spike inside.
                if (const RawLeverage& raw = function_.raw();
                    share < std::min(150.0 * raw.tolerance, 0.01)) {
                    if (raw.blur > 0.0 || !stepsOn(interval))
                        return true;
                    const bool isPlaced = share < 0.01 * raw.tolerance;
                    hasSteps_ = hasSteps_ || isPlaced;
                    return isPlaced;
                }
                // An error counts by its width, or a kink would take knots without end.
                const Real leniency = std::max(1.0, 0.125 / share);
                return std::all_of(times_.begin(), times_.end(), [&](Time t) {
                    const Point a = known(t, interval.lower, width),
                                b = known(t, interval.upper, width);
                    const Real value = function_(t, middle),
                               cubic =
                                   0.5 * (a.value + b.value) + 0.125 * width * (a.slope - b.slope);
                    return std::abs(value - cubic) <=
                               leniency * function_.allowance(scale_, middle, value) &&
                           !hidesFeature(t, interval,
                                         Size(std::lround(probes * std::min(share, 0.25))));
                });
            }

            //! Whether the function is a per cent off the cubic at the end of one of so many parts
            bool hidesFeature(Time t, Bounds<Real> interval, Size parts) {
                if (parts <= 2)
                    return false;
                const Real width = interval.upper - interval.lower;
                const LeverageSlice cubic(
                    {interval.lower, interval.upper},
                    {known(t, interval.lower, width), known(t, interval.upper, width)});
                for (Size k = 1; k < parts; ++k) {
                    const Real x = interval.lower + width * Real(k) / Real(parts);
                    if (2 * k != parts && std::abs(function_(t, x) - cubic(x)) > 0.01 * cubic(x))
                        return true;
                }
                return false;
            }

            Point known(Time t, Real x, Real spacing) {
                const auto [entry, isNew] = points_.try_emplace({t, x});
                if (isNew)
                    entry->second = pointAt(function_, t, x, spacing);
                return entry->second;
            }

            const LeverageFunction& function_;
            Scale scale_;
            std::vector<Time> times_;
            std::map<std::pair<Time, Real>, Point> points_;
            bool hasSteps_ = false;
        };

        template <class ValueAt>
        bool matches(const LeverageFunction& function,
                     const Scale& scale,
                     const LeverageSlice& slice,
                     ValueAt valueAt) {
            for (Size i = 0; i < slice.knots().size(); ++i) {
                const Real x = slice.knots()[i], value = slice.points()[i].value;
                if (std::abs(valueAt(x) - value) >
                    roundingShare * function.allowance(scale, x, value))
                    return false;
            }
            return true;
        }

        //! Drops the knots if nothing depends on them.
        std::vector<LeverageSlice> simplified(const LeverageFunction& function,
                                              const Scale& scale,
                                              std::vector<LeverageSlice> slices) {
            if (std::all_of(slices.begin(), slices.end(), [&](const LeverageSlice& slice) {
                    return matches(function, scale, slice,
                                   [value = slice(scale.centre)](Real) { return value; });
                }))
                for (LeverageSlice& slice : slices)
                    slice = LeverageSlice(slice(scale.centre));
            return slices;
        }

        std::vector<LeverageSlice>
        slicesOf(const LeverageFunction& function, const TimePiece& piece, Size most) {
            const Scale scale = function.scaleAt(piece.end);
            const auto node = [&](Size n) { return piece.node(n, function.raw().blur); };
            std::vector<LeverageSlice> slices;
            if (function.raw().ignoresPrice) {
                for (Size n = 0; n < (piece.seemsSteady ? 1 : nodeCount); ++n)
                    slices.emplace_back(function(node(n), scale.centre));
                return slices;
            }
            if (piece.seemsSteady) {
                KnotChoice choice(function, scale, {node(0)});
                const LeverageSlice slice = choice.sliceAt(node(0), choice.knots(most));
                if (matches(function, scale, slice,
                            [&](Real x) { return function(node(nodeCount - 1), x); }))
                    return simplified(function, scale, {slice});
            }
            KnotChoice choice(function, scale, {node(0), node(nodeCount / 2), node(nodeCount - 1)});
            const std::vector<Real> knots = choice.knots(most);
            for (Size n = 0; n < nodeCount; ++n)
                slices.push_back(choice.sliceAt(node(n), knots));
            return simplified(function, scale, std::move(slices));
        }

    }

    std::vector<Leverage::Piece> tabulated(const LeverageFunction& function, const Curves& curves) {
        const std::vector<TimePiece> times = timePieces(function, curves);
        const Size most =
            std::clamp(mostPoints / (nodeCount * times.size()), mostKnots.lower, mostKnots.upper);
        std::vector<Leverage::Piece> pieces;
        pieces.reserve(times.size() + 1);
        for (const TimePiece& piece : times)
            pieces.push_back({piece.end, slicesOf(function, piece, most), piece.startsSmoothly});
        if (const Time start = function.period().lower; start > 0.0)
            pieces.insert(pieces.begin(), {start, {pieces.front().slices.front()}});
        return pieces;
    }

    std::vector<Leverage::Piece> tabulatedLike(const LeverageFunction& function,
                                               const Leverage& layout) {
        std::vector<Leverage::Piece> pieces;
        for (const Leverage::Piece& piece : layout.pieces()) {
            const TimePiece times{pieces.empty() ? 0.0 : pieces.back().end, piece.end, false};
            const Scale scale = function.scaleAt(piece.end);
            KnotChoice reader(function, scale, {});
            std::vector<LeverageSlice> slices;
            for (Size n = 0; n < piece.slices.size(); ++n) {
                const Time t = times.node(n, function.raw().blur);
                const std::vector<Real>& knots = piece.slices[n].knots();
                slices.push_back(knots.size() > 1 ? reader.sliceAt(t, knots)
                                                  : LeverageSlice(function(t, scale.centre)));
            }
            pieces.push_back({piece.end, std::move(slices), piece.startsSmoothly});
        }
        return pieces;
    }

}
