/*! \file
    \brief European options by Fourier inversion
*/

#ifndef mixexp_fourier_european_engine_hpp
#define mixexp_fourier_european_engine_hpp

#include <ql_mixexp/models/processormodel.hpp>
#include <ql/instruments/vanillaoption.hpp>

namespace MixExp {

    //! Plain, cash-or-nothing and asset-or-nothing payoffs, to about 1e-10 of the forward
    /*! The integration adapts to the model and the expiry. Options that share an engine share the
        transform values of each expiry, so give one engine to all the helpers of a calibration.

        Delta, gamma, vega, rho and theta come from the same transform values, without bumps. Under
        stochastic variance, vega moves the square roots of v0 and theta together.
    */
    class FourierEuropeanEngine : public QuantLib::VanillaOption::engine {
      public:
        explicit FourierEuropeanEngine(ProcessOrModel source);
        QuantLib::PricingEngine::arguments* getArguments() const override;
        void reset() override;
        void calculate() const override;

      private:
        class Given;
        class Laws;
        ProcessOrModel source_;
        ext::shared_ptr<Laws> laws_;
        ext::shared_ptr<Given> given_;
    };

}

#endif
