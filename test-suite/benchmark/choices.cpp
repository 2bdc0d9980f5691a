#include "benchmark.hpp"
#include <ql/pricingengines/vanilla/fdbatesvanillaengine.hpp>

namespace MixExp::test {

    using namespace QuantLib;

    namespace {

        Work onGrid(const Row& row) {
            return [row, instrument = instrumentOf(row)] {
                priced(*instrument, gridFor(row, [](auto builder) -> Engine {
                    return builder.withAbsoluteTolerance(1e-3);
                }));
            };
        }

        void americanPut(const Row& row) {
            const auto process = processOf(row);
            const Work european = [&] {
                priced(VanillaOption(payoff("put", row["strike"]), expiringIn(int(row["days"]))),
                       MakeFdEuropeanEngine(process).withAbsoluteTolerance(1e-3));
            };
            compare("American put to 1e-3 / European: " + row.text("market"), "<= 10", onGrid(row),
                    european);
            if (const auto bates = ext::dynamic_pointer_cast<BatesProcess>(process))
                compare(
                    "The same / FdBatesVanillaEngine 100x100x50", "<= 0.05", onGrid(row),
                    [&] {
                        priced(*instrumentOf(row),
                               ext::make_shared<FdBatesVanillaEngine>(
                                   ext::make_shared<BatesModel>(bates), 100, 100, 50));
                    },
                    1.0, 1);
        }

        void report() {
            for (const Row& row : referenceRows("americans"))
                if (row.text("payoff") == "put" && !row.has("upper") && !row.has("exercise_days"))
                    americanPut(row);
            for (const Row& row : referenceRows("callable-notes")) {
                // The issuer may call only when the note ends anyway.
                Row plain = row;
                plain.cells["first_call"] = row.text("periods");
                compare("Issuer calls / none, to 1e-3: " + row.text("market") + " " +
                            row.text("kind"),
                        "<= 2", onGrid(row), onGrid(plain), 1.0, 3);
            }
        }

        const Section section("choices", &report);

    }

}
