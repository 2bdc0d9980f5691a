/*! \file
    \brief Any supported model, with its volatility multiplied by a function of time and price
*/

#ifndef mixexp_leveraged_process_hpp
#define mixexp_leveraged_process_hpp

#include <ql_mixexp/processes/processormodel.hpp>
#include <ql/stochasticprocess.hpp>
#include <ql/termstructures/volatility/equityfx/localvoltermstructure.hpp>

namespace MixExp {

    namespace detail {
        class LeveragedStepCache;
    }

    //! Local-stochastic volatility with jumps
    /*! \f[ dS / S = (r - q - \lambda m)\,dt + L(t, S) \sqrt{V}\,dW + \mbox{jumps} \f]

        The spot, the curves, V and the jumps are those of the source, which the process follows
        through recalibration. The jumps are not leveraged. With a source whose volatility is 1,
        the leverage is a local volatility.

        The state is (S, V), also where V is constant. If the source has a volatility curve or a
        local volatility, V is 1 and that volatility is a further factor of L. The three factors
        drive the price's own noise, the variance and the jumps, in that order.
    */
    class LeveragedProcess : public QuantLib::StochasticProcess {
      public:
        LeveragedProcess(ProcessOrModel source,
                         QuantLib::Handle<QuantLib::LocalVolTermStructure> leverage);

        //! \name StochasticProcess interface
        //@{
        Size size() const override { return 2; }
        Size factors() const override;
        QuantLib::Array initialValues() const override;
        //! Of the log price, including the mean of the jumps, and of the variance
        QuantLib::Array drift(Time t, const QuantLib::Array& x) const override;
        //! The Brownian part only, so the last column is zero
        QuantLib::Matrix diffusion(Time t, const QuantLib::Array& x) const override;
        QuantLib::Array expectation(Time t0, const QuantLib::Array& x0, Time dt) const override;
        //! To first order in the step; the last column is the jumps' standard deviation.
        QuantLib::Matrix stdDeviation(Time t0, const QuantLib::Array& x0, Time dt) const override;
        QuantLib::Matrix covariance(Time t0, const QuantLib::Array& x0, Time dt) const override;
        //! Takes the leverage's mean square over the step, at the price from which it starts.
        /*! The forward is exact on any step, and the law to first order in its length. */
        QuantLib::Array evolve(Time t0,
                               const QuantLib::Array& x0,
                               Time dt,
                               const QuantLib::Array& dw) const override;
        QuantLib::Array apply(const QuantLib::Array& x0, const QuantLib::Array& dx) const override;
        Time time(const QuantLib::Date& date) const override;
        //@}

        void update() override;

        const ProcessOrModel& source() const { return source_; }
        const QuantLib::Handle<QuantLib::LocalVolTermStructure>& leverage() const {
            return leverage_;
        }

      private:
        ProcessOrModel source_;
        QuantLib::Handle<QuantLib::LocalVolTermStructure> leverage_;
        ext::shared_ptr<detail::LeveragedStepCache> steps_;
    };

}

#endif
