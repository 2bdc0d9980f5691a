/*! \file
    \brief What the prices on a few grids say about the time step's bias
*/

#ifndef mixexp_step_bias_hpp
#define mixexp_step_bias_hpp

#include <ql_mixexp/montecarlo/detail/planning/roughness.hpp>
#include <ql_mixexp/montecarlo/detail/planning/schemes.hpp>
#include <ql_mixexp/montecarlo/detail/tolerance/multilevel.hpp>

namespace MixExp::detail {

    //! Extrapolates from the finest level and the one with a quarter of its steps
    /*! So wide a base adds little noise, costs little, and has the priced grid itself as evidence.
        The price assumes the typical rate, and the uncertainty is what the slowest would add.
    */
    class StepBias {
      public:
        //! How many levels the base is below the finest
        static constexpr Size span = 2;

        //! \pre every level from the base to the finest has a sample
        StepBias(const Multilevel& levels,
                 const Convergence& convergence,
                 const Roughness& roughness,
                 Real payoffScale);

        LevelSum extrapolated() const;
        //! The uncertainty is at least the root-mean-square value of this.
        LevelSum doubt() const { return change(span, spread_); }

        Real uncertainty(Size quantity) const;
        //! Of the price, less what may be noise
        Real leastUncertainty() const;

      private:
        //! From so many levels below the finest up to it
        LevelSum change(Size levels, Real weight = 1.0) const;
        //! Widens a doubt by what the other levels show.
        Real withWitnesses(Real doubt, Size quantity) const;

        const Multilevel& levels_;
        Real rate_;
        //! \name As shares of the change from the base
        //@{
        Real remainder_, spread_;
        //@}
        //! What a rough leverage may hide from all the levels, in the price
        Real unseen_;
    };

}

#endif
