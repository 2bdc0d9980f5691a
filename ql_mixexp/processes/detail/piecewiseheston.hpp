/*! \file
    \brief QuantLib's PiecewiseTimeDependentHestonModel, which has no process of its own
*/

#ifndef mixexp_piecewise_heston_hpp
#define mixexp_piecewise_heston_hpp

#include <ql_mixexp/processes/leveragedprocess.hpp>

namespace MixExp::detail {

    //! Stands for its source, and has no leverage.
    class PiecewiseHestonProcess : public LeveragedProcess {
      public:
        explicit PiecewiseHestonProcess(ProcessOrModel model)
        : LeveragedProcess(std::move(model), {}) {}
    };

}

#endif
