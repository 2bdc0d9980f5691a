/*! \file
    \brief The jump-diffusion as a calibrated model
*/

#ifndef mixexp_mixed_exponential_model_hpp
#define mixexp_mixed_exponential_model_hpp

#include <ql_mixexp/models/jumpmodel.hpp>
#include <ql_mixexp/processes/mixedexponentialprocess.hpp>

namespace MixExp {

    //! The parameters are the volatility, then those of the jumps.
    class MixedExponentialModel : public JumpModel {
      public:
        //! The process gives the starting point and the number of terms.
        explicit MixedExponentialModel(const ext::shared_ptr<MixedExponentialProcess>& process);

        //! With the current parameters; a new object whenever they change
        ext::shared_ptr<MixedExponentialProcess> process() const { return process_; }

      private:
        ext::shared_ptr<QuantLib::StochasticProcess> currentProcess() const override {
            return process_;
        }
        void rebuildProcess(const QuantLib::Array& values,
                            const MixedExponentialJumps& jumps) override;

        ext::shared_ptr<MixedExponentialProcess> process_;
    };

}

#endif
