#include "desktrades.hpp"
#include <ql_mixexp/pricingengines/fouriereuropeanengine.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>
#include <random>
#include <sstream>

namespace MixExp::test {

    using namespace QuantLib;

    namespace {

        //! The same with every standard library; it writes down what it draws.
        class Draws {
          public:
            explicit Draws(Size seed) : engine_(seed) {}

            Real uniform(const char* name, Real from, Real to) {
                const Real value = from + (to - from) * Real(engine_() >> 11U) * 0x1p-53;
                text << name << " " << value << ", ";
                return value;
            }
            bool chance(const char* name, Real probability) {
                return uniform(name, 0.0, 1.0) < probability;
            }

            std::ostringstream text;

          private:
            std::mt19937_64 engine_;
        };

        ext::shared_ptr<StochasticProcess>
        drawModel(Draws& draws, const Market& market, DeskTrade::Correlation correlation) {
            Heston heston{draws.uniform("v0", 0.01, 0.07), draws.uniform("kappa", 0.6, 3.0),
                          draws.uniform("theta", 0.025, 0.07), draws.uniform("sigma", 0.5, 1.5),
                          0.0};
            if (correlation == DeskTrade::Correlation::Usual)
                heston.rho = draws.uniform("rho", -0.9, -0.6);
            else
                heston.rho = std::min(draws.uniform("|rho|", 0.95, 1.01), 1.0);
            if (correlation == DeskTrade::Correlation::Strong && !draws.chance("positive", 0.15))
                heston.rho = -heston.rho;
            const Real kind = draws.uniform("jumps", 0.0, 3.0);
            if (kind < 1.0)
                return market.heston(heston);
            if (kind < 2.0)
                return market.lognormalBates(heston, {draws.uniform("intensity", 0.1, 1.0),
                                                      draws.uniform("mean", -0.15, -0.03),
                                                      draws.uniform("deviation", 0.04, 0.15)});
            const std::array law{draws.uniform("intensity", 0.3, 5.0), draws.uniform("p", 0.1, 0.5),
                                 draws.uniform("up", 20.0, 60.0), draws.uniform("down", 8.0, 40.0)};
            return market.bates(
                heston, {law[0], MixedExponentialDistribution::kou(law[1], law[2], law[3])});
        }

        ext::shared_ptr<AutocallableNote> drawNote(Draws& draws, int days, Real knockIn) {
            const int count = std::clamp(days / 91, 2, 12);
            const Real level = draws.uniform("call level", 95.0, 105.0);
            std::vector<AutocallObservation> observations;
            for (int k = 1; k <= count; ++k) {
                const Date date = today() + days * k / count;
                observations.push_back({date, date, level, 0.5 * (knockIn + level), 1.5});
            }
            AutocallableTerms terms(100.0, 100.0, knockIn, observations);
            if (draws.chance("at expiry", 0.5))
                terms.withKnockInDates({observations.back().date});
            return ext::make_shared<AutocallableNote>(
                terms.withMemory(draws.chance("memory", 0.5)));
        }

        template <class WithGreeks>
        std::array<Real, 5> valuesOf(const WithGreeks& instrument) {
            return {instrument.delta(), instrument.gamma(), instrument.vega(), instrument.rho(),
                    instrument.theta()};
        }

    }

    template <class Builder>
    DeskTrade::Configured DeskTrade::configured(Builder builder) {
        return [builder](std::optional<Real> tolerance, Greeks greeks) -> Engine {
            Builder own = builder;
            if (tolerance)
                own.withAbsoluteTolerance(*tolerance);
            return greeks == Greeks::All ? own.withGreeks() : own;
        };
    }

