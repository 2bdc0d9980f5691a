/*! \file
    \brief What a method returns
*/

#ifndef mixexp_results_hpp
#define mixexp_results_hpp

#include <ql_mixexp/valuation/engineoptions.hpp>
#include <map>
#include <string>
#include <variant>
#include <vector>

namespace MixExp::detail {

    struct Results {
        struct Entry {
            Real value = 0.0, error = 0.0;
        };

        Entry price;
        std::map<Greek, Entry> greeks;
        //! QuantLib's additional results, apart from the errors of the Greeks
        std::map<std::string, std::variant<Size, Real, std::string, std::vector<Real>>> additional;
    };

}

#endif
