#include "utilities.hpp"
#include <ql_mixexp/models/mixedexponentialmodel.hpp>
#include <ql_mixexp/pricingengines/fdengines.hpp>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(observers, Fixture)

namespace {

    Engine monteCarlo(const ProcessOrModel& source) {
        return MakeMCBridgeBarrierEngine(source).withSamples(2000).withControlVariate();
    }

    // After every kind of change, a used engine must give the bits of a new one.
    template <class MakeEngine>
    void checkNothingGoesStale(Instrument&& instrument, MakeEngine makeEngine) {
        Market market;
        const auto volatility = ext::make_shared<SimpleQuote>(0.2);
        const auto process = ext::make_shared<MixedExponentialProcess>(
            market.spot, market.dividends, market.riskFree, Handle<Quote>(volatility),
            namedJumps("kou"));
        const auto model = ext::make_shared<MixedExponentialModel>(process);
        const auto check = [&](const ProcessOrModel& source, const std::function<void()>& change) {
            const Engine used = makeEngine(source);
            const Real before = priced(instrument, used).value;
            change();
            const Real after = instrument.NPV();
            BOOST_TEST(after != before);
            BOOST_TEST(after == priced(instrument, makeEngine(source)).value);
        };
        Real step = 0.0;
        for (const ProcessOrModel& source : {ProcessOrModel(process), ProcessOrModel(model)}) {
            ++step;
            market.spot.linkTo(market.quote);
            check(source, [&] { market.quote->setValue(100.0 + step); });
            check(source, [&] { market.spot.linkTo(ext::make_shared<SimpleQuote>(97.0)); });
            check(source, [&] { market.riskFree.linkTo(flatCurve(0.01 * step)); });
            check(source, [&] { market.dividends.linkTo(flatCurve(-0.01 * step)); });
            check(source, [&] { moveTo(today() - int(step)); });
        }
        check(process, [&] { volatility->setValue(0.25); });
        check(model, [&] { model->setParams({0.2, 3.0, 0.3, 50.0, 24.0}); });
    }

}

BOOST_AUTO_TEST_CASE(everyEngineFollowsEveryChange) {
    checkNothingGoesStale(paperCall(Barrier::UpOut, 1.0), monteCarlo);
    checkNothingGoesStale(paperCall(Barrier::UpOut, 1.0), laplace);
    checkNothingGoesStale(paperCall(Barrier::UpOut, 1.0),
                          [](const ProcessOrModel& source) -> Engine {
                              return MakeFdBarrierEngine(source).withAbsoluteTolerance(0.01);
                          });
    checkNothingGoesStale(VanillaOption(payoff("call", 100.0), expiringIn(365)), fourier);
    const auto note = [] { return RangeAccrualNote(100.0, 90.0, 110.0, today(), today() + 90); };
    checkNothingGoesStale(note(), fourierRange);
    checkNothingGoesStale(note(), [](const ProcessOrModel& source) -> Engine {
        return MakeMCBridgeRangeAccrualEngine(source).withSamples(2000);
    });
}

BOOST_AUTO_TEST_SUITE_END()
