/*! \file
    \brief One step of either process, for evolve() and the path generators
*/

#ifndef mixexp_path_step_hpp
#define mixexp_path_step_hpp

#include <ql_mixexp/math/detail/boundedcache.hpp>
#include <ql_mixexp/math/detail/incrementlaw.hpp>
#include <ql_mixexp/processes/detail/market.hpp>
#include <ql_mixexp/processes/detail/variancestep.hpp>
#include <ql/math/array.hpp>

namespace MixExp::detail {

    class IncrementLawCache : public BoundedCache<IncrementLaw> {
      public:
        IncrementLawCache() : BoundedCache(Size(16) << 20U) {}
    };

    //! \name What the steps of all the processes share
    //@{
    //! A normal draw without QuantLib's stand-in for infinity
    Real boundedDraw(Real normal);
    //! Carry and the jumps' compensator
    Real stepDrift(const Market& market, Time start, Time length);
    VarianceStep untrappedStep(const VarianceModel& model, Time length);
    //! Null when the step has no mixed-exponential jumps
    std::shared_ptr<const IncrementLaw>
    incrementLaw(const Market& market, Real variance, Time length, IncrementLawCache& cache);
    //! Of that size, and finite
    void requireArray(const char* name, const QuantLib::Array& values, Size size);
    //@}

    //! A step of the jump-diffusion, whose whole increment comes from one normal draw
    class JumpDiffusionStep {
      public:
        JumpDiffusionStep(const Market& market, Time start, Time length, IncrementLawCache& cache);
        Real advance(Real spot, Real normal) const;

      private:
        Real drift_, deviation_;
        std::shared_ptr<const IncrementLaw> increment_;
    };

    //! A step of the Bates process
    class BatesStep {
      public:
        struct State {
            Real spot, variance;
        };
        struct Normals {
            Real asset, variance, jump;
        };
        static constexpr Size factors = 3;

        BatesStep(const Market& market, Time start, Time length, IncrementLawCache& cache);
        State advance(State state, Normals normals) const;

      private:
        Real drift_;
        VarianceStep diffusion_;
        std::shared_ptr<const IncrementLaw> jump_;
    };

    //! The second component of a path's first point
    Real startingVariance(Market market);

    //! The instantaneous drift of the log price, jumps included, at the given variance
    Real meanLogDrift(const Market& market, Time t, Real variance);

}

#endif
