#include <ql_mixexp/instruments/detail/dividends.hpp>
#include <ql_mixexp/pricingengines/enginebuilder.hpp>

namespace MixExp::detail {

    void EngineInputs::setDividends(const QuantLib::DividendSchedule& given) {
        dividends = requireDividends(given);
    }

}
