/*! \file
    \brief What the choice of a grid needs to know of a variance that moves
*/

#ifndef mixexp_variancescales_hpp
#define mixexp_variancescales_hpp

#include <ql_mixexp/processes/detail/dynamics.hpp>

namespace MixExp::detail {

    //! The highest variance is passed with a probability of about exp(-surprise).
    Real highestVariance(const VarianceModel& model, Time horizon, Real surprise);

    //! The model's typical behaviour until a horizon, if its variance stayed about a given level
    class VarianceScales {
      public:
        VarianceScales() = default;
        VarianceScales(const Dynamics& dynamics, Real level, Time horizon);

        //! What the calmer paths see until then: the more it varies, the less
        Real calm(Time t) const;
        Real high() const { return highestVariance(model_, horizon_, 1.0); }
        //! The logarithm of what diffusion leaves of a wave in the log price
        Real logWaveLeft(Real waveNumber) const {
            return model_.logTransform({0.0, waveNumber}, horizon_).real();
        }
        //! How much more the variance spreads than the price's own noise smooths
        Real sharpness() const;
        Real correlation() const { return model_.rho; }

      private:
        VarianceModel model_;
        Time horizon_ = 0.0;
    };

    //! A drift that a step at time \p t can take explicitly, as even the calmest paths diffuse
    //! faster
    Real harmlessDrift(const Dynamics& dynamics, Time t, Time horizon, Time step);

}

#endif
