/*! \file
    \brief QuantLib's own processes as plain numbers
*/

#ifndef mixexp_quantlib_processes_hpp
#define mixexp_quantlib_processes_hpp

#include <ql_mixexp/processes/detail/market.hpp>
#include <typeinfo>

namespace MixExp::detail {

    //! A subclass may add what we would drop, as BatesProcess adds jumps to HestonProcess.
    template <class... Classes, class Object>
    bool isExactly(const Object& object) {
        return ((typeid(object) == typeid(Classes)) || ...);
    }

    //! Refuses any class that marketOf() does not read, without reading a handle.
    void requireKnownProcess(const QuantLib::Observable& process);

    Market marketOfQuantLib(const QuantLib::StochasticProcess& process);

    bool isPiecewiseHeston(const QuantLib::Observable& model);
    //! \pre isPiecewiseHeston(model)
    Market marketOfPiecewise(const ext::shared_ptr<QuantLib::Observable>& model);

    //! Makes a HestonSLVProcess pass on changes in its leverage, which it does not by itself.
    void observeLeverage(QuantLib::Observable& process);

}

#endif
