/*! \file
    \brief Prices any contract on finer and finer grids, until a tolerance is met
*/

#ifndef mixexp_fd_solver_hpp
#define mixexp_fd_solver_hpp

#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/valuation/detail/results.hpp>
#include <memory>

namespace MixExp::detail {

    template <class Value>
    class BoundedCache;

    namespace fd {

        struct Solutions;

        //! Keeps its recent solutions, which hold every spot, and gives a new solver's bits
        class Solver {
          public:
            explicit Solver(EngineOptions options);

            Results operator()(const Market& market, const Contract& contract) const;

          private:
            EngineOptions options_;
            std::shared_ptr<BoundedCache<Solutions>> cache_;
        };

    }

}

#endif
