/*! \file
    \brief Usage: mixexp-benchmark [SECTION...] [errors.csv]

    Prints the figures of docs/performance.md, or some sections of them. Given a file, it also
    measures error against time, for scripts/plot-performance.
*/

#include "benchmark.hpp"
#include <ql/pricingengines/barrier/fdhestonbarrierengine.hpp>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iostream>
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace MixExp::test {

    namespace {

        struct Report {
            Section::Turn turn;
            Work print;
        };

        std::map<std::string, Report>& sections() {
            static std::map<std::string, Report> all;
            return all;
        }

    }

    Section::Section(const std::string& name, Work report, Turn turn) {
        sections()[name] = {turn, std::move(report)};
    }

    // Alternating the two, and taking the median ratio, cancels most of a noisy machine's drift.
    void compare(const std::string& label,
                 const char* target,
                 const Work& first,
                 const Work& second,
                 Real scale,
                 Size rounds) {
        std::vector<std::array<Real, 3>> runs;
        for (Size i = 0; i < rounds; ++i) {
            const Real a = secondsFor(first), b = secondsFor(second);
            runs.push_back({scale * a / b, a, b});
        }
        std::sort(runs.begin(), runs.end());
        const auto [ratio, a, b] = runs[rounds / 2];
        std::cout << std::left << std::setw(62) << label << std::right << std::fixed
                  << std::setprecision(2) << std::setw(8) << ratio << std::setw(8) << target
                  << std::setprecision(4) << std::setw(9) << a << std::setw(9) << b << std::endl;
    }

    TimedRows timeRows(const std::string& table,
                       const std::function<Engine(const Row&, Size)>& makeEngine) {
        TimedRows result;
        std::vector<Real> times;
        Real total = 0.0, squares = 0.0;
        for (const Row& row : referenceRows(table)) {
            const auto instrument = instrumentOf(row);
            const Engine engine = makeEngine(row, times.size());
            total += times.emplace_back(1e3 * secondsFor([&] { priced(*instrument, engine); }));
            const Real error = std::abs(instrument->NPV() - row["price"]);
            squares += error * error;
            result.worstError = std::max(result.worstError, error - row["error"]);
        }
        std::sort(times.begin(), times.end());
        result.rmsError = std::sqrt(squares / Real(times.size()));
        result.mean = total / Real(times.size());
        result.median = times[times.size() / 2];
        result.ninetieth = times[9 * times.size() / 10];
        result.longest = times.back();
        return result;
    }

    Real BenchmarkCase::finiteDifferencePrice(Size nodes) const {
        const auto model = ext::make_shared<QuantLib::HestonModel>(market().heston(heston));
        return priced(option(), ext::make_shared<QuantLib::FdHestonBarrierEngine>(model, nodes,
                                                                                  nodes, nodes / 2))
            .value;
    }

}

int main(int argc, char* argv[]) {
    try {
        using namespace MixExp::test;
        std::vector<std::string> names(argv + 1, argv + argc);
        std::string file, known;
        for (const auto& section : sections())
            known += " " + section.first;
        if (!names.empty() && names.back()[0] != '-' &&
            std::filesystem::path(names.back()).extension() == ".csv") {
            file = names.back();
            names.pop_back();
        }
        for (const std::string& name : names)
            QL_REQUIRE(sections().count(name) > 0,
                       "usage: mixexp-benchmark [SECTION...] [errors.csv], with sections from"
                           << known);
#ifdef __GLIBC__
        // QuantLib's finite differences free large arrays at every step. Left to itself, glibc may
        // or may not return them to the system, which makes them several times slower.
        mallopt(M_MMAP_THRESHOLD, 32 << 20);
        mallopt(M_TRIM_THRESHOLD, 256 << 20);
#endif
        for (const Section::Turn turn : {Section::Turn::First, Section::Turn::Later})
            for (const auto& [name, report] : sections())
                if (report.turn == turn &&
                    (names.empty() || std::count(names.begin(), names.end(), name) > 0)) {
                    std::cout << '\n'
                              << std::left << std::setw(62) << name << std::right << std::setw(8)
                              << "ratio" << std::setw(8) << "target" << std::setw(18) << "seconds"
                              << '\n';
                    report.print();
                }
        if (!file.empty()) {
            std::ofstream csv(file);
            QL_REQUIRE(csv, "cannot write " << file);
            writeErrorCurves(csv);
        }
        return 0;
    } catch (const std::exception& error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
