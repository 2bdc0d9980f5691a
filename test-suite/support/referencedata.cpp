#include "referencedata.hpp"
#include <ql/errors.hpp>
#include <fstream>
#include <sstream>

namespace MixExp::test {

    namespace {

        std::vector<std::string> split(const std::string& text, char separator) {
            std::vector<std::string> pieces;
            std::istringstream stream(text);
            for (std::string piece; std::getline(stream, piece, separator);)
                pieces.push_back(piece);
            return pieces;
        }

        std::vector<Term> terms(const Row& row, const std::string& side) {
            const auto weights = row.numbers(side + "_weights"),
                       rates = row.numbers(side + "_rates");
            std::vector<Term> result;
            for (Size i = 0; i < weights.size(); ++i)
                result.push_back({weights[i], rates.at(i)});
            return result;
        }

    }

    bool Row::has(const std::string& column) const {
        return cells.count(column) > 0 && !text(column).empty();
    }

    std::vector<Real> Row::numbers(const std::string& column) const {
        std::vector<Real> values;
        for (const std::string& piece : split(has(column) ? text(column) : "", ' '))
            values.push_back(std::stod(piece));
        return values;
    }

    MixedExponentialJumps Row::jumps() const {
        if (has("jumps"))
            return namedJumps(text("jumps"));
        const Row& row = *this;
        if (row["intensity"] == 0.0)
            return {};
        return {row["intensity"], MixedExponentialDistribution::kou(
                                      row["up_probability"], row["up_rate"], row["down_rate"])};
    }

    std::ostream& operator<<(std::ostream& out, const Row& row) {
        return out << row.line;
    }

    std::vector<Row> readCsv(const std::string& path) {
        std::ifstream file(path);
        std::vector<std::string> columns;
        std::vector<Row> rows;
        for (std::string line; std::getline(file, line);) {
            if (!line.empty() && line.back() == '\r')
                line.pop_back();
            std::vector<std::string> cells = split(line, ',');
            if (columns.empty()) {
                columns = cells;
            } else if (!cells.empty()) {
                cells.resize(columns.size());
                Row& row = rows.emplace_back(Row{line, {}});
                for (Size i = 0; i < columns.size(); ++i)
                    row.cells[columns[i]] = cells[i];
            }
        }
        QL_REQUIRE(!rows.empty(), "no rows could be read from " << path);
        return rows;
    }

    std::vector<Row> referenceRows(const std::string& name) {
        std::vector<Row> rows = readCsv(MIXEXP_TEST_DATA "/" + name + ".csv");
        if (rows.front().has("market"))
            for (const Row& market : readCsv(MIXEXP_TEST_DATA "/markets.csv"))
                for (Row& row : rows)
                    if (row.text("market") == market.text("market"))
                        row.cells.insert(market.cells.begin(), market.cells.end());
        return rows;
    }

    MixedExponentialJumps namedJumps(const std::string& name) {
        if (name == "none")
            return {};
        for (const Row& row : referenceRows("jumps"))
            if (row.text("jumps") == name)
                return {row["intensity"], {terms(row, "up"), terms(row, "down")}};
        QL_FAIL("no jump law is named " << name);
    }

    std::vector<std::string> jumpNames() {
        std::vector<std::string> names;
        for (const Row& row : referenceRows("jumps"))
            names.push_back(row.text("jumps"));
        return names;
    }

}
