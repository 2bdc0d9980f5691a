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
        //! If given, all the Greeks are wanted, and these replace Monte Carlo's tolerance.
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

        template <class MakeMonteCarlo, class MakeFd>
        Engine lookback(const std::vector<QuantLib::Date>& dates) const {
            return engine<MakeMonteCarlo, MakeFd>([&](auto& builder) {
                if (!dates.empty())
                    builder.withMonitoringDates(dates);
            });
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
        Engine fixedLookback(const std::vector<QuantLib::Date>& dates = {}) const {
            return lookback<MakeMCBridgeFixedLookbackEngine, MakeFdFixedLookbackEngine>(dates);
        }
        Engine floatingLookback(const std::vector<QuantLib::Date>& dates = {}) const {
            return lookback<MakeMCBridgeFloatingLookbackEngine, MakeFdFloatingLookbackEngine>(
                dates);
        }
        Engine autocallable() const {
            return engine<MakeMCBridgeAutocallableEngine, MakeFdAutocallableEngine>([](auto&) {});
        }
    };

}

#endif
