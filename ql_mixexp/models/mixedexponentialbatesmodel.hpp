/*! \file
    \brief The Bates model with mixed-exponential jumps as a calibrated model
*/

#ifndef mixexp_mixed_exponential_bates_model_hpp
#define mixexp_mixed_exponential_bates_model_hpp

#include <ql_mixexp/models/jumpmodel.hpp>
#include <ql_mixexp/processes/mixedexponentialbatesprocess.hpp>

namespace MixExp {

    //! The parameters are theta, kappa, sigma, rho and v0, as in HestonModel, then the jumps'.
    class MixedExponentialBatesModel : public JumpModel {
      public:
        //! The process gives the starting point and the number of terms.
        explicit MixedExponentialBatesModel(
            const ext::shared_ptr<MixedExponentialBatesProcess>& process);

        //! With the current parameters; a new object whenever they change
        ext::shared_ptr<MixedExponentialBatesProcess> process() const { return process_; }

      private:
        ext::shared_ptr<QuantLib::StochasticProcess> currentProcess() const override {
            return process_;
        }
        void rebuildProcess(const QuantLib::Array& values,
                            const MixedExponentialJumps& jumps) override;

        ext::shared_ptr<MixedExponentialBatesProcess> process_;
    };

}

#endif
