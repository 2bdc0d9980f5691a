#include "leverages.hpp"
#include "utilities.hpp"
#include <ql_mixexp/math/detail/parallel.hpp>
#include <ql/quotes/derivedquote.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <atomic>
#include <cfenv>
#include <csignal>
#include <mutex>
#include <omp.h>
#include <set>
#include <sys/wait.h>
#include <thread>
#include <unistd.h>

using namespace QuantLib;
using namespace MixExp;
using namespace MixExp::test;

BOOST_FIXTURE_TEST_SUITE(threads, Fixture)

namespace {

    //! Whether a child process finds the claim true; one that hangs is ended by an alarm.
    bool holdsInAChild(const std::function<bool()>& claim) {
        const pid_t child = fork();
        if (child == 0) {
            signal(SIGALRM, SIG_DFL);
            signal(SIGFPE, SIG_DFL);
            alarm(60);
            try {
                _exit(claim() ? 0 : 1);
            } catch (...) {
                _exit(2);
            }
        }
        int status = -1;
        return child > 0 && waitpid(child, &status, 0) == child && status == 0;
    }

    //! How many threads take part in a loop whose calls are slow, or are such loops themselves
    Size threadsOfLoop(Size threads, bool nested = false) {
        std::mutex mutex;
        std::set<std::thread::id> seen;
        const auto visit = [&](Size) {
            std::this_thread::sleep_for(std::chrono::milliseconds(2));
            const std::lock_guard<std::mutex> lock(mutex);
            seen.insert(std::this_thread::get_id());
        };
        MixExp::detail::parallelFor(40, threads, [&](Size i) {
            nested ? MixExp::detail::parallelFor(2, 2, visit) : visit(i);
        });
        return seen.size();
    }

}

BOOST_AUTO_TEST_CASE(aForkedProcessGivesTheSameBits) {
    const auto price = [&] {
        return priced(paperCall(Barrier::UpOut),
                      MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.2, namedJumps("kou")))
                          .withSteps(4)
                          .withSamples(40'000)
                          .withThreads(2))
            .value;
    };
    const Real before = price();
    const auto isTheSame = [&] { return price() == before; };
    BOOST_TEST(holdsInAChild([&] { return isTheSame() && holdsInAChild(isTheSame); }));
    BOOST_TEST(isTheSame());
}

BOOST_AUTO_TEST_CASE(aForkLeavesTheHostsOpenMpThreadsAlone) {
    static thread_local int kept = 0;
#pragma omp parallel num_threads(2)
    kept = 42;
    BOOST_TEST(threadsOfLoop(2) <= 2);
    BOOST_TEST(holdsInAChild([] { return threadsOfLoop(2) <= 2; }));
    int sum = 0;
#pragma omp parallel num_threads(2) reduction(+ : sum)
    sum += kept;
    BOOST_TEST(sum == 84);
}

BOOST_AUTO_TEST_CASE(theDefaultNumberOfThreadsIsOpenMps) {
    const int former = omp_get_max_threads();
    omp_set_num_threads(5);
    BOOST_TEST(MixExp::detail::defaultThreads() == 5);
    Size inRegion = 0;
#pragma omp parallel num_threads(2) reduction(max : inRegion)
    inRegion = MixExp::detail::defaultThreads();
    BOOST_TEST(inRegion == 1);
    omp_set_num_threads(former);
}

BOOST_AUTO_TEST_CASE(aLoopHasAsManyThreadsAsItIsGiven) {
    for (const Size threads : {1, 2, 3, 7}) {
        // Each call waits until all have begun, which fewer threads cannot achieve.
        std::atomic<Size> begun{0};
        const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(60);
        BOOST_CHECK_NO_THROW(MixExp::detail::parallelFor(threads, threads, [&](Size) {
            for (++begun; begun < threads; std::this_thread::yield())
                QL_REQUIRE(std::chrono::steady_clock::now() < deadline, "too few threads");
        }));
        BOOST_TEST(threadsOfLoop(threads) <= threads);
        BOOST_TEST(threadsOfLoop(threads, true) <= threads);
    }
}

BOOST_AUTO_TEST_CASE(aHeartbeatEndsALongLoopFromTheCallingThread) {
    const MixExp::detail::Heartbeat heartbeat([caller = std::this_thread::get_id()] {
        QL_FAIL((std::this_thread::get_id() == caller ? "on the caller" : "on a worker"));
    });
    const auto wait = [](Size) { std::this_thread::sleep_for(std::chrono::milliseconds(10)); };
    CHECK_FAILS(MixExp::detail::parallelFor(2000, 2, wait), "on the caller");
}

