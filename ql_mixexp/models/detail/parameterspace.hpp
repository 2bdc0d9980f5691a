/*! \file
    \brief A model's parameters: their names, their bounds and the jump law that they describe
*/

#ifndef mixexp_parameter_space_hpp
#define mixexp_parameter_space_hpp

#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/math/detail/elementary.hpp>
#include <ql_mixexp/math/detail/jumpdiffusion.hpp>
#include <ql/math/array.hpp>
#include <ql/math/optimization/constraint.hpp>
#include <array>
#include <string>

namespace MixExp::detail {

    //! How an optimiser sees a parameter
    enum class Scale {
        Linear,
        //! Linear; a term's share of the weight on its side
        Share,
        //! Of the distance from the lower bound
        Logarithmic,
        //! Of the ratio of the distances from the two bounds
        Logistic
    };

    struct ParameterInfo {
        static constexpr Size ordinaryModels = 4;

        std::string name;
        Real initial;
        Bounds<Real> bounds;
        Scale scale;
        //! Its value in each of a few models that are unlike each other, for a search to start from
        std::array<Real, ordinaryModels> ordinary;
        //! Beyond these it has run off: quotes can hardly tell it from its limit.
        Bounds<Real> telling;
        //! A fit stays within these unless it is clearly better beyond them.
        Bounds<Real> preferred = {-infinity, infinity};
    };

    //! The names of the parameters whose values have run off
    std::vector<std::string> runaways(const std::vector<ParameterInfo>& parameters,
                                      const QuantLib::Array& values);

    class ParameterSpace {
      public:
        //! The jumps' parameters follow those of the diffusion.
        ParameterSpace(std::vector<ParameterInfo> diffusion, const MixedExponentialJumps& jumps);

        const std::vector<ParameterInfo>& parameters() const { return parameters_; }
        //! Throws unless the values are within their bounds and give a density.
        MixedExponentialJumps jumps(const QuantLib::Array& values) const;
        QuantLib::Constraint constraint() const;

      private:
        std::vector<ParameterInfo> parameters_;
        Size firstJumpParameter_;
        Sides<Size> terms_{0, 0};
    };

}

#endif
