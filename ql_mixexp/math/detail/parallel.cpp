#include <ql_mixexp/math/detail/floatingpoint.hpp>
#include <ql_mixexp/math/detail/parallel.hpp>
#include <algorithm>
#include <atomic>
#include <exception>
#include <omp.h>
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
            for (Size index = next++; index < count && !failed; index = next++)
                body(index);
        } catch (...) {
            if (!failed.exchange(true))
                failure = std::current_exception();
        }
        if (failure)
            std::rethrow_exception(failure);
    }

}