    DeskTrade::DeskTrade(Size seed, Curves curves, Correlation correlation) {
        Draws draws(seed);
        Market market(100.0, 0.035, 0.02);
        if (curves != Curves::Flat)
            market.riskFree.linkTo(curves == Curves::Interpolated ? risingZeroCurve()
                                                                  : bootstrappedCurve());
        process_ = drawModel(draws, market, correlation);

        const int days = int(std::exp(draws.uniform("log days", std::log(7.0), std::log(1826.0))));
        const Real deviation = 0.2 * std::sqrt(days / 365.0);
        const Real strike = 100.0 * std::exp(deviation * draws.uniform("strike", -0.7, 0.7));
        const Real upper = 100.0 * std::exp(deviation * draws.uniform("upper", 0.1, 1.5));
        const Real lower = 100.0 * std::exp(deviation * draws.uniform("lower", -2.0, -0.1));
        const std::string type = draws.chance("call", 0.5) ? "call" : "put";
        const Payoff struck = payoff(type, strike);
        const bool isUp = draws.chance("up", 0.5);
        const auto single = [&](Barrier::Type up, Barrier::Type down) {
            return ext::make_shared<BarrierOption>(isUp ? up : down, isUp ? upper : lower, 0.0,
                                                   struck, expiringIn(days));
        };

        constexpr std::array kinds{"European", "digital", "knock-out", "knock-out", "knock-in",
                                   "on dates", "double",  "touch",     "range",     "note"};
        const std::string kind = kinds[seed % kinds.size()];
        engine_ = configured(MakeFdBarrierEngine(process_));
        isEuropean_ = kind == "European" || kind == "digital";
        if (isEuropean_) {
            instrument_ = ext::make_shared<VanillaOption>(
                kind == "digital" ? payoff("cash-" + type, strike) : struck, expiringIn(days));
            engine_ = configured(MakeFdEuropeanEngine(process_));
        } else if (kind == "knock-in") {
            instrument_ = single(Barrier::UpIn, Barrier::DownIn);
        } else if (kind == "double") {
            instrument_ = ext::make_shared<DoubleBarrierOption>(
                DoubleBarrier::KnockOut, lower, upper, 0.0, struck, expiringIn(days));
            engine_ = configured(MakeFdDoubleBarrierEngine(process_));
        } else if (kind == "touch") {
            instrument_ = ext::make_shared<VanillaOption>(
                touchOption(isUp ? "cash-call" : "cash-put", isUp ? upper : lower, days));
            engine_ = configured(MakeFdOneTouchEngine(process_));
        } else if (kind == "range") {
            instrument_ =
                ext::make_shared<RangeAccrualNote>(10.0, lower, upper, today(), today() + days);
            engine_ = configured(MakeFdRangeAccrualEngine(process_));
        } else if (kind == "note") {
            instrument_ = drawNote(draws, days, std::min(lower, 95.0));
            engine_ = configured(MakeFdAutocallableEngine(process_));
        } else {
            instrument_ = single(Barrier::UpOut, Barrier::DownOut);
        }
        if (kind == "on dates")
            engine_ = configured(MakeFdBarrierEngine(process_).withMonitoringDates(
                days <= 365 ? weekdaysUntil(today() + days) : everySoManyDays(7, days)));
        description = "seed " + std::to_string(seed) + ", " + kind + ", " + std::to_string(days) +
                      " days: " + draws.text.str();
    }

    Price DeskTrade::price(std::optional<Real> tolerance, Greeks greeks) const {
        return priced(*instrument_, engine_(tolerance, greeks));
    }

    std::optional<Price> DeskTrade::priceExactly() const {
        if (!isEuropean_)
            return std::nullopt;
        return priced(*instrument_, ext::make_shared<FourierEuropeanEngine>(process_));
    }

    std::array<Price, 5> DeskTrade::greeks() const {
        const auto note = ext::dynamic_pointer_cast<Note>(instrument_);
        const std::array<Real, 5> values =
            note ? valuesOf(*note) : valuesOf(dynamic_cast<OneAssetOption&>(*instrument_));
        constexpr std::array names{"deltaError", "gammaError", "vegaError", "rhoError",
                                   "thetaError"};
        std::array<Price, 5> all{};
        for (Size k = 0; k < all.size(); ++k)
            all[k] = {values[k], instrument_->additionalResults().count(names[k]) > 0
                                     ? instrument_->result<Real>(names[k])
                                     : 0.0};
        return all;
    }

}
