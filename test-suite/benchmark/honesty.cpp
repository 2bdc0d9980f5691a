/*! \file
    \brief Is the tolerance mode's error estimate honest? Every reference row, with many seeds

    Usage: mixexp-honesty [tolerance [seeds [table...]]]. The exit status is 1 if the check fails.
*/

#include "errorstudy.hpp"
#include <iomanip>
#include <iostream>

using namespace MixExp;
using namespace MixExp::test;

namespace {

    bool isHonest(const std::string& file, Real tolerance, Size seeds) {
        const std::vector<Row> rows = referenceRows(file);
        Real squaredScore = 0.0, worstBias = 0.0;
        for (Size i = 0; i < rows.size(); ++i) {
            const ErrorStudy study = studyErrors(rows[i], tolerance, seeds, i * seeds);
            squaredScore += study.meanSquaredScore / Real(rows.size());
            worstBias = std::max(worstBias, std::abs(study.bias.value) / tolerance);
            std::cerr << std::left << std::setw(84) << rows[i].line << std::right << std::fixed
                      << std::setprecision(2) << " rms score " << std::sqrt(study.meanSquaredScore)
                      << "  bias/tolerance " << std::setw(5) << study.bias.value / tolerance
                      << '\n';
        }
        std::cout << std::left << std::setw(26) << file << std::right << std::setw(4) << rows.size()
                  << " rows, rms of error / estimate " << std::fixed << std::setprecision(2)
                  << std::sqrt(squaredScore) << ", worst bias / tolerance " << worstBias
                  << std::endl;
        return std::sqrt(squaredScore) <= 1.15 && worstBias <= 1.0;
    }

}

int main(int argc, char* argv[]) {
    try {
        const Real tolerance = argc > 1 ? std::stod(argv[1]) : 0.03;
        const Size seeds = argc > 2 ? std::stoul(argv[2]) : 20;
        std::vector<std::string> tables(argv + std::min(argc, 3), argv + argc);
        if (tables.empty())
            tables = {"jump-diffusion-barriers",
                      "bates-barriers",
                      "range-accruals",
                      "long-dated-barriers",
                      "long-dated-range-accruals",
                      "near-barrier",
                      "monitored-barriers",
                      "sweep",
                      "market-barriers",
                      "autocallables",
                      "lookbacks",
                      "leveraged-barriers",
                      "piecewise-barriers"};
        bool honest = true;
        for (const std::string& table : tables) {
            // These notes have several times the barriers' standard deviation.
            const Real scale = table == "long-dated-range-accruals" ? 3.0 : 1.0;
            honest = isHonest(table, scale * tolerance, seeds) && honest;
        }
        return honest ? 0 : 1;
    } catch (const std::exception& error) {
        std::cerr << error.what() << "\nusage: mixexp-honesty [tolerance [seeds [table...]]]\n";
        return 2;
    }
}
