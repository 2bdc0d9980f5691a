/*! \file
    \brief QuantLib's own processes as plain numbers
*/

#ifndef mixexp_quantlib_processes_hpp
#define mixexp_quantlib_processes_hpp

#include <ql_mixexp/processes/detail/market.hpp>
#include <ql_mixexp/processes/leveragedprocess.hpp>
#include <typeinfo>
#include <utility>

namespace MixExp::detail {

    //! A subclass may add what we would drop, as BatesProcess adds jumps to HestonProcess.
    template <class... Classes, class Object>
    bool isExactly(const Object& object) {
        return ((typeid(object) == typeid(Classes)) || ...);
    }

    //! Refuses any class that marketOf() does not read, without reading a handle.
    void requireKnownProcess(const QuantLib::Observable& process);

    Market marketOfQuantLib(const QuantLib::StochasticProcess& process);

    //! The process that a PiecewiseTimeDependentHestonModel lacks; it has no leverage.
    class PiecewiseHestonProcess : public LeveragedProcess {
      public:
        explicit PiecewiseHestonProcess(ProcessOrModel model)
        : LeveragedProcess(std::move(model), {}) {}
    };

    bool isPiecewiseHeston(const QuantLib::Observable& model);
    //! \pre isPiecewiseHeston(model)
    Market marketOfPiecewise(const ext::shared_ptr<QuantLib::Observable>& model);

    //! The source itself, or a stand-in if it does not pass on every change
    ext::shared_ptr<QuantLib::Observable> observed(ext::shared_ptr<QuantLib::Observable> source);

}

#endif
