/*! \file
    \brief The plans that an engine keeps, so that its prices are smooth in the market
*/

#ifndef mixexp_fixed_plans_hpp
#define mixexp_fixed_plans_hpp

#include <ql_mixexp/montecarlo/detail/tolerance/tolerance.hpp>

namespace MixExp::detail {

    //! One for each contract that has been priced
    class FixedPlans {
      public:
        //! Empty if the contract has none, or the market has moved out of reach of its steps
        /*! \p now is the problem in the market as it is. */
        std::optional<TolerancePlan> find(const Contract& contract,
                                          const ToleranceProblem& now) const;
        void keep(const Contract& contract, TolerancePlan plan);

      private:
        std::map<std::vector<Real>, TolerancePlan> plans_;
    };

}

#endif
