#include <ql_mixexp/calibration/detail/smilegrid.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/discretisation.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/jumpintegral.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>
#include <ql_mixexp/processes/detail/variancescales.hpp>
#include <algorithm>
#include <cmath>
#include <set>

namespace MixExp::detail {

    namespace {

        //! In the log price: a move that hardly any martingale makes, and an element
        constexpr Real farthest = 18.0, widest = 3.0;

        class StepChoice {
          public:
            StepChoice(const Market& market, Bounds<Time> during, Real resolution)
            : market_(market), dynamics_(market.dynamics), during_(during),
              resolution_(resolution) {}

            std::vector<SmileGrid::Step> through(const Contract& timeline) {
                std::set<Time> ends{during_.upper};
                for (const Stretch& stretch : timeline.stretches)
                    ends.insert(stretch.end);
                // More steps of a source's leverage than this are averaged, as a smooth change is.
                constexpr std::ptrdiff_t mostChanges = 12;
                std::vector<Time> changes = dynamics_.changes();
                if (std::count_if(changes.begin(), changes.end(),
                                  [&](Time t) { return during_.contains(t); }) > mostChanges) {
                    Dynamics unleveraged = dynamics_;
                    unleveraged.leverage = nullptr;
                    changes = unleveraged.changes();
                    isSteady_ = false;
                }
                ends.insert(changes.begin(), changes.end());

                Time start = during_.lower;
                for (auto end = ends.upper_bound(start); start < during_.upper; start = *end++) {
                    cover(start, *end);
                    for (const Stretch& stretch : timeline.stretches)
                        if (stretch.dividend && stretch.end == *end)
                            steps_.back().dividends.push_back(*stretch.dividend);
                }
                return steps_;
            }

          private:
            // The carry is constant for a factorisation, so a curve that bends much takes several.
            void cover(Time start, Time end) {
                const Curves& curves = market_.curves;
                const Time length = end - start, expiry = during_.upper;
                const Real carry = (curves.logGrowth(end) - curves.logGrowth(start)) / length;
                Real bend = 0.0;
                for (const Real share : {0.1, 0.3, 0.5, 0.7, 0.9})
                    bend += 0.2 * std::abs(curves.logGrowth(start + share * length) -
                                           curves.logGrowth(start) - share * length * carry);
                // About a basis point of volatility, on an ordinary skew
                if (bend * length > 1e-4 * expiry * std::sqrt(expiry) / squared(resolution_) &&
                    length > (during_.upper - during_.lower) / 100.0) {
                    cover(start, start + 0.5 * length);
                    cover(start + 0.5 * length, end);
                } else {
                    add(start, length, carry);
                }
            }

            void add(Time start, Time length, Real carry) {
                // What a far option is worth grows by several e-folds while its life doubles.
                Real wanted =
                    2.0 * length / (during_.upper - during_.lower) + 6.0 * length / during_.upper;
                // Nor may the density drift by much of its own width in a step.
                constexpr Real mostForDrift = 24.0;
                const Real widths = std::abs(carry + dynamics_.jumpDrift()) *
                                    std::sqrt(length / dynamics_.averageVariance(start + length));
                wanted = std::max(wanted, std::min(3.0 * widths, mostForDrift));
                // Freezing a leverage in each step costs the scheme two of its four orders.
                const bool isSteady =
                    isSteady_ && (!dynamics_.leverage || dynamics_.leverage->isSteadyAt(start));
                wanted *= resolution_ * (isSteady ? 1.0 : 2.0);
                const Real forJumps =
                    dynamics_.jumpIntensity() * length / fd::stableJumpsPerStep(dynamics_);
                /* Very many jumps are split off. That is of second order, but a fit solves so often
                   that the pricer's iteration for them would take a hundred times as long. */
                constexpr Real splitting = 6.0;
                const bool splits = forJumps > 2.0 * splitting * wanted;
                const auto count =
                    Size(std::ceil(splits ? splitting * wanted : std::max(wanted, forJumps)));

                fd::Period whole{start, length, count, carry};
                whole.frozen.scheme = splits ? fd::Scheme::Split : fd::Scheme::Coupled;
                fd::Period step = whole.alone();
                step.length /= Real(count);
                step.steps = 1;
                for (Size k = 0; k < count; ++k) {
                    step.start = start + Real(k) * step.length;
                    steps_.push_back({isSteady ? step : step.alone(), {}, carry * step.length});
                }
            }

            const Market& market_;
            const Dynamics& dynamics_;
            Bounds<Time> during_;
            Real resolution_;
            bool isSteady_ = true;
            std::vector<SmileGrid::Step> steps_;
        };

        //! Adds the dividends to the steps' growth; returns whether any until then is in cash.
        bool countDividends(SmileGrid& grid,
                            Time start,
                            const Market& market,
                            const Contract& timeline) {
            Real spot = market.spot;
            bool hasCash = false;
            grid.logSpot = std::log(spot);
            for (const Stretch& stretch : timeline.stretches) {
                if (!stretch.dividend || stretch.end > grid.steps.back().period.end() + 1e-12)
                    continue;
                const Real forward = spot * std::exp(market.curves.logGrowth(stretch.end));
                const Real kept = (*stretch.dividend)(forward) / forward;
                spot *= kept;
                hasCash = hasCash || stretch.dividend->cash > 0.0;
                const auto isBefore = [&](const SmileGrid::Step& step) {
                    return step.period.end() < stretch.end - 1e-12;
                };
                if (stretch.end == 0.0)
                    grid.logSpot = std::log(spot);
                else if (stretch.end > start)
                    std::partition_point(grid.steps.begin(), grid.steps.end() - 1, isBefore)
                        ->growth += std::log(kept);
            }
            return hasCash;
        }

