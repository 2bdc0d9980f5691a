#include "benchmark.hpp"
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql/pricingengines/barrier/fdblackscholesbarrierengine.hpp>
#include <iomanip>
#include <iostream>

namespace MixExp::test {

    using namespace QuantLib;

    namespace {

        //! A new engine each time, since an old one would remember the solution
        template <class Builder>
        Work newEngine(const ext::shared_ptr<Instrument>& instrument, const Builder& builder) {
            return [=] { priced(*instrument, builder); };
        }

        void sweep(Real tolerance) {
            const TimedRows timed = timeRows("sweep", [&](const Row& row, Size) {
                return gridFor(row, [&](auto builder) -> Engine {
                    return builder.withAbsoluteTolerance(tolerance);
                });
            });
            std::cout << std::defaultfloat << std::setprecision(2) << "sweep.csv to " << tolerance
                      << ": rms error " << timed.rmsError << ", worst beyond the row's own "
                      << timed.worstError << std::fixed << "; ms: mean " << timed.mean
                      << ", median " << timed.median << ", 90th percentile " << timed.ninetieth
                      << ", longest " << timed.longest << std::endl;
        }

        //! A one-year Kou down-and-out call, on a clock that gives the year one day for each date
        Work onDates(int count, Real tolerance) {
            const Real scale = 365.0 / count;
            const auto process =
                Market(100.0, 0.05 * scale, 0.02 * scale)
                    .jumpDiffusion(
                        0.1 * std::sqrt(scale),
                        {3.0 * scale, MixedExponentialDistribution::kou(0.3, 40.0, 12.0)});
            return newEngine(ext::make_shared<BarrierOption>(Barrier::DownOut, 80.0, 0.0,
                                                             payoff("call", 100.0),
                                                             expiringIn(count)),
                             MakeFdBarrierEngine(process)
                                 .withMonitoringDates(everyDay(1, count))
                                 .withAbsoluteTolerance(tolerance));
        }

        void dates() {
            const Work quantLib = [process = Market(100.0, 0.05, 0.02).blackScholes(0.1)] {
                priced(BarrierOption(Barrier::DownOut, 80.0, 0.0, payoff("call", 100.0),
                                     expiringIn(365)),
                       ext::make_shared<FdBlackScholesBarrierEngine>(process, 400, 400));
            };
            compare("Kou, 252 dates to 1e-5 / FdBlackScholesBarrierEngine 400x400", "<= 5",
                    onDates(252, 1e-5), quantLib);
            compare("The same to 1e-6", "", onDates(252, 1e-6), quantLib);
            compare("Kou to 1e-5: 2520 dates / 252", "<= 10", onDates(2520, 1e-5),
                    onDates(252, 1e-5));
            const auto bates = [](int gap) {
                return newEngine(ext::make_shared<BarrierOption>(roughCase.option()),
                                 MakeFdBarrierEngine(
                                     BenchmarkCase::market().bates(roughHeston, namedJumps("kou")))
                                     .withMonitoringDates(everySoManyDays(gap, 360))
                                     .withAbsoluteTolerance(1e-3));
            };
            compare("Bates to 1e-3: 360 dates / 36", "<= 10", bates(1), bates(10));
        }

        void contracts(const char* name, const Heston& h) {
            std::cout << name << ", with Kou's jumps, to 1e-3\n";
            const Market market = BenchmarkCase::market();
            const auto kou = market.bates(h, namedJumps("kou"));
            const auto option = ext::make_shared<BarrierOption>(roughCase.option());
            const auto builder = [](const ProcessOrModel& source) {
                return MakeFdBarrierEngine(source).withAbsoluteTolerance(1e-3);
            };
            const Work price = newEngine(option, builder(kou));
            compare("Up-and-out call: all five Greeks / the price", "<= 6",
                    newEngine(option, builder(kou).withGreeks()), price);
            const Work ladder = [&] {
                option->setPricingEngine(builder(kou));
                for (int spot = 90; spot <= 110; ++spot) {
                    market.quote->setValue(spot);
                    option->NPV();
                }
                market.quote->setValue(100.0);
            };
            compare("21 spots / one", "<= 3", ladder, price);

            const auto lognormal = market.lognormalBates(h, {3.0, -0.022, 0.045});
            compare("Lognormal jumps / Kou's", "<= 3", newEngine(option, builder(lognormal)),
                    price);
            const DividendSchedule dividends = DividendVector(
                {today() + 45, today() + 136, today() + 227, today() + 318}, {1.0, 1.0, 1.0, 1.0});
            compare("Four dividends / none", "<= 2",
                    newEngine(option, builder(kou).withDividends(dividends)), price);

            Market sloping = BenchmarkCase::market();
            sloping.riskFree.linkTo(slopingCurve(0.03, 0.06));
            compare("A sloping curve / a flat one", "",
                    newEngine(option, builder(sloping.bates(h, namedJumps("kou")))), price);

            const Schedule quarters =
                MakeSchedule().from(today()).to(today() + 3 * Years).withFrequency(Quarterly);
            const auto note = ext::make_shared<AutocallableNote>(
                AutocallableTerms(
                    100.0, 100.0, 70.0,
                    MakeAutocallObservations(quarters).withCallLevel(100.0).withCoupon(2.0, 80.0))
                    .withMemory());
            const auto put = ext::make_shared<BarrierOption>(
                Barrier::DownIn, 70.0, 0.0, payoff("put", 100.0), expiringIn(1096));
            const auto compareTo = [&](const char* label, Real tolerance) {
                compare(
                    label, "<= 20",
                    newEngine(note, MakeFdAutocallableEngine(kou).withAbsoluteTolerance(tolerance)),
                    newEngine(put, builder(kou).withAbsoluteTolerance(tolerance)));
            };
            compareTo("Three years: quarterly note with memory / down-and-in put", 1e-3);
            compareTo("Three years: the same, both to 0.01", 0.01);
        }

        void report() {
            contracts("The paper's Heston model", paperHeston);
            contracts("One that fails Feller's condition", roughHeston);
            dates();
            sweep(1e-3);
            sweep(1e-4);
        }

        const Section section("grid", &report);

    }

}
