/*! \file
    \brief Runs the code of docs/contracts.md, which the build copies into manualcode.inc
*/

#include "common.hpp"
#include <ql_mixexp/mixexp.hpp>
#include <ql/exercise.hpp>
#include <ql/instruments/lookbackoption.hpp>
#include <ql/time/calendars/target.hpp>
#include <ql/time/daycounters/actual360.hpp>
#if __has_include(<ql/instruments/doublebarrieroption.hpp>)
#include <ql/instruments/doublebarrieroption.hpp>
#else
#include <ql/experimental/barrieroption/doublebarrieroption.hpp>
#endif

using namespace QuantLib;
using namespace MixExp;

namespace {

    void show(const Instrument& instrument) {
        std::cout << instrument.NPV() << std::endl;
    }

}

int main() {
    return Examples::run([] {
        const auto process = Examples::PaperMarket().bates(Examples::kouJumps());
        const Date today = Examples::today(), expiry = today + 1 * Years;
        const Schedule schedule =
            MakeSchedule().from(today).to(expiry).withTenor(3 * Months).withCalendar(TARGET());
        const auto call = ext::make_shared<PlainVanillaPayoff>(Option::Call, 100.0);
        const auto european = ext::make_shared<EuropeanExercise>(expiry);
#include "manualcode.inc"
    });
}
