/*! \file
    \brief The model, the instrument and the engines of a reference row
*/

#ifndef mixexp_test_row_trades_hpp
#define mixexp_test_row_trades_hpp

#include "market.hpp"
#include <ql_mixexp/instruments/autocallablenote.hpp>
#include <ql_mixexp/instruments/rangeaccrualnote.hpp>
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql_mixexp/pricingengines/mcbridgeengines.hpp>

namespace MixExp::test {

    ext::shared_ptr<QuantLib::StochasticProcess> processOf(const Row& row);
    //! The same, or with the row's leverage, or its piecewise Heston model
    ProcessOrModel sourceOf(const Row& row);
    //! A barrier, lookback or vanilla option or a note, by the row's columns
    ext::shared_ptr<QuantLib::Instrument> instrumentOf(const Row& row);

    bool isRangeNote(const Row& row);
    //! The row's type; a row with barriers and no such column is a knock-out.
    std::string barrierTypeOf(const Row& row);
    std::vector<QuantLib::Date> datesOf(const Row& row, const std::string& column);
    QuantLib::DividendSchedule dividendsOf(const Row& row);

    //! Calls configure(builder) on the builder that suits the row, with its dates and dividends.
    template <class MakeSingle, class MakeDouble, class MakeRange, class Configure>
    Engine engineFor(const Row& row, Configure configure) {
        const auto monitored = [&](auto builder) -> Engine {
            if (row.has("dates"))
                builder.withMonitoringDates(datesOf(row, "dates"));
            if (const auto window = datesOf(row, "window"); !window.empty())
                builder.withMonitoringWindow(window.front(), window.back());
            return configure(builder.withDividends(dividendsOf(row)));
        };
        if (isRangeNote(row))
            return configure(MakeRange(sourceOf(row)));
        if (barrierTypeOf(row) == "KnockOut")
            return monitored(MakeDouble(sourceOf(row)));
        return monitored(MakeSingle(sourceOf(row)));
    }

    template <class Configure>
    Engine monteCarloFor(const Row& row, Configure configure) {
        if (row.has("knock_in"))
            return configure(MakeMCBridgeAutocallableEngine(sourceOf(row)));
        if (row.has("style") && row.text("style") == "fixed")
            return configure(MakeMCBridgeFixedLookbackEngine(sourceOf(row)));
        if (row.has("style"))
            return configure(MakeMCBridgeFloatingLookbackEngine(sourceOf(row)));
        return engineFor<MakeMCBridgeBarrierEngine, MakeMCBridgeDoubleBarrierEngine,
                         MakeMCBridgeRangeAccrualEngine>(row, configure);
    }

    template <class Configure>
    Engine gridFor(const Row& row, Configure configure) {
        if (row.has("knock_in"))
            return configure(MakeFdAutocallableEngine(sourceOf(row)));
        if (row.has("style") && row.text("style") == "fixed")
            return configure(MakeFdFixedLookbackEngine(sourceOf(row)));
        if (row.has("style"))
            return configure(MakeFdFloatingLookbackEngine(sourceOf(row)));
        if (!row.has("barrier") && !row.has("lower") && !row.has("upper"))
            return configure(MakeFdVanillaEngine(sourceOf(row)).withDividends(dividendsOf(row)));
        return engineFor<MakeFdBarrierEngine, MakeFdDoubleBarrierEngine, MakeFdRangeAccrualEngine>(
            row, configure);
    }

}

#endif
