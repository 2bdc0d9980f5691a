/*! \file
    \brief From QuantLib's jump models to mixed-exponential processes

    Each result shares the source's spot and curves, and copies today's values of its parameters.
    Lognormal jumps are fitted as by fitNormalJumps(), with more terms if the tolerance needs them.
    The engines also take the sources as they are, and then no fit comes between.
*/

#ifndef mixexp_conversions_hpp
#define mixexp_conversions_hpp

#include <ql_mixexp/math/jumpfit.hpp>
#include <ql_mixexp/processes/mixedexponentialbatesprocess.hpp>
#include <ql_mixexp/processes/mixedexponentialprocess.hpp>
#include <ql/models/equity/batesmodel.hpp>
#include <ql/processes/merton76process.hpp>

namespace MixExp {

    ext::shared_ptr<MixedExponentialBatesProcess>
    toMixedExponential(const ext::shared_ptr<QuantLib::BatesProcess>& process,
                       const JumpFitOptions& options = {});

    //! Refuses a BatesDetJumpModel, whose intensity depends on time.
    ext::shared_ptr<MixedExponentialBatesProcess>
    toMixedExponential(const ext::shared_ptr<QuantLib::BatesModel>& model,
                       const JumpFitOptions& options = {});

    //! Exact. Refuses a BatesDoubleExpDetJumpModel, whose intensity depends on time.
    ext::shared_ptr<MixedExponentialBatesProcess>
    toMixedExponential(const ext::shared_ptr<QuantLib::BatesDoubleExpModel>& model);

    //! \pre the volatility is a BlackConstantVol
    /*! Engines keep to its day counter and reference date. The result's volatility and intensity
        are per year of the risk-free curve.
    */
    ext::shared_ptr<MixedExponentialProcess>
    toMixedExponential(const ext::shared_ptr<QuantLib::Merton76Process>& process,
                       const JumpFitOptions& options = {});

}

#endif
