#include "utilities.hpp"
#include <ql_mixexp/math/detail/parallel.hpp>
#include <atomic>
#include <cfenv>
#include <csignal>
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

BOOST_AUTO_TEST_SUITE_END()
