/*! \file
    \brief Reads the reference values in data/
*/

#ifndef mixexp_test_reference_data_hpp
#define mixexp_test_reference_data_hpp

#include <ql_mixexp/math/mixedexponentialjumps.hpp>
#include <iosfwd>
#include <map>
#include <string>

namespace MixExp::test {

    //! One line of a CSV file, by column name
    struct Row {
        std::string line;
        std::map<std::string, std::string> cells;

        bool has(const std::string& column) const;
        const std::string& text(const std::string& column) const { return cells.at(column); }
        Real operator[](const std::string& column) const { return std::stod(text(column)); }
        //! Of a cell that lists them with spaces; none if it is empty
        std::vector<Real> numbers(const std::string& column) const;
        //! The law that the column "jumps" names, or Kou's from its parameters
        MixedExponentialJumps jumps() const;
    };

    std::ostream& operator<<(std::ostream& out, const Row& row);

    std::vector<Row> readCsv(const std::string& path);
    //! Reads data/<name>.csv. A row that names a market gets its columns from data/markets.csv.
    std::vector<Row> referenceRows(const std::string& name);

    //! A law from data/jumps.csv, or no jumps for "none"
    MixedExponentialJumps namedJumps(const std::string& name);
    //! Every name in data/jumps.csv
    std::vector<std::string> jumpNames();

}

#endif
