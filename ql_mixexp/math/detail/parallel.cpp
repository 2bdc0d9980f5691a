#include <ql_mixexp/math/detail/floatingpoint.hpp>
#include <ql_mixexp/math/detail/parallel.hpp>
#include <algorithm>
#include <atomic>
#include <exception>
#include <omp.h>
#include <utility>
#if __has_include(<pthread.h>)
#include <pthread.h>
#endif

namespace MixExp::detail {

#if __has_include(<pthread.h>)
    namespace {

        /* A child process has none of its parent's workers, but GNU OpenMP would wait for them.
           So they end before a fork, and both processes start new ones when they need them. */
        void releaseWorkers() {
            omp_pause_resource_all(omp_pause_soft);
        }

        [[maybe_unused]] const int registered = pthread_atfork(&releaseWorkers, nullptr, nullptr);

    }
#endif

    namespace {
        thread_local Heartbeat* newestHeartbeat = nullptr;
    }

    Heartbeat::Heartbeat(std::function<void()> beat)
    : beat_(std::move(beat)), outer_(std::exchange(newestHeartbeat, this)) {}

    Heartbeat::~Heartbeat() {
        newestHeartbeat = outer_;
    }

    void Heartbeat::beatIfDue() {
        if (newestHeartbeat == nullptr)
            return;
        const auto now = std::chrono::steady_clock::now();
        if (now - newestHeartbeat->last_ > std::chrono::milliseconds(200)) {
            newestHeartbeat->last_ = now;
            newestHeartbeat->beat_();
        }
    }

    Size defaultThreads() {
        return Size(omp_get_max_threads());
    }

    void parallelFor(Size count, Size threads, const std::function<void(Size)>& body) {
        std::atomic<Size> next{0};
        std::atomic<bool> failed{false};
        std::exception_ptr failure;
#pragma omp parallel num_threads(int(std::max <Size>(1, std::min(threads, count))))
        try {
            const WithoutTraps withoutTraps;
            for (Size index = next++; index < count && !failed; index = next++) {
                body(index);
                Heartbeat::beatIfDue();
            }
        } catch (...) {
            if (!failed.exchange(true))
                failure = std::current_exception();
        }
        if (failure)
            std::rethrow_exception(failure);
    }

}
