/*! \file
    \brief Heston's stochastic variance with mixed-exponential jumps
*/

#ifndef mixexp_mixed_exponential_bates_process_hpp
#define mixexp_mixed_exponential_bates_process_hpp

#include <ql_mixexp/math/mixedexponentialjumps.hpp>
#include <ql/quote.hpp>
#include <ql/stochasticprocess.hpp>
#include <ql/termstructures/yieldtermstructure.hpp>

namespace MixExp {

    namespace detail {
        class IncrementLawCache;
    }

    //! The Bates model with mixed-exponential jumps
    /*! \f[ d\ln S = (r - q - \lambda m - V/2)\,dt + \sqrt{V}\,dW_1 + dJ, \qquad
            dV = \kappa (\theta - V)\,dt + \sigma \sqrt{V}\,dW_2, \qquad dW_1 dW_2 = \rho\,dt \f]

        Here \f$ \lambda \f$ is the intensity, and \f$ m = E[e^U] - 1 \f$ for a jump U. The state is
        (S, V). The three factors drive the price's own noise, the variance and the jumps, in that
        order. Time is measured by the risk-free curve.

        This is not a HestonProcess, because QuantLib's Heston engines would accept it and drop
        the jumps.
    */
    class MixedExponentialBatesProcess : public QuantLib::StochasticProcess {
      public:
        enum class Discretization {
            //! Andersen's scheme with martingale correction; accurate when Feller's condition fails
            QuadraticExponential,
            //! Euler steps that read a negative variance as zero
            FullTruncation,
            //! The paper's Euler steps with sqrt|V|; badly biased when Feller's condition fails
            AbsoluteValue
        };

        //! \pre every up rate is above 1
        MixedExponentialBatesProcess(QuantLib::Handle<QuantLib::YieldTermStructure> riskFreeRate,
                                     QuantLib::Handle<QuantLib::YieldTermStructure> dividendYield,
                                     QuantLib::Handle<QuantLib::Quote> spot,
                                     Real v0,
                                     Real kappa,
                                     Real theta,
                                     Real sigma,
                                     Real rho,
                                     const MixedExponentialJumps& jumps,
                                     Discretization scheme = Discretization::QuadraticExponential);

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
        QuantLib::Array evolve(Time t0,
                               const QuantLib::Array& x0,
                               Time dt,
                               const QuantLib::Array& dw) const override;
        QuantLib::Array apply(const QuantLib::Array& x0, const QuantLib::Array& dx) const override;
        Time time(const QuantLib::Date& date) const override;
        //@}

        const QuantLib::Handle<QuantLib::YieldTermStructure>& riskFreeRate() const {
            return riskFreeRate_;
        }
        const QuantLib::Handle<QuantLib::YieldTermStructure>& dividendYield() const {
            return dividendYield_;
        }
        const QuantLib::Handle<QuantLib::Quote>& spot() const { return spot_; }
        Real v0() const { return v0_; }
        Real kappa() const { return kappa_; }
        Real theta() const { return theta_; }
        Real sigma() const { return sigma_; }
        Real rho() const { return rho_; }
        const MixedExponentialJumps& jumps() const { return jumps_; }
        Discretization varianceScheme() const { return scheme_; }

      private:
        QuantLib::Handle<QuantLib::YieldTermStructure> riskFreeRate_, dividendYield_;
        QuantLib::Handle<QuantLib::Quote> spot_;
        Real v0_, kappa_, theta_, sigma_, rho_;
        MixedExponentialJumps jumps_;
        Discretization scheme_;
        ext::shared_ptr<detail::IncrementLawCache> laws_;
    };

}

#endif
