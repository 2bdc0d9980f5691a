#include <ql_mixexp/processes/detail/leverage.hpp>
#include <ql_mixexp/processes/detail/sampling/timepieces.hpp>
#include <algorithm>
#include <array>
#include <optional>
#include <utility>

namespace MixExp::detail {

    namespace {

        //! In deviations from the centre. They are uneven, so that no symmetry hides a change.
        constexpr std::array<Real, 3> dailyProbes{0.2, -1.1, 1.3};
        constexpr std::array<Real, 8> widerProbes{-3.9, -2.8, -1.9, -0.45, 0.7, 2.0, 2.9, 3.8};

        //! Term structures change on dates, so the cells are days, or parts of them if they are
        //! few.
        std::vector<Time> cellEdges(const Curves& curves, Bounds<Time> period, Size partsOfADay) {
            constexpr Time sliver = 1e-7;
            std::vector<Time> days{period.lower};
            // No day counter has fewer days in a year.
            QuantLib::Date date(curves.referenceDate().serialNumber() +
                                QuantLib::Date::serial_type(252.0 * period.lower));
            for (Time t = 0.0; (t = curves.timeOf(++date)) < period.upper - sliver;)
                if (t > days.back() + sliver)
                    days.push_back(t);
            days.push_back(period.upper);

            constexpr Size fewest = 16;
            const Size parts = std::max(partsOfADay, 1 + (fewest - 1) / (days.size() - 1));
            std::vector<Time> edges;
            for (Size i = 0; i + 1 < days.size(); ++i)
                for (Size k = 0; k < parts; ++k)
                    edges.push_back(days[i] + (days[i + 1] - days[i]) * Real(k) / Real(parts));
            edges.push_back(period.upper);
            return edges;
        }

        struct Sample {
            Time time;
            Real value;
        };

        class Cutter {
          public:
            // A curve is looked at twice a day, since on another clock its days may be shorter.
            Cutter(const LeverageFunction& function, const Curves& curves)
            : function_(function), blur_(function.raw().blur), period_(function.period()),
              scale_(function.scaleAt(period_.upper)),
              edges_(cellEdges(curves, period_, function.raw().ignoresPrice ? 2 : 1)),
              probes_(function.raw().ignoresPrice ? 1 : dailyProbes.size()) {
                for (Size i = 0; i + 1 < edges_.size(); ++i)
                    times_.push_back(0.5 * (edges_[i] + edges_[i + 1]));
                for (Size p = 0; p < probes_; ++p)
                    for (const Time t : times_)
                        values_[p].push_back(function_(t, priceAt(dailyProbes[p])));
            }

            std::vector<TimePiece> pieces() {
                Time start = period_.lower;
                for (Size edge = 0; edge < edges_.size(); ++edge)
                    if (const auto step = stepNear(edge);
                        step && *step > start + 2.0 * blur_ && *step < period_.upper)
                        cut(std::exchange(start, *step), *step);
                cut(start, period_.upper);
                return pieces_;
            }

          private:
            Real priceAt(Real deviations) const {
                return scale_.centre + deviations * scale_.deviation;
            }

            //! Between the middles of the cells on either side of that edge
            std::optional<Time> stepNear(Size edge) const {
                const Time margin = std::max(blur_, 1e-9);
                const bool isFirst = edge == 0, isLast = edge == times_.size();
                const Time from = isFirst ? period_.lower + margin : times_[edge - 1],
                           to = isLast ? period_.upper - margin : times_[edge];
                if (from >= to)
                    return std::nullopt;
                Sample before{}, after{};
                Real where = 0.0, largest = 1.0;
                for (Size p = 0; p < probes_; ++p) {
                    const Real x = priceAt(dailyProbes[p]);
                    const Real a = isFirst ? function_(from, x) : values_[p][edge - 1],
                               b = isLast ? function_(to, x) : values_[p][edge];
                    if (const Real change = std::abs(b - a) / function_.allowance(scale_, x, a);
                        change > largest) {
                        largest = change;
                        where = x;
                        before = {from, a};
                        after = {to, b};
                    }
                }
                const auto step = largest > 1.0 ? bisect(before, after, where) : std::nullopt;
                if (!step)
                    return std::nullopt;
                // On a date exactly, or else on a round number, as a contract's own times are
                return std::abs(*step - edges_[edge]) <= 2.0 * margin
                           ? edges_[edge]
                           : std::round(*step * 1e10) / 1e10;
            }

            // Off centre, where a step that is blurred over the cells' edge would look like a slope
            std::optional<Time> bisect(Sample before, Sample after, Real logPrice) const {
                constexpr Real share = 0.381966;
                // One reading can fall within a blurred step, but not two in a row.
                bool wasSlope = false;
                while (after.time - before.time > std::max(blur_, 1e-11)) {
                    const Time width = after.time - before.time, t = before.time + share * width;
                    const Sample middle{t, function_(t, logPrice)};
                    const Real change = after.value - before.value,
                               part = middle.value - before.value;
                    const bool isSlope = std::abs(part - share * change) < 0.2 * std::abs(change);
                    if ((std::exchange(wasSlope, isSlope) && isSlope && width > 10.0 * blur_) ||
                        std::abs(change) < function_.allowance(scale_, logPrice, middle.value))
                        return std::nullopt;
                    (std::abs(part) > std::abs(change - part) ? after : before) = middle;
                }
                return 0.5 * (before.time + after.time);
            }

