/*! \file
    \brief Runs any of QuantLib's optimisers in coordinates that have no bounds nearby
*/

#ifndef mixexp_rescaled_method_hpp
#define mixexp_rescaled_method_hpp

#include <ql_mixexp/models/detail/startsearch.hpp>
#include <ql/math/optimization/method.hpp>

namespace MixExp::detail {

    //! LevenbergMarquardt stalls at a bound, and jump rates differ from variances by 1e4.
    /*! A fit that leaves the preferred ranges is made again within them. */
    class RescaledMethod : public QuantLib::OptimizationMethod {
      public:
        RescaledMethod(QuantLib::OptimizationMethod& method,
                       std::vector<ParameterInfo> free,
                       Gaps gaps)
        : method_(method), free_(std::move(free)), gaps_(std::move(gaps)) {}

        QuantLib::EndCriteria::Type minimize(QuantLib::Problem& problem,
                                             const QuantLib::EndCriteria& endCriteria) override;

      private:
        bool isAboutAsGood(const QuantLib::Array& values,
                           const QuantLib::Array& best,
                           QuantLib::Problem& problem) const;

        QuantLib::OptimizationMethod& method_;
        std::vector<ParameterInfo> free_;
        Gaps gaps_;
    };

}

#endif
