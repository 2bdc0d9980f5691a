/*! \file
    \brief The leverage for a whole surface, fitted expiry by expiry
*/

#ifndef mixexp_surface_fit_hpp
#define mixexp_surface_fit_hpp

#include <ql_mixexp/calibration/detail/smilefit.hpp>
#include <ql_mixexp/processes/detail/quotefit.hpp>
#include <map>

namespace MixExp::detail {

    struct FitSettings {
        Real resolution, smoothing;
        //! Shared, so that later refits for vega call the callback of the day
        std::shared_ptr<const EngineOptions> reports;
    };

    //! Keeps numbers only, so it does not change with the market that it was made on.
    class SurfaceFit : public QuoteFit {
      public:
        //! \p quotes counts those that have expired too.
        SurfaceFit(const Market& market,
                   const Contract& timeline,
                   const std::vector<Smile>& smiles,
                   Size quotes,
                   const FitSettings& settings);

        //! Without the source's own
        const std::shared_ptr<const Leverage>& leverage() const { return fitted_.leverage; }
        const std::vector<Real>& errors() const { return fitted_.errors; }

        std::shared_ptr<const Leverage> shifted(Real volatility) const override;
        std::vector<Real> quoteVegas(const std::vector<Exposure>& exposures) const override;

      private:
        struct Solution {
            std::shared_ptr<const Leverage> leverage;
            std::vector<Real> errors;
            //! For each expiry
            std::vector<QuantLib::Array> coefficients;
            std::vector<Density> starts;
        };
        //! The first may refine the meshes. Later ones keep them, and start from its coefficients.
        Solution solve(std::vector<SmileProblem>& problems) const;

        Dynamics dynamics_;
        std::vector<SmileProblem> problems_;
        Size quotes_;
        std::shared_ptr<const EngineOptions> options_;
        Solution fitted_;
        mutable std::map<Real, std::shared_ptr<const Leverage>> shifted_;
    };

}

#endif
