/*! \file
    \brief The options that the builders of both methods take
*/

#ifndef mixexp_engine_builder_hpp
#define mixexp_engine_builder_hpp

#include <ql_mixexp/instruments/barriermonitoring.hpp>
#include <ql_mixexp/models/processormodel.hpp>
#include <ql_mixexp/valuation/engineoptions.hpp>
#include <ql/instruments/dividendschedule.hpp>
#include <ql/pricingengine.hpp>

namespace MixExp {

    namespace detail {

        //! What an engine knows of the market and of the trade, beyond its instrument's arguments
        struct EngineInputs {
            ProcessOrModel source;
            BarrierMonitoring monitoring = {};
            QuantLib::DividendSchedule dividends = {};

            void setDividends(const QuantLib::DividendSchedule& given);
        };

    }

    //! Base of all the builders
    template <class Builder, class Options>
    class EngineBuilder {
      public:
        //! The target for errorEstimate(), in the price's currency. It does not apply to Greeks.
        Builder& withAbsoluteTolerance(Real tolerance) {
            options_.setTolerance(tolerance);
            return self();
        }
        //! All five by default. Each has its error in an additional result, such as deltaError.
        Builder& withGreeks(const std::set<Greek>& greeks = {Greek::Delta, Greek::Gamma,
                                                             Greek::Vega, Greek::Rho,
                                                             Greek::Theta}) {
            options_.greeks = greeks;
            return self();
        }
        //! The price drops by each on its date, but not below zero, besides any dividend curve.
        /*! Those that have occurred, or come after expiry, play no part. */
        Builder& withDividends(const QuantLib::DividendSchedule& dividends) {
            inputs_.setDividends(dividends);
            return self();
        }
        //! If it cancels, the price throws CalculationCancelled and the engine stays usable.
        Builder& withProgressCallback(const ProgressCallback& callback) {
            options_.callback = callback;
            return self();
        }

      protected:
        explicit EngineBuilder(ProcessOrModel source) : inputs_{std::move(source)} {}

        Builder& self() { return static_cast<Builder&>(*this); }
        const ProcessOrModel& source() const { return inputs_.source; }

        detail::EngineInputs inputs_;
        Options options_;
    };

    //! Adds to a method's options the terms of a barrier that QuantLib's instruments do not hold
    template <class Builder, class MethodBuilder>
    class BarrierEngineBuilder : public MethodBuilder {
      public:
        //! Watches the barrier on these dates only. Those past, or after expiry, play no part.
        Builder& withMonitoringDates(const std::vector<QuantLib::Date>& dates) {
            this->inputs_.monitoring.setDates(dates);
            return this->self();
        }
        //! Watches continuously from \p start to \p end. A null date leaves that end open.
        /*! A price that is beyond the barrier when the window opens has touched it. */
        Builder& withMonitoringWindow(const QuantLib::Date& start, const QuantLib::Date& end) {
            this->inputs_.monitoring.setWindow(start, end);
            return this->self();
        }
        //! The past of a running trade; Untouched by default
        Builder& withBarrierState(BarrierState state) {
            this->inputs_.monitoring.state = state;
            return this->self();
        }

      protected:
        explicit BarrierEngineBuilder(ProcessOrModel source) : MethodBuilder(std::move(source)) {}
    };

    //! Adds to a method's options the dates of a lookback
    template <class Builder, class MethodBuilder>
    class LookbackEngineBuilder : public MethodBuilder {
      public:
        //! Takes the extreme on these dates only. Those past, or after expiry, play no part.
        /*! The extreme so far is then used as it is given, on whichever side the spot is. */
        Builder& withMonitoringDates(const std::vector<QuantLib::Date>& dates) {
            this->inputs_.monitoring.setDates(dates);
            return this->self();
        }

      protected:
        explicit LookbackEngineBuilder(ProcessOrModel source) : MethodBuilder(std::move(source)) {}
    };

}

#endif
