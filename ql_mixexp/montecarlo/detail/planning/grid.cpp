#include <ql_mixexp/montecarlo/detail/planning/grid.hpp>
#include <algorithm>

namespace MixExp::detail {

    Size Grid::steps() const {
        Size count = 0;
        for (const StretchSteps& stretch : counts)
            for (const Run& run : stretch.runs)
                count += run.steps();
        return count;
    }

    Size Grid::octaves() const {
        Size most = 0;
        for (const StretchSteps& stretch : counts)
            for (const Run& run : stretch.runs)
                most = std::max(most, run.octaves);
        return most;
    }

    Grid Grid::refined(Size levels) const {
        Grid finer = *this;
        for (StretchSteps& stretch : finer.counts)
            for (Run& run : stretch.runs) {
                run.equalSteps <<= levels;
                run.perOctave <<= levels;
            }
        return finer;
    }

    std::vector<Grid::Interval> Grid::intervals(Size stretch, Time start, Time end) const {
        std::vector<Interval> result;
        const auto add = [&](Size steps, Time length, Time last) {
            while (steps-- > 0)
                result.push_back({last - Real(steps) * length, length});
        };
        const std::vector<Run>& runs = counts[stretch].runs;
        for (const Run& run : runs) {
            const Time last = &run == &runs.back() ? end : std::max(run.end, start);
            const Time length = (last - start) / Real(run.equalSteps);
            const Size graded = run.octaves > 0 ? run.perOctave : 0;
            Time shorter = std::ldexp(length, -int(run.octaves));
            add(graded, shorter, start + Real(graded) * shorter);
            for (Size octave = 0; octave < run.octaves; ++octave, shorter *= 2.0)
                add(graded, shorter, std::min(start + 2.0 * Real(graded) * shorter, last));
            add(run.equalSteps - graded, length, last);
            start = last;
        }
        return result;
    }

}
