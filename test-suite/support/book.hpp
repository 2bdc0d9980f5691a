/*! \file
    \brief Trades as a desk has them: on daily closes, fitted models and sloping curves
*/

#ifndef mixexp_test_book_hpp
#define mixexp_test_book_hpp

#include "rowtrades.hpp"
#include <ql/time/period.hpp>

namespace MixExp::test {

    //! From tomorrow up to \p last
    std::vector<QuantLib::Date> weekdaysUntil(const QuantLib::Date& last);

    //! Zero rates that rise from 3.0% to 3.7% over five years, linear between eight pillars
    Curve risingZeroCurve();
    //! From deposits and swaps, so its forward rate steps at each of them
    Curve bootstrappedCurve();

    //! A row of data/fits.csv, on a spot of 100
    /*! The curves are its surface's if MIXEXP_SURFACES names a file with the columns surface,
        days, discount and forward. Otherwise they are risingZeroCurve() and a yield of 2%.
    */
    ext::shared_ptr<MixedExponentialBatesProcess> fittedProcess(const Row& fit);

    //! Called monthly at 103 after three months, 1 a month, knock-in at 75 on weekdays
    ext::shared_ptr<AutocallableNote> dailySnowball(const QuantLib::Period& life);

    enum class BookTrade {
        //! One year, strike 100, up-and-out at 120
        Call,
        //! dailySnowball() for two years
        Snowball,
        //! Two years, 85 to 115, 8% a year paid quarterly, with redemption
        RangeNote
    };
    constexpr std::array<BookTrade, 3> bookTrades{BookTrade::Call, BookTrade::Snowball,
                                                  BookTrade::RangeNote};

    const char* nameOf(BookTrade trade);
    ext::shared_ptr<QuantLib::Instrument> instrumentOf(BookTrade trade);

    //! Calls configure(builder) on the builder that suits the trade.
    template <class MakeBarrier, class MakeNote, class MakeRange, class Configure>
    Engine bookEngine(BookTrade trade, const ProcessOrModel& source, Configure configure) {
        if (trade == BookTrade::Call)
            return configure(MakeBarrier(source).withMonitoringDates(weekdaysUntil(today() + 365)));
        if (trade == BookTrade::Snowball)
            return configure(MakeNote(source));
        return configure(MakeRange(source));
    }

    template <class Configure>
    Engine gridFor(BookTrade trade, const ProcessOrModel& source, Configure configure) {
        return bookEngine<MakeFdBarrierEngine, MakeFdAutocallableEngine, MakeFdRangeAccrualEngine>(
            trade, source, configure);
    }

    template <class Configure>
    Engine monteCarloFor(BookTrade trade, const ProcessOrModel& source, Configure configure) {
        return bookEngine<MakeMCBridgeBarrierEngine, MakeMCBridgeAutocallableEngine,
                          MakeMCBridgeRangeAccrualEngine>(trade, source, configure);
    }

}

#endif