        //! That of the knots there, or of others plus a share of the way to them
        Real gapNear(const std::vector<Real>& knots, Real x) {
            Real gap = infinity;
            for (Size k = 1; k < knots.size(); ++k)
                gap = std::min(gap, knots[k] - knots[k - 1] +
                                        0.6 * std::max({knots[k - 1] - x, x - knots[k], 0.0}));
            return gap;
        }

        //! With the variance held high, at the level of the wing's quote
        Real reachOf(const Smile& smile, const Dynamics& dynamics, Direction side) {
            constexpr Real surprise = 20.0;
            const Real wing =
                (side == Direction::Up ? smile.options.back() : smile.options.front()).volatility;
            const Real average = dynamics.averageVariance(smile.time);
            const Real excess = VarianceScales(dynamics, average, smile.time).high() / average;
            return dynamics.reach(side, smile.time,
                                  2.0 * excess * squared(std::max(wing, smile.volatility())),
                                  surprise);
        }

    }

    bool refine(fd::Mesh& mesh, const LeverageSlice& leverage) {
        std::vector<Real> edges{mesh.edges.front()};
        for (Size e = 0; e < mesh.elements(); ++e) {
            const Real middle = mesh.edges[e] + 0.5 * mesh.width(e);
            const auto [least, most] = std::minmax(
                {leverage(mesh.edges[e]), leverage(middle), leverage(mesh.edges[e + 1])});
            if (most > 3.0 * least)
                edges.push_back(middle);
            edges.push_back(mesh.edges[e + 1]);
        }
        mesh.edges.swap(edges);
        return mesh.edges.size() > edges.size();
    }

    bool widen(fd::Mesh& mesh, Real logSpot) {
        std::vector<Real>& edges = mesh.edges;
        const Size before = edges.size();
        while (edges.back() < logSpot + farthest)
            edges.push_back(edges.back() + std::min(1.6 * mesh.width(mesh.elements() - 1), widest));
        while (edges.front() > logSpot - farthest)
            edges.insert(edges.begin(), edges.front() - std::min(1.6 * mesh.width(0), widest));
        return edges.size() > before;
    }

    SmileGrid smileGridFor(const Smile& smile,
                           const std::vector<Real>& knots,
                           Time start,
                           const Market& market,
                           const Contract& timeline,
                           Real resolution) {
        const Dynamics& dynamics = market.dynamics;
        const fd::Degree degree = fd::discretisationOf(dynamics).degree;
        SmileGrid grid{StepChoice(market, {start, smile.time}, resolution).through(timeline),
                       {degree, {}},
                       {smile.time, 2 * Size(std::round(10.0 * resolution))},
                       {}};
        const bool hasCash = countDividends(grid, start, market, timeline);

        // The spot is an edge, where the elements are the most accurate.
        std::vector<Real>& edges = grid.mesh.edges = {grid.logSpot};
        const Real deviation = smile.deviation(),
                   share = (degree == fd::Degree::Cubic ? 0.2 : 0.4) / resolution;
        for (const Direction side : {Direction::Down, Direction::Up}) {
            const Real sign = signOf(side);
            const Real drift = std::max(sign * (std::log(smile.forward()) - grid.logSpot), 0.0);
            const Real strike =
                side == Direction::Up ? smile.logStrikes().upper : smile.logStrikes().lower;
            const Real quoted = std::max(sign * (strike - grid.logSpot), drift + 2.0 * deviation);
            // A cash dividend can take the price all the way to zero.
            const bool ruins = hasCash && side == Direction::Down;
            const Real reach = reachOf(smile, dynamics, side);
            const Real end =
                std::max(drift + std::max(reach, ruins ? farthest : 0.0), quoted + 2.0 * deviation);
            for (Real x = 0.0; x < end;) {
                // Elements widen away from the forward's path, and faster past the quotes.
                const Real beyond = std::max(x - drift, 0.1 * x);
                const Real forDensity = deviation + beyond + 2.0 * std::max(x - quoted, 0.0);
                const Real forLeverage =
                    5.0 * std::max(gapNear(knots, grid.logSpot + sign * x), 0.05 * deviation);
                x += std::min(share * std::min(forDensity, forLeverage), widest);
                edges.push_back(grid.logSpot + sign * x);
            }
        }
        std::sort(edges.begin(), edges.end());
        constexpr Size mostNodes = 1500;
        QL_REQUIRE(grid.mesh.nodes() <= mostNodes,
                   "the volatility ("
                       << smile.volatility() << ") about quote " << smile.options.front().index
                       << " is too low beside the forward's drift: it needs " << grid.mesh.nodes()
                       << " nodes, and at most " << mostNodes << " are allowed");
        return grid;
    }

}
