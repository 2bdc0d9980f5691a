/*! \file
    \brief Barrier options under the jump-diffusion by Laplace inversion
*/

#ifndef mixexp_laplace_barrier_engine_hpp
#define mixexp_laplace_barrier_engine_hpp

#include <ql_mixexp/instruments/barriermonitoring.hpp>
#include <ql_mixexp/models/processormodel.hpp>
#include <ql/instruments/barrieroption.hpp>

namespace MixExp {

    //! Value, delta and gamma of a continuously monitored barrier, for constant parameters
    /*! Takes the payoffs and rebates that MakeMCBridgeBarrierEngine takes, and is accurate to about
        1e-9 of the spot. It refuses stochastic variance, lognormal jumps and curves that are not
        flat. A Greek whose inversion does not converge is not provided.

        See N. Cai and S. Kou, "Option pricing under a mixed-exponential jump diffusion model",
        Management Science 57 (2011).
    */
    class LaplaceBarrierEngine : public QuantLib::BarrierOption::engine {
      public:
        explicit LaplaceBarrierEngine(ProcessOrModel source,
                                      BarrierState state = BarrierState::Untouched);
        QuantLib::PricingEngine::arguments* getArguments() const override;
        void reset() override;
        void calculate() const override;

      private:
        class Given;
        ProcessOrModel source_;
        BarrierState state_;
        ext::shared_ptr<Given> given_;
    };

}

#endif
