#include <ql_mixexp/math/detail/floatingpoint.hpp>
#include <ql_mixexp/math/detail/parallel.hpp>
#include <algorithm>
#include <atomic>
#include <exception>
#include <omp.h>
#include <thread>
#include <utility>
#include <vector>
#ifdef __linux__
#include <sched.h>
#endif

namespace MixExp::detail {

    namespace {

        thread_local Heartbeat* newestHeartbeat = nullptr;
        thread_local bool isInLoop = false;

        //! Those of all OpenMP's places if it binds each thread to one, and otherwise none
        std::vector<int> boundProcessors() {
            std::vector<int> all;
            if (omp_get_proc_bind() != omp_proc_bind_false)
                for (int place = 0; place < omp_get_num_places(); ++place) {
                    const Size known = all.size();
                    all.resize(known + Size(omp_get_place_num_procs(place)));
                    omp_get_place_proc_ids(place, all.data() + known);
                }
            return all;
        }

        void moveThreadTo([[maybe_unused]] const std::vector<int>& processors) {
#ifdef __linux__
            cpu_set_t set;
            CPU_ZERO(&set);
            for (const int processor : processors)
                CPU_SET(processor, &set);
            sched_setaffinity(0, sizeof set, &set);
#endif
        }

        /* The threads live for one loop only. A pool, ours or OpenMP's, would have to be ended
           before every fork(), and OpenMP's is the host program's too. */
        class Loop {
          public:
            Loop(Size count, const std::function<void(Size)>& body) : count_(count), body_(body) {}

            void run(Size threads) {
                if (threads > 1)
                    processors_ = boundProcessors();
                share(threads);
                if (failure_)
                    std::rethrow_exception(failure_);
            }

          private:
            //! Each new thread starts half of the rest, so that many start as fast as a few.
            void share(Size threads) noexcept {
                std::thread helper;
                const Size half = threads / 2;
                if (half > 0 && next_ < count_)
                    helper = start(half);
                if (helper.joinable()) {
                    share(threads - half);
                    helper.join();
                } else {
                    work();
                }
            }

            //! Not joinable if the system has no more threads; the others then do its part.
            std::thread start(Size threads) noexcept {
                try {
                    // It inherits this thread's place, and must run once in order to leave it.
                    std::thread helper([this, threads] {
                        if (!processors_.empty())
                            moveThreadTo(processors_);
                        share(threads);
                    });
                    if (!processors_.empty())
                        std::this_thread::yield();
                    return helper;
                } catch (const std::exception&) {
                    return {};
                }
            }

            void work() noexcept {
                const WithoutTraps withoutTraps;
                const bool wasInLoop = std::exchange(isInLoop, true);
                try {
                    for (Size index = next_++; index < count_ && !failed_; index = next_++) {
                        body_(index);
                        Heartbeat::beatIfDue();
                    }
                } catch (...) {
                    if (!failed_.exchange(true))
                        failure_ = std::current_exception();
                }
                isInLoop = wasInLoop;
            }

            Size count_;
            const std::function<void(Size)>& body_;
            std::vector<int> processors_;
            std::atomic<Size> next_{0};
            std::atomic<bool> failed_{false};
            std::exception_ptr failure_;
        };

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
        if (omp_get_active_level() >= omp_get_max_active_levels())
            return 1;
        return Size(std::min(omp_get_max_threads(), omp_get_thread_limit()));
    }

    void parallelFor(Size count, Size threads, const std::function<void(Size)>& body) {
        Loop(count, body).run(isInLoop ? 1 : std::min(threads, count));
    }

}
