/*! \file
    \brief Greeks, progress reports and cancellation, for the engines of both methods
*/

#ifndef mixexp_engine_options_hpp
#define mixexp_engine_options_hpp

#include <ql_mixexp/types.hpp>
#include <ql/errors.hpp>
#include <functional>
#include <optional>
#include <set>

namespace MixExp {

    //! Vega and rho are for a change of 1.0, not of 1%, and theta is per year.
    enum class Greek { Delta, Gamma, Vega, Rho, Theta };

    //! The state of a running calculation
    /*! A LeveragedModel gives the share of its fit that is done, and the rms of its errors. */
    struct Progress {
        //! Zero unless it is a simulation
        Size samples;
        Real value;
        //! Infinite until enough has been done to tell
        Real errorEstimate;
    };

    enum class ProgressAction { Continue, Cancel };

    //! Called on the thread that asked for the price, several times a second
    using ProgressCallback = std::function<ProgressAction(const Progress&)>;

    //! Thrown by the calculation that a ProgressCallback cancelled
    class CalculationCancelled : public QuantLib::Error {
      public:
        using QuantLib::Error::Error;
    };

    namespace detail {

        //! What all the engine builders collect; not for direct use
        struct EngineOptions {
            std::optional<Real> tolerance;
            std::set<Greek> greeks;
            ProgressCallback callback;
            //! Only the grid gives them.
            bool quoteVegas = false;

            void setTolerance(Real value);
            //! Tells the callback, if there is one, and throws if it cancels.
            void report(const Progress& progress) const;
        };

    }

}

#endif
