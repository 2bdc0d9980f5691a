/*! \file
    \brief One test for both methods
*/

#ifndef mixexp_test_methods_hpp
#define mixexp_test_methods_hpp

#include "utilities.hpp"
#include <ql_mixexp/pricingengines/fdengines.hpp>

namespace MixExp::test {

    enum class Method { MonteCarlo, FiniteDifferences };

    //! Calls check(method) for each, and names the method in a failure.
    inline void forBothMethods(const std::function<void(Method)>& check) {
        BOOST_TEST_CONTEXT("Monte Carlo") {
            check(Method::MonteCarlo);
        }
        BOOST_TEST_CONTEXT("finite differences") {
            check(Method::FiniteDifferences);
        }
    }

    //! What to ask of either builder
    struct Request {
        Method method;
        ProcessOrModel source;
        Real tolerance;
        QuantLib::DividendSchedule dividends = {};
        //! If given, all the Greeks are wanted, and Monte Carlo takes these in place of the
        //! tolerance.
        std::optional<Size> samplesForGreeks = std::nullopt;

        template <class MakeMonteCarlo, class MakeFd, class Configure>
        Engine engine(Configure configure) const {
            const auto finish = [&](auto builder) -> Engine {
                configure(builder);
                if (samplesForGreeks)
                    builder.withGreeks();
                return builder.withDividends(dividends);
            };
            if (method == Method::FiniteDifferences)
                return finish(MakeFd(source).withAbsoluteTolerance(tolerance));
            return finish(
                samplesForGreeks
                    ? MakeMonteCarlo(source).withSamples(*samplesForGreeks).withLowDiscrepancy()
                    : MakeMonteCarlo(source).withAbsoluteTolerance(tolerance));
        }

        Engine barrier(const std::vector<QuantLib::Date>& dates = {},
                       BarrierState state = BarrierState::Untouched) const {
            return engine<MakeMCBridgeBarrierEngine, MakeFdBarrierEngine>([&](auto& builder) {
                builder.withBarrierState(state);
                if (!dates.empty())
                    builder.withMonitoringDates(dates);
            });
        }
        Engine oneTouch() const {
            return engine<MakeMCBridgeOneTouchEngine, MakeFdOneTouchEngine>([](auto&) {});
        }
        Engine range() const {
            return engine<MakeMCBridgeRangeAccrualEngine, MakeFdRangeAccrualEngine>([](auto&) {});
        }
        Engine autocallable() const {
            return engine<MakeMCBridgeAutocallableEngine, MakeFdAutocallableEngine>([](auto&) {});
        }
    };

    //! Each with its error, in the order of the enumeration
    template <class Priced>
    std::array<Price, 5> greeksOf(const Priced& instrument) {
        const auto with = [&](Real value, const char* error) {
            return Price{value, instrument.additionalResults().count(error) > 0
                                    ? instrument.template result<Real>(error)
                                    : 0.0};
        };
        return {with(instrument.delta(), "deltaError"), with(instrument.gamma(), "gammaError"),
                with(instrument.vega(), "vegaError"), with(instrument.rho(), "rhoError"),
                with(instrument.theta(), "thetaError")};
    }

    //! The five Greeks of price(spot, volatility shift, rate shift, years passed) at a spot of 100
    inline std::array<Real, 5>
    bumpedGreeks(const std::function<Real(Real, Real, Real, Time)>& price) {
        const auto at = [&](Real spot) { return price(spot, 0.0, 0.0, 0.0); };
        return {(at(100.02) - at(99.98)) / 0.04,
                (at(100.02) - 2.0 * at(100.0) + at(99.98)) / 0.0004,
                (price(100.0, 1e-4, 0.0, 0.0) - price(100.0, -1e-4, 0.0, 0.0)) / 2e-4,
                (price(100.0, 0.0, 1e-4, 0.0) - price(100.0, 0.0, -1e-4, 0.0)) / 2e-4,
                (price(100.0, 0.0, 0.0, 1e-4) - price(100.0, 0.0, 0.0, -1e-4)) / 2e-4};
    }

    //! Bumps and meshes may bias a Greek by half a per cent. The whole allowance is at most a
    //! tenth.
    inline void checkGreeks(const std::array<Price, 5>& found,
                            const std::array<Real, 5>& expected) {
        for (Size i = 0; i < found.size(); ++i)
            BOOST_TEST_CONTEXT("Greek " << i) {
                const Real size = std::abs(expected[i]);
                BOOST_TEST(agree(found[i], {expected[i]}, 0.005 * size, 0.1 * size));
            }
    }

}

#endif