            enum class Shape { Steady, Smooth, Rough };

            template <class ValueIn>
            Shape shapeAt(const TimePiece& piece,
                          Real logPrice,
                          const std::vector<Size>& cells,
                          ValueIn valueIn) const {
                std::array<Real, Leverage::nodes.size()> values{};
                for (Size n = 0; n < values.size(); ++n)
                    values[n] = function_(piece.node(n, blur_), logPrice);
                const Real allowance = function_.allowance(scale_, logPrice, values.front());
                const Time length = piece.end - piece.start;
                // An error counts by how long it lasts.
                const Real allowed =
                    allowance * std::max(1.0, (period_.upper - period_.lower) / (16.0 * length));
                for (const Size cell : cells) {
                    const auto shares = Leverage::sharesAt((times_[cell] - piece.start) / length);
                    Real error = valueIn(cell);
                    for (Size n = 0; n < values.size(); ++n)
                        error -= shares[n] * values[n];
                    if (std::abs(error) > allowed)
                        return Shape::Rough;
                }
                const auto [least, most] = std::minmax_element(values.begin(), values.end());
                return *most - *least <= roundingShare * allowance ? Shape::Steady : Shape::Smooth;
            }

            Shape shapeOf(const TimePiece& piece, const std::vector<Size>& cells) const {
                Shape shape = Shape::Steady;
                for (Size p = 0; p < probes_ && shape != Shape::Rough; ++p)
                    shape = std::max(shape, shapeAt(piece, priceAt(dailyProbes[p]), cells,
                                                    [&](Size cell) { return values_[p][cell]; }));
                if (probes_ == 1 || cells.size() < 2)
                    return shape;
                const std::vector<Size> few{cells.front(), cells[cells.size() / 2], cells.back()};
                for (Size p = 0; p < widerProbes.size() && shape != Shape::Rough; ++p) {
                    const Real x = priceAt(widerProbes[p]);
                    shape = std::max(shape, shapeAt(piece, x, few, [&](Size cell) {
                                         return function_(times_[cell], x);
                                     }));
                }
                return shape;
            }

            Real slopeAfter(Size probe, Size cell) const {
                return (values_[probe][cell + 1] - values_[probe][cell]) /
                       (times_[cell + 1] - times_[cell]);
            }

            //! How much the slope changes near an edge
            Real bendAt(Size probe, Size edge) const {
                return slopeAfter(probe, edge) - slopeAfter(probe, edge - 2);
            }

            //! Where the lines from both sides meet
            Time kinkNear(Size probe, Size edge) const {
                const Time before = times_[edge - 1], gap = times_[edge] - before;
                const Real share =
                    (slopeAfter(probe, edge) - slopeAfter(probe, edge - 1)) / bendAt(probe, edge);
                const Time kink = before + std::clamp(share, 0.1, 0.9) * gap;
                return std::abs(kink - edges_[edge]) < 0.05 * gap + blur_ ? edges_[edge] : kink;
            }

            //! The sharpest kink that stands out from its neighbours, or else the middle
            Time timeToCutAt(Size first, Size last) const {
                constexpr Size apart = 3;
                Time best = edges_[(first + last + 1) / 2];
                Real sharpest = 0.0;
                for (Size p = 0; p < probes_; ++p)
                    for (Size edge = first + 2 + apart; edge + 1 + apart <= last; ++edge)
                        if (const Real bend = std::abs(bendAt(p, edge));
                            bend > sharpest &&
                            bend > 4.0 * std::max(std::abs(bendAt(p, edge - apart)),
                                                  std::abs(bendAt(p, edge + apart)))) {
                            sharpest = bend;
                            best = kinkNear(p, edge);
                        }
                return best;
            }

            void cut(const Time first, Time end) {
                Time start = first;
                for (std::vector<Time> ends{end}; !ends.empty();) {
                    std::vector<Size> cells;
                    for (auto t = std::upper_bound(times_.begin(), times_.end(), start + blur_);
                         t != times_.end() && *t < ends.back() - blur_; ++t)
                        cells.push_back(Size(t - times_.begin()));
                    const Shape shape = shapeOf({start, ends.back(), false}, cells);
                    if (shape == Shape::Rough && cells.size() > 1) {
                        ends.push_back(timeToCutAt(cells.front(), cells.back()));
                        continue;
                    }
                    pieces_.push_back({start, ends.back(), shape == Shape::Steady, start > first});
                    start = ends.back();
                    ends.pop_back();
                }
            }

            const LeverageFunction& function_;
            Time blur_;
            Bounds<Time> period_;
            LeverageFunction::Scale scale_;
            std::vector<Time> edges_;
            Size probes_;
            //! In the middle of each cell
            std::vector<Time> times_;
            std::array<std::vector<Real>, dailyProbes.size()> values_;
            std::vector<TimePiece> pieces_;
        };

    }

    Time TimePiece::node(Size n, Time blur) const {
        const Time margin = std::min(blur, 0.25 * (end - start));
        return std::clamp(start + Leverage::nodes[n] * (end - start), start + margin, end - margin);
    }

    std::vector<TimePiece> timePieces(const LeverageFunction& function, const Curves& curves) {
        return Cutter(function, curves).pieces();
    }

}
