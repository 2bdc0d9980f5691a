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
            const auto weights = split(row.text(side + "_weights"), ' ');
            const auto rates = split(row.text(side + "_rates"), ' ');
            std::vector<Term> result;
            for (Size i = 0; i < weights.size(); ++i)
                result.push_back({std::stod(weights[i]), std::stod(rates.at(i))});
            return result;
        }

    }

    bool Row::has(const std::string& column) const {
        return cells.count(column) > 0 && !text(column).empty();
    }

    MixedExponentialJumps Row::jumps() const {
        return namedJumps(text("jumps"));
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
        return readCsv(MIXEXP_TEST_DATA "/" + name + ".csv");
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
            if (row["intensity"] > 0.0)
                names.push_back(row.text("jumps"));
        return names;
    }

}