#ifdef __GLIBC__
BOOST_AUTO_TEST_CASE(workersDoNotInheritTheCallersTraps) {
    BOOST_TEST(holdsInAChild([] {
        feenableexcept(FE_DIVBYZERO);
        std::atomic<int> trapping{0};
        MixExp::detail::parallelFor(1000, 2, [&](Size) { trapping += fegetexcept(); });
        return trapping == 0;
    }));
}
#endif

BOOST_AUTO_TEST_CASE(exceptionsReachTheCaller) {
    CHECK_FAILS(
        MixExp::detail::parallelFor(100, 3, [](Size i) { QL_REQUIRE(i != 57, "from a worker"); }),
        "from a worker");

    // The workers find that this payoff does not fit in single precision.
    const auto builder =
        MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.2, {})).withSamples(5000).withThreads(2);
    const Engine engine = builder;
    CHECK_FAILS(
        priced(BarrierOption(Barrier::UpOut, 120.0, 0.0,
                             ext::make_shared<CashOrNothingPayoff>(Option::Call, 100.0, 1e300),
                             expiringIn(365)),
               engine),
        "overflowed");
    BOOST_TEST(priced(paperCall(Barrier::UpOut, 1.0), engine).value ==
               priced(paperCall(Barrier::UpOut, 1.0), builder).value);

    const auto callback = [](const Progress&) -> ProgressAction {
        throw std::runtime_error("from the callback");
    };
    BOOST_CHECK_THROW(priced(paperCall(Barrier::UpOut, 1.0),
                             MakeMCBridgeBarrierEngine(market.jumpDiffusion(0.2, {}))
                                 .withSamples(100)
                                 .withProgressCallback(callback)),
                      std::runtime_error);
}

// QuantLib's observers are not thread-safe, so everything is set up here and only priced there.
BOOST_AUTO_TEST_CASE(separateEnginesWorkFromSeparateThreads) {
    std::vector<ext::shared_ptr<BarrierOption>> options;
    std::vector<Real> expected;
    for (const std::string& name : jumpNames()) {
        const auto process = Market().bates(roughHeston, namedJumps(name));
        const auto builder = MakeMCBridgeBarrierEngine(process).withAbsoluteTolerance(0.2);
        expected.push_back(priced(paperCall(Barrier::UpOut, 1.0), builder).value);
        options.push_back(ext::make_shared<BarrierOption>(paperCall(Barrier::UpOut, 1.0)));
        options.back()->setPricingEngine(builder);
    }
    std::vector<Real> values(options.size());
    std::vector<std::thread> threads;
    for (Size i = 0; i < options.size(); ++i)
        threads.emplace_back([&, i] { values[i] = options[i]->NPV(); });
    for (std::thread& thread : threads)
        thread.join();
    BOOST_TEST(values == expected, boost::test_tools::per_element());
}

// Such a process derives its local volatility when first asked, which observes the shared curves.
BOOST_AUTO_TEST_CASE(threadsCanShareABlackScholesProcess) {
    constexpr Size repeats = 100;
    const Market market;
    const auto curve = volatilityCurve();
    const auto process = withVolatility(market, curve);
    const VanillaOption put(payoff("put", 100.0), expiringIn(20));
    const Real expected = priced(VanillaOption(put), fourier(market.blackScholes(0.15))).value;

    std::vector<VanillaOption> options(4, put);
    for (VanillaOption& option : options)
        option.setPricingEngine(fourier(process));
    std::vector<std::thread> threads;
    threads.reserve(options.size());
    for (VanillaOption& option : options)
        threads.emplace_back([&option] {
            for (Size i = 0; i < repeats; ++i)
                option.recalculate();
        });
    for (std::thread& thread : threads)
        thread.join();
    for (const VanillaOption& option : options)
        BOOST_CHECK_SMALL(option.NPV() - expected, 1e-7);
}

BOOST_AUTO_TEST_CASE(aVolatilityMayComeFromAnotherPrice) {
    const Market market;
    const auto putUnder = [](const ProcessOrModel& source) {
        return priced(VanillaOption(payoff("put", 100.0), expiringIn(365)), fourier(source)).value;
    };
    const auto implied = [&](Real) { return putUnder(market.blackScholes(0.2)) / 40.0; };
    const Handle<Quote> quote(
        ext::make_shared<DerivedQuote<decltype(implied)>>(market.spot, implied));
    const auto volatility =
        ext::make_shared<BlackConstantVol>(today(), NullCalendar(), quote, Actual365Fixed());
    BOOST_TEST(putUnder(withVolatility(market, volatility)) ==
               putUnder(market.blackScholes(implied(0.0))));
}

BOOST_AUTO_TEST_SUITE_END()
