#include "benchmark.hpp"
#include "book.hpp"
#include "leverages.hpp"
#include <ql/pricingengines/barrier/fdhestonbarrierengine.hpp>
#include <iostream>

namespace MixExp::test {

    using namespace QuantLib;

    namespace {

        Work allRows(const std::function<ProcessOrModel(const Row&)>& source) {
            return [=] {
                for (const Row& row : referenceRows("leveraged-barriers")) {
                    const auto instrument = instrumentOf(row);
                    if (barrierTypeOf(row) == "KnockOut")
                        priced(*instrument,
                               MakeFdDoubleBarrierEngine(source(row)).withAbsoluteTolerance(1e-3));
                    else
                        priced(*instrument,
                               MakeFdBarrierEngine(source(row)).withAbsoluteTolerance(1e-3));
                }
            };
        }

        void againstQuantLib(const Market& market) {
            const auto heston = market.heston(roughHeston);
            const auto leverage = ext::make_shared<LocalFormula>(skewed());
            BarrierOption put(Barrier::DownOut, 75.0, 0.0, payoff("put", 100.0), expiringIn(365));
            const auto ours = [&](Real tolerance) {
                return priced(put, MakeFdBarrierEngine(withLeverage(heston, leverage))
                                       .withAbsoluteTolerance(tolerance))
                    .value;
            };
            const auto theirs = [&] {
                return priced(put, ext::make_shared<FdHestonBarrierEngine>(
                                       ext::make_shared<HestonModel>(heston), 200, 200, 100, 0,
                                       FdmSchemeDesc::Hundsdorfer(), leverage))
                    .value;
            };
            const Real error = std::abs(theirs() - ours(1e-4));
            compare(
                "FdHestonBarrierEngine 200x200x100 / ours to its error", "", theirs,
                [&] { ours(error); }, 1.0, 3);
            std::cout << "That error is " << error << std::endl;
        }

        void report() {
            compare("leveraged-barriers.csv to 1e-3 / without the leverage", "<= 4",
                    allRows(&sourceOf), allRows(&processOf), 1.0, 3);
            const Market market(100.0, 0.03, 0.01);
            const auto bates = market.bates(roughHeston, namedJumps("kou"));
            const auto snowballUnder = [](const ProcessOrModel& source) {
                return [=] {
                    priced(*instrumentOf(BookTrade::Snowball),
                           MakeFdAutocallableEngine(source).withAbsoluteTolerance(0.005));
                };
            };
            compare("The book's snowball to 0.005 / without the leverage", "<= 4",
                    snowballUnder(withLeverage(bates, skewed())), snowballUnder(bates), 1.0, 3);
            againstQuantLib(market);
        }

        const Section section("leveraged-grid", &report);

    }

}
