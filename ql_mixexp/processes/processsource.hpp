/*! \file
    \brief What the library's models offer to ProcessOrModel; not for direct use
*/

#ifndef mixexp_process_source_hpp
#define mixexp_process_source_hpp

#include <ql_mixexp/types.hpp>

namespace QuantLib {
    class StochasticProcess;
}

namespace MixExp::detail {

    //! A model that is also a QuantLib::Observable
    class ProcessSource {
      public:
        virtual ~ProcessSource() = default;

        virtual ext::shared_ptr<QuantLib::StochasticProcess> currentProcess() const = 0;
    };

}

#endif
