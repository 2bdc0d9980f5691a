#include <ql_mixexp/math/detail/elementary.hpp>
#include <ql_mixexp/montecarlo/detail/planning/leveragetable.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        //! Of the volatility, on average: far below the least tolerance that paths can reach
        constexpr Real accuracy = 1e-5;
        constexpr Size fewestCellsPerOctave = 4, mostCellsPerOctave = 128;

        // Hermite's cubics, which have the slice's value and slope at every node
        void tabulate(const LeverageSlice& slice, LeverageTable& table) {
            const Real reach = std::max(std::abs(slice.knots().front() - table.centre),
                                        std::abs(slice.knots().back() - table.centre));
            table.cellsPerSide =
                slice.knots().size() > 1 ? table.grid.nodesToCover(reach * table.scale) : 1;
            table.cells.clear();
            for (const Real sign : {1.0, -1.0}) {
                LeverageSlice::Point near = slice.at(table.centre);
                for (Size i = 1; i < table.cellsPerSide; ++i) {
                    const Real to = sign * table.grid.node(i) / table.scale;
                    const Real width = to - sign * table.grid.node(i - 1) / table.scale;
                    const LeverageSlice::Point far = slice.at(table.centre + to);
                    // A node can fall within a step that is far narrower than its cell.
                    const Real rise = far.value - near.value,
                               most = 3.0 * std::abs(rise) + 0.1 * std::abs(near.value);
                    const Real first = std::clamp(near.slope * width, -most, most),
                               last = std::clamp(far.slope * width, -most, most);
                    table.cells.push_back(
                        {{float(near.value), float(first), float(3.0 * rise - 2.0 * first - last),
                          float(first + last - 2.0 * rise)}});
                    near = far;
                }
                table.cells.push_back({{float(near.value), 0.0F, 0.0F, 0.0F}});
            }
        }

        // Weighted by a density whose tails are heavy enough for any jumps
        bool follows(const LeverageSlice& slice, const LeverageTable& table, Real width) {
            const std::vector<Real>& knots = slice.knots();
            Real error = 0.0, level = 0.0;
            for (Size i = 1; i < knots.size(); ++i)
                for (const Real share : {0.21, 0.79}) {
                    const Real x = knots[i - 1] + share * (knots[i] - knots[i - 1]), own = slice(x);
                    const Real weight =
                        (knots[i] - knots[i - 1]) / (squared(width) + squared(x - table.centre));
                    error += weight * std::abs(table(x) - own);
                    level += weight * std::abs(own);
                }
            return error <= accuracy * level;
        }

    }

    LeverageTable::LeverageTable(const LeverageSlice& slice,
                                 Real logSpot,
                                 Real drift,
                                 Real deviation) {
        // A power of two, so that the scenarios of a Greek mostly have the same nodes.
        const Real width = std::ldexp(1.0, std::ilogb(std::clamp(deviation, 1e-3, 1.0)));
        centre = logSpot + width * std::trunc(drift / width);
        for (Size count = fewestCellsPerOctave; count <= mostCellsPerOctave; count *= 2) {
            grid = DyadicGrid(count);
            scale = Real(count) / width;
            tabulate(slice, *this);
            if (follows(slice, *this, width))
                break;
        }
    }

    Real LeverageTable::operator()(Real logPrice) const {
        const Real position =
            std::min(grid.position(std::abs(logPrice - centre) * scale), Real(cellsPerSide - 1));
        const auto cell = Size(position);
        return cells[cell + (logPrice < centre ? cellsPerSide : 0)](position - Real(cell));
    }

}
