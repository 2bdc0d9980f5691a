/*! \file
    \brief Leverages, volatility curves and surfaces, and piecewise Heston models for the tests
*/

#ifndef mixexp_test_leverages_hpp
#define mixexp_test_leverages_hpp

#include "market.hpp"
#include <ql_mixexp/processes/leveragedprocess.hpp>
#include <ql/models/equity/piecewisetimedependenthestonmodel.hpp>
#include <ql/termstructures/volatility/equityfx/blackvariancecurve.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>
#include <functional>

namespace MixExp::test {

    using Formula = std::function<Real(Time, Real price)>;

    //! A leverage or a local volatility
    class LocalFormula : public QuantLib::LocalVolTermStructure {
      public:
        explicit LocalFormula(Formula formula,
                              const QuantLib::Date& reference = today(),
                              const QuantLib::DayCounter& dayCounter = QuantLib::Actual365Fixed())
        : LocalVolTermStructure(reference, {}, QuantLib::Following, dayCounter),
          formula_(std::move(formula)) {}

        QuantLib::Date maxDate() const override { return lastDate; }
        Real minStrike() const override { return lowest; }
        Real maxStrike() const override { return highest; }

        QuantLib::Date lastDate = QuantLib::Date::maxDate();
        Real lowest = 0.0, highest = QL_MAX_REAL;

      private:
        Real localVolImpl(Time t, Real price) const override { return formula_(t, price); }
        Formula formula_;
    };

    inline ext::shared_ptr<LeveragedProcess>
    withLeverage(const ProcessOrModel& source,
                 const ext::shared_ptr<QuantLib::LocalVolTermStructure>& leverage) {
        return ext::make_shared<LeveragedProcess>(
            source, QuantLib::Handle<QuantLib::LocalVolTermStructure>(leverage));
    }

    inline ext::shared_ptr<LeveragedProcess> withLeverage(const ProcessOrModel& source,
                                                          Formula formula) {
        return withLeverage(source, ext::make_shared<LocalFormula>(std::move(formula)));
    }

    //! The leverage of data/leveraged-barriers.csv
    inline Formula skewed(Real skew = -0.5, Real bump = 0.4) {
        return [=](Time t, Real price) {
            return (1.0 + bump * std::exp(-2.0 * t)) *
                   std::exp(skew * std::tanh(4.0 * std::log(price / 100.0)));
        };
    }

    //! With an event in its 31st day, and all its volatilities shifted
    inline ext::shared_ptr<QuantLib::BlackVarianceCurve>
    volatilityCurve(Real shift = 0.0,
                    const QuantLib::Date& reference = today(),
                    const QuantLib::DayCounter& dayCounter = QuantLib::Actual365Fixed()) {
        return ext::make_shared<QuantLib::BlackVarianceCurve>(
            reference,
            std::vector<QuantLib::Date>{today() + 30, today() + 31, today() + 182, today() + 365,
                                        today() + 1095},
            std::vector<Real>{0.15 + shift, 0.19 + shift, 0.2 + shift, 0.26 + shift, 0.23 + shift},
            dayCounter);
    }

    inline ext::shared_ptr<QuantLib::GeneralizedBlackScholesProcess>
    withVolatility(const Market& market,
                   const ext::shared_ptr<QuantLib::BlackVolTermStructure>& volatility) {
        return ext::make_shared<QuantLib::BlackScholesMertonProcess>(
            market.spot, market.dividends, market.riskFree,
            QuantLib::Handle<QuantLib::BlackVolTermStructure>(volatility));
    }

    //! With no Black volatility at all
    inline ext::shared_ptr<QuantLib::GeneralizedBlackScholesProcess>
    withLocalVolatility(const Market& market, Formula formula) {
        return ext::make_shared<QuantLib::GeneralizedBlackScholesProcess>(
            market.spot, market.dividends, market.riskFree,
            QuantLib::Handle<QuantLib::BlackVolTermStructure>(),
            QuantLib::Handle<QuantLib::LocalVolTermStructure>(
                ext::make_shared<LocalFormula>(std::move(formula))));
    }

    //! A smooth skew without arbitrage: Gatheral and Jacquier's SSVI, about a strike of 100
    class SmoothSurface : public QuantLib::BlackVolatilityTermStructure {
      public:
        explicit SmoothSurface(Real shift = 0.0)
        : BlackVolatilityTermStructure(
              today(), {}, QuantLib::Following, QuantLib::Actual365Fixed()),
          shift_(shift) {}

        QuantLib::Date maxDate() const override { return QuantLib::Date::maxDate(); }
        Real minStrike() const override { return 0.0; }
        Real maxStrike() const override { return QL_MAX_REAL; }

      private:
        Real blackVolImpl(Time t, Real strike) const override {
            constexpr Real rho = -0.6;
            const Real k = 2.5 / std::sqrt(1.0 + t) * std::log(strike / 100.0);
            return shift_ +
                   0.2 * std::sqrt(0.5 * (1.0 + rho * k + std::sqrt(1.0 + k * (k + 2.0 * rho))));
        }
        Real shift_;
    };

    //! Each set of parameters holds until its end; v0 is the first one's.
    inline ext::shared_ptr<QuantLib::PiecewiseTimeDependentHestonModel> piecewiseHeston(
        const Market& market, const std::vector<Time>& ends, const std::vector<Heston>& pieces) {
        const auto parameter = [&](Real Heston::*member) {
            QuantLib::PiecewiseConstantParameter result({ends.begin(), ends.end() - 1});
            for (Size i = 0; i < pieces.size(); ++i)
                result.setParam(i, pieces[i].*member);
            return result;
        };
        return ext::make_shared<QuantLib::PiecewiseTimeDependentHestonModel>(
            market.riskFree, market.dividends, market.spot, pieces.front().v0,
            parameter(&Heston::theta), parameter(&Heston::kappa), parameter(&Heston::sigma),
            parameter(&Heston::rho), QuantLib::TimeGrid(ends.begin(), ends.end()));
    }

    //! Its volatilities are shifted as vega shifts them.
    inline ext::shared_ptr<QuantLib::PiecewiseTimeDependentHestonModel>
    threeHestons(const Market& market, Real shift = 0.0, Time elapsed = 0.0) {
        const auto shifted = [&](Real volatility) {
            return (volatility + shift) * (volatility + shift);
        };
        return piecewiseHeston(market, {0.25 - elapsed, 0.7 - elapsed, 10.0},
                               {{shifted(0.18), 4.0, shifted(0.3), 1.0, -0.4},
                                {0.0, 2.0, shifted(0.17), 0.6, -0.7},
                                {0.0, 0.8, shifted(0.25), 0.35, -0.8}});
    }

}

#endif
