/*! \file
    \brief The argument that every engine is built from
*/

#ifndef mixexp_process_or_model_hpp
#define mixexp_process_or_model_hpp

#include <ql_mixexp/types.hpp>
#include <ql/patterns/observable.hpp>
#include <type_traits>

namespace QuantLib {
    class StochasticProcess;
}

namespace MixExp {

    //! A pointer to a process or a model, which converts to this implicitly
    /*! Besides the mixed-exponential and the leveraged ones it takes QuantLib's BatesProcess,
        BatesModel, BatesDoubleExpModel, HestonProcess, HestonModel, HestonSLVProcess,
        PiecewiseTimeDependentHestonModel, Merton76Process and Black-Scholes processes, and no other
        subclass of those.
        An engine built from a model follows it through recalibration.
    */
    class ProcessOrModel {
      public:
        template <class T,
                  class = std::enable_if_t<std::is_convertible_v<T*, QuantLib::Observable*>>>
        ProcessOrModel(const ext::shared_ptr<T>& source) : source_(source) {
            adopt();
        }

        //! The process itself, or one with the model's current parameters
        ext::shared_ptr<QuantLib::StochasticProcess> process() const;
        const ext::shared_ptr<QuantLib::Observable>& observable() const { return source_; }

      private:
        void adopt();

        ext::shared_ptr<QuantLib::Observable> source_;
    };

}

#endif
