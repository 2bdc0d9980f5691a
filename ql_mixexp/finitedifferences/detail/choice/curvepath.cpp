#include <ql_mixexp/finitedifferences/detail/choice/curvepath.hpp>
#include <algorithm>
#include <array>
#include <cmath>

namespace MixExp::detail::fd {

    namespace {

        struct Weights {
            Real before, after;
        };

        /* How far a corner moves for the mean bends of the steps on its two sides. It makes up for
           half of each, or for all if the step's other corner is an end, which cannot move. */
        Weights weightsAt(Size corner, Size steps, Time before, Time after) {
            return {(corner == 1 ? 2.0 : 1.0) * before / (before + after),
                    (corner + 1 == steps ? 2.0 : 1.0) * after / (before + after)};
        }

    }

    CurvePath::Point CurvePath::at(Time t) const {
        return {t, curves_.logGrowth(t), reads_ == Reads::Both ? curves_.logDiscount(t) : 0.0};
    }

    CurvePath::Bend CurvePath::bendOf(const Point& start, const Point& end) const {
        // Boole's rule twice, then two uneven shares, which a staircase cannot slip past
        constexpr std::array<Real, 9> weights{32.0, 12.0, 32.0, 14.0, 32.0, 12.0, 32.0, 0.0, 0.0};
        constexpr std::array<Real, 9> shares{0.125, 0.25,  0.375,     0.5,      0.625,
                                             0.75,  0.875, 0.0414214, 0.9618034};
        Bend bend;
        for (Size k = 0; k < weights.size(); ++k) {
            const Real s = shares[k];
            const Point point = at(start.time + s * (end.time - start.time));
            const Real growth = point.logGrowth - (1.0 - s) * start.logGrowth - s * end.logGrowth;
            const Real discount =
                point.logDiscount - (1.0 - s) * start.logDiscount - s * end.logDiscount;
            bend.growth += weights[k] / 180.0 * growth;
            bend.discount += weights[k] / 180.0 * discount;
            bend.largest = std::max({bend.largest, std::abs(growth), std::abs(discount)});
        }
        return bend;
    }

    bool CurvePath::isStraight(Time from, Time to) const {
        constexpr Real rounding = 1e-12;
        return bendOf(at(from), at(to)).largest < rounding;
    }

    Period CurvePath::between(const Point& start, const Point& end) const {
        const Time length = end.time - start.time;
        return {start.time,
                length,
                1,
                (end.logGrowth - start.logGrowth) / length,
                reads_ == Reads::Both ? std::exp(end.logDiscount) : 0.0,
                (start.logDiscount - end.logDiscount) / length};
    }

    std::vector<Period>
    CurvePath::followed(const Period& whole, const Pace& pace, Real allowed) const {
        // A curve that is still far from straight has a jump that the breaks did not show.
        constexpr Size mostHalvings = 6;
        std::vector<Point> corners;
        std::vector<Bend> bends;
        Size steps = std::max<Size>(whole.steps, 2);
        for (Size halvings = 0;; ++halvings, steps *= 2) {
            corners.assign(1, at(whole.start));
            bends.clear();
            for (Size k = 1; k <= steps; ++k) {
                corners.push_back(at(k < steps ? pace.timeAt(Real(k) / Real(steps)) : whole.end()));
                bends.push_back(bendOf(corners[k - 1], corners[k]));
            }
            if (halvings == mostHalvings ||
                std::all_of(bends.begin(), bends.end(),
                            [&](const Bend& bend) { return bend.largest <= allowed; }))
                break;
        }

        std::vector<Period> periods;
        for (Size k = 1; k <= steps; ++k) {
            if (k < steps) {
                const auto [before, after] =
                    weightsAt(k, steps, corners[k].time - corners[k - 1].time,
                              corners[k + 1].time - corners[k].time);
                corners[k].logGrowth += before * bends[k - 1].growth + after * bends[k].growth;
                corners[k].logDiscount +=
                    before * bends[k - 1].discount + after * bends[k].discount;
            }
            Period& period = periods.emplace_back(between(corners[k - 1], corners[k]));
            period.alive = whole.alive;
            period.frozen = whole.frozen;
        }
        return periods;
    }

    // A step's mean bend is a twelfth of its squared length times the second derivative.
    void leanOnNeighbours(std::vector<Period>& steps) {
        for (Size k = 1; k < steps.size(); ++k) {
            const Time a = steps[k - 1].length, b = steps[k].length;
            const auto [before, after] = weightsAt(k, steps.size(), a, b);
            // A short step beside a long one must keep a positive variance.
            const Time move =
                std::min((before * a * a + after * b * b) / (6.0 * (a + b)), 0.25 * std::min(a, b));
            steps[k - 1].frozen.lean.up = {move / a, b};
            steps[k].frozen.lean.down = {move / b, a};
        }
    }

}
