/*! \file
    \brief Any supported model, with the leverage under which it reprices a volatility surface
*/

#ifndef mixexp_leveraged_model_hpp
#define mixexp_leveraged_model_hpp

#include <ql_mixexp/calibration/volatilityquote.hpp>
#include <ql_mixexp/processes/leveragedprocess.hpp>
#include <ql_mixexp/processes/processsource.hpp>
#include <ql_mixexp/valuation/engineoptions.hpp>
#include <ql/instruments/dividendschedule.hpp>
#include <ql/patterns/lazyobject.hpp>
#include <ql/termstructures/volatility/equityfx/blackvoltermstructure.hpp>
#include <memory>
#include <optional>
#include <vector>

namespace MixExp {

    //! Fits the leverage of a LeveragedProcess to quotes, by the forward equation
    /*! It is a source for every engine. It fits when it is first used, and again once a quote, the
        source or the evaluation date has changed. A fit that fails leaves it usable.

        The leverage is constant in time between expiries and after the last. In the log price it
        is a smooth spline, which is flat from one gap between strikes beyond the outermost ones.

        The quotes are on the given dividends, which the engines then take from the model.
    */
    class LeveragedModel : public QuantLib::LazyObject, public detail::ProcessSource {
      public:
        //! In any order. Those that have expired play no part.
        LeveragedModel(ProcessOrModel source,
                       std::vector<VolatilityQuote> quotes,
                       QuantLib::DividendSchedule dividends = {});
        //! Reads 15 strikes an expiry, within three deviations and the surface's own range.
        LeveragedModel(ProcessOrModel source,
                       QuantLib::Handle<QuantLib::BlackVolTermStructure> surface,
                       std::vector<QuantLib::Date> expiries,
                       QuantLib::DividendSchedule dividends = {});

        //! \name Today's fit. They stay as they are when the quotes move.
        //@{
        ext::shared_ptr<QuantLib::LocalVolTermStructure> leverage() const;
        //! Engines take the model's dividends from it too.
        ext::shared_ptr<LeveragedProcess> process() const;
        //@}

        //! Those given, or those read from the surface, by expiry and then by strike
        std::vector<VolatilityQuote> quotes() const;
        //! Model less market, in the order of the quotes; zero for one that has expired
        std::vector<Real> volatilityErrors() const;

        //! If it cancels, whatever needed the fit throws CalculationCancelled.
        void setProgressCallback(ProgressCallback callback);
        //! Multiplies the penalty on a rough leverage; from 0.1 to 1e6, and 1 at first
        /*! At 1 it follows the quotes to a basis point or two, and so follows their noise. */
        void setSmoothing(Real smoothing);
        //! Multiplies the nodes and steps of the forward equation; from 0.5 to 4, and 1 at first
        void setResolution(Real resolution);

      private:
        struct Fit;

        void observe();
        void performCalculations() const override;
        ext::shared_ptr<QuantLib::StochasticProcess> currentProcess() const override;
        const Fit& fit() const;

        ProcessOrModel source_;
        std::vector<VolatilityQuote> quotes_;
        std::optional<QuantLib::Handle<QuantLib::BlackVolTermStructure>> surface_;
        std::vector<QuantLib::Date> expiries_;
        QuantLib::DividendSchedule dividends_;
        std::shared_ptr<detail::EngineOptions> options_ = std::make_shared<detail::EngineOptions>();
        Real smoothing_ = 1.0, resolution_ = 1.0;
        mutable ext::shared_ptr<const Fit> fit_;
    };

}

#endif
