/*! \file
    \brief The tables that a plan's steps look their jumps and their bridges up in
*/

#ifndef mixexp_table_cache_hpp
#define mixexp_table_cache_hpp

#include <ql_mixexp/math/detail/boundedcache.hpp>
#include <ql_mixexp/montecarlo/detail/planning/plan.hpp>

namespace MixExp::detail {

    //! Keeps the tables it builds, so that a new spot, strike or barrier costs none.
    class TableCache {
      public:
        void attachJumps(std::vector<Step>& steps, const Dynamics& dynamics);
        //! For the steps that need them. \pre their jumps are attached
        void attachBridges(std::vector<Step>& steps,
                           const Dynamics& dynamics,
                           Time expiry,
                           BridgeFunctional functional,
                           const TableResolution& resolution,
                           Size threads);

      private:
        BoundedCache<JumpSampler> samplers_{Size(8) << 20U};
        BoundedCache<BridgeTable> tables_{Size(48) << 20U};
    };

}

#endif
