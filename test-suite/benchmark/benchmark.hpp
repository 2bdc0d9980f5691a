/*! \file
    \brief The parts of the benchmark
*/

#ifndef mixexp_benchmark_hpp
#define mixexp_benchmark_hpp

#include "rowtrades.hpp"
#include <chrono>

namespace MixExp::test {

    using Work = std::function<void()>;

    //! A part of the benchmark, which its file announces with a constant of this type
    struct Section {
        //! Sections with the same turn run in the order of their names.
        enum class Turn { First, Later };

        Section(const std::string& name, Work report, Turn turn = Turn::Later);
    };

    //! Prints \p scale times the ratio of two times that are measured side by side, and the times.
    void compare(const std::string& label,
                 const char* target,
                 const Work& first,
                 const Work& second,
                 Real scale = 1.0,
                 Size rounds = 7);

    //! The errors and the times, in milliseconds, of pricing each row of a table once
    struct TimedRows {
        Real rmsError = 0.0;
        //! Beyond the row's own error
        Real worstError = 0.0;
        Real mean = 0.0, median = 0.0, ninetieth = 0.0, longest = 0.0;
    };

    //! makeEngine(row, its index) is not timed.
    TimedRows timeRows(const std::string& table,
                       const std::function<Engine(const Row&, Size)>& makeEngine);

    //! Writes error against time, for several methods, as CSV.
    void writeErrorCurves(std::ostream& csv);

    template <class Work>
    Real secondsFor(Work&& work) {
        const auto start = std::chrono::steady_clock::now();
        work();
        return std::chrono::duration<Real>(std::chrono::steady_clock::now() - start).count();
    }

    //! A one-year call with strike 100 and barrier 120, at a rate of 5% without dividends
    struct BenchmarkCase {
        const char* name;
        QuantLib::Barrier::Type type;
        Heston heston;
        const char* jumps;
        Real price, priceWithoutJumps;

        static Market market() { return Market(100.0, 0.05, 0.0); }
        QuantLib::BarrierOption option() const { return paperCall(type); }
        //! A new engine has no tables, so their cost is always included.
        MakeMCBridgeBarrierEngine engine() const {
            return MakeMCBridgeBarrierEngine(market().bates(heston, namedJumps(jumps)))
                .withThreads(1);
        }
        //! FdHestonBarrierEngine on the option without jumps, with half as many variance nodes
        Real finiteDifferencePrice(Size nodes) const;
    };

    constexpr BenchmarkCase paperCase{
        "Bates-HEJD up-and-in", QuantLib::Barrier::UpIn, paperHeston, "hejd", 15.45071, 12.93878};
    constexpr BenchmarkCase roughCase{
        "Bates-Kou up-and-out", QuantLib::Barrier::UpOut, roughHeston, "kou", 2.7876, 4.10801};

}

#endif
