/*! \file
    \brief Progress reports, paced by the work that is done
*/

#ifndef mixexp_fd_reporter_hpp
#define mixexp_fd_reporter_hpp

#include <ql_mixexp/math/detail/elementary.hpp>
#include <ql_mixexp/valuation/engineoptions.hpp>

namespace MixExp::detail::fd {

    //! Both calls throw if the user's callback cancels.
    class Reporter {
      public:
        //! Keeps a reference to the options.
        explicit Reporter(const EngineOptions& options) : options_(options) {}

        void found(Real value, Real error) {
            latest_ = {0, value, error};
            options_.report(latest_);
        }
        void worked(Real multiplications) {
            // A few hundredths of a second
            constexpr Real perReport = 5e8;
            if (unreported_ += multiplications; unreported_ >= perReport) {
                unreported_ = 0.0;
                options_.report(latest_);
            }
        }

      private:
        const EngineOptions& options_;
        Progress latest_{0, 0.0, infinity};
        Real unreported_ = 0.0;
    };

}

#endif
