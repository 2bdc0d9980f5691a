/*! \file
    \brief A parallel loop that lets exceptions out
*/

#ifndef mixexp_parallel_hpp
#define mixexp_parallel_hpp

#include <ql_mixexp/types.hpp>
#include <chrono>
#include <functional>

namespace MixExp::detail {

    //! The number of threads that OpenMP would use here, which OMP_NUM_THREADS controls
    Size defaultThreads();

    //! Calls body(index) for every index below count, in any order.
    /*! The first exception thrown ends the loop and is rethrown on the calling thread, which
        takes part. The other threads end with the loop, and a loop within a loop starts none.
    */
    void parallelFor(Size count, Size threads, const std::function<void(Size)>& body);

    //! While it lives, this thread's long loops call a function a few times a second.
    /*! That lets a caller cancel work that knows nothing of callers, such as building a table. The
        function runs on this thread between two indices, while the other threads work on.
    */
    class Heartbeat {
      public:
        explicit Heartbeat(std::function<void()> beat);
        ~Heartbeat();
        Heartbeat(const Heartbeat&) = delete;
        Heartbeat& operator=(const Heartbeat&) = delete;

        //! Calls the function of this thread's newest Heartbeat, if there is one and it is due.
        static void beatIfDue();

      private:
        std::function<void()> beat_;
        Heartbeat* outer_;
        std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
    };

}

#endif
