/*! \file
    \brief What the two calibrated models have in common
*/

#ifndef mixexp_jump_model_hpp
#define mixexp_jump_model_hpp

#include <ql_mixexp/math/mixedexponentialjumps.hpp>
#include <ql_mixexp/processes/processsource.hpp>
#include <ql/models/model.hpp>
#include <string>

namespace MixExp {

    namespace detail {
        class ParameterSpace;
    }

    //! A CalibratedModel whose parameters always describe a valid jump density
    /*! The diffusion's parameters come first. With jumps there follow the intensity, the up
        probability if the law has two sides, and then for each side its rates and the shares of
        its weight that belong to the second and later terms. parameterNames() lists them.
    */
    class JumpModel : public QuantLib::CalibratedModel, public detail::ProcessSource {
      public:
        //! In the order of params() and of calibrate()'s fixParameters
        std::vector<std::string> parameterNames() const;

        //! Refuses invalid values, and then leaves the model as it was.
        void setParams(const QuantLib::Array& values) override;

        //! Searches from the current parameters and from ordinary ones; the method then finishes.
        /*! It works on logarithms of positive parameters, so a step of 0.1 is about 10%. At most
            20 jumps a year, rates of at most 200 and a theta of at least 0.001 are preferred where
            they fit about as well, unless the constraint has a bound of its own there.

            If it throws, the model keeps its former parameters. A cancellation comes out, whatever
            the method catches.
        */
        void calibrate(const std::vector<ext::shared_ptr<QuantLib::CalibrationHelper>>& helpers,
                       QuantLib::OptimizationMethod& method,
                       const QuantLib::EndCriteria& endCriteria,
                       const QuantLib::Constraint& constraint = QuantLib::Constraint(),
                       const std::vector<Real>& weights = {},
                       const std::vector<bool>& fixParameters = {}) override;

        //! The free parameters that the last calibration left at or towards one of their limits
        /*! The quotes do not determine them, or want another model: fix them or give a box. */
        const std::vector<std::string>& runawayParameters() const { return runaways_; }

      private:
        friend class MixedExponentialModel;
        friend class MixedExponentialBatesModel;

        explicit JumpModel(const detail::ParameterSpace& space);
        virtual void rebuildProcess(const QuantLib::Array& values,
                                    const MixedExponentialJumps& jumps) = 0;

        ext::shared_ptr<const detail::ParameterSpace> space_;
        std::vector<std::string> runaways_;
    };

}

#endif
