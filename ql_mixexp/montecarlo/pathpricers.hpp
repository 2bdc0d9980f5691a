/*! \file
    \brief Path pricers that account for what happens between the points of a path

    PathType is Path for a MixedExponentialProcess and MultiPath for a
    MixedExponentialBatesProcess or a LeveragedProcess. The pricers use the engines' tables, follow
    changes in the process, and return present values. Paths must be on the grid that was given.
*/

#ifndef mixexp_path_pricers_hpp
#define mixexp_path_pricers_hpp

#include <ql_mixexp/types.hpp>
#include <ql/instruments/barriertype.hpp>
#include <ql/methods/montecarlo/multipath.hpp>
#include <ql/methods/montecarlo/pathpricer.hpp>
#include <ql/payoff.hpp>
#include <ql/stochasticprocess.hpp>

namespace MixExp {

    namespace detail {
        class PathBridges;
    }

    //! A continuously monitored barrier on any payoff of the final price
    /*! A knock-out rebate is discounted from the mean time of the hit within its step, which is
        accurate while a step's interest is a few per cent at most. A path that starts beyond the
        barrier touches it at once.
    */
    template <class PathType>
    class BridgeBarrierPathPricer : public QuantLib::PathPricer<PathType> {
      public:
        BridgeBarrierPathPricer(const ext::shared_ptr<QuantLib::StochasticProcess>& process,
                                const QuantLib::TimeGrid& grid,
                                QuantLib::Barrier::Type type,
                                Real barrier,
                                Real rebate,
                                ext::shared_ptr<QuantLib::Payoff> payoff);

        Real operator()(const PathType& path) const override;

      private:
        ext::shared_ptr<QuantLib::Payoff> payoff_;
        ext::shared_ptr<detail::PathBridges> bridges_;
    };

    //! Pays nominal x (share of the grid's time spent in [lower, upper]) at the end of the grid
    template <class PathType>
    class BridgeRangeAccrualPathPricer : public QuantLib::PathPricer<PathType> {
      public:
        BridgeRangeAccrualPathPricer(const ext::shared_ptr<QuantLib::StochasticProcess>& process,
                                     const QuantLib::TimeGrid& grid,
                                     Real nominal,
                                     Real lower,
                                     Real upper);

        Real operator()(const PathType& path) const override;

      private:
        ext::shared_ptr<detail::PathBridges> bridges_;
    };

    extern template class BridgeBarrierPathPricer<QuantLib::Path>;
    extern template class BridgeBarrierPathPricer<QuantLib::MultiPath>;
    extern template class BridgeRangeAccrualPathPricer<QuantLib::Path>;
    extern template class BridgeRangeAccrualPathPricer<QuantLib::MultiPath>;

}

#endif
