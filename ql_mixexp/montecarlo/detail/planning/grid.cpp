#include <ql_mixexp/montecarlo/detail/planning/grid.hpp>
#include <numeric>

namespace MixExp::detail {

    Size Grid::steps() const {
        return std::accumulate(counts.begin(), counts.end(), Size(0));
    }

    Grid Grid::refined(Size levels) const {
        Grid finer = *this;
        for (Size& count : finer.counts)
            count <<= levels;
        return finer;
    }

    std::vector<Grid::Interval> Grid::intervals(Size stretch, Time start, Time end) const {
        const Time length = (end - start) / Real(counts[stretch]);
        std::vector<Interval> result;
        for (Size left = counts[stretch]; left-- > 0;)
            result.push_back({end - Real(left) * length, length});
        return result;
    }

}
