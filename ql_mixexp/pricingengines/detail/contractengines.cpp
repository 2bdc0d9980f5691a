#include <ql_mixexp/instruments/detail/autocallablecontract.hpp>
#include <ql_mixexp/instruments/detail/barriercontract.hpp>
#include <ql_mixexp/instruments/detail/dividends.hpp>
#include <ql_mixexp/instruments/detail/europeancontract.hpp>
#include <ql_mixexp/instruments/detail/exercise.hpp>
#include <ql_mixexp/instruments/detail/lookbackcontract.hpp>
#include <ql_mixexp/instruments/detail/opening.hpp>
#include <ql_mixexp/instruments/detail/rangecontract.hpp>
#include <ql_mixexp/math/detail/floatingpoint.hpp>
#include <ql_mixexp/pricingengines/detail/checkedarguments.hpp>
#include <ql_mixexp/pricingengines/detail/contractengines.hpp>
#include <ql/settings.hpp>

namespace MixExp::detail {

    using QuantLib::Greeks;

    namespace {

        struct GreekResult {
            const char* errorName;
            Real Greeks::*value;
        };

        //! In the order of the enumeration
        constexpr std::array<GreekResult, 5> greekResults{{{"deltaError", &Greeks::delta},
                                                           {"gammaError", &Greeks::gamma},
                                                           {"vegaError", &Greeks::vega},
                                                           {"rhoError", &Greeks::rho},
                                                           {"thetaError", &Greeks::theta}}};

        Results inTheQuotedSpot(Results results, Real slope) {
            for (auto& [greek, entry] : results.greeks)
                if (greek == Greek::Delta || greek == Greek::Gamma) {
                    const Real factor = greek == Greek::Delta ? slope : squared(slope);
                    entry = {factor * entry.value, factor * entry.error};
                }
            return results;
        }

        void choose(Choice::Of of, const Results& ending, Results& goingOn) {
            const Real gain = (of == Choice::Of::Holder ? 1.0 : -1.0) *
                              (ending.price.value - goingOn.price.value);
            // A smaller gain leaves it open which is better, and so whose Greeks are right.
            if (gain > goingOn.price.error)
                goingOn = ending;
            else if (gain > 0.0)
                goingOn.price.value = ending.price.value;
        }

        void report(const Results& found, QuantLib::Instrument::results& results, Greeks& greeks) {
            results.value = found.price.value;
            results.errorEstimate = found.price.error;
            for (const auto& [name, entry] : found.additional)
                std::visit([&to = results.additionalResults[name]](const auto& x) { to = x; },
                           entry);
            for (const auto& [greek, entry] : found.greeks) {
                const GreekResult& result = greekResults[Size(greek)];
                greeks.*result.value = entry.value;
                results.additionalResults[result.errorName] = entry.error;
            }
        }

        //! The engines differ only in how they describe their instrument's arguments.
        template <class Base, class Describe>
        class ContractEngine : public Base,
                               public ext::enable_shared_from_this<ContractEngine<Base, Describe>> {
          public:
            ContractEngine(EngineInputs inputs, Method method, Describe describe)
            : inputs_(std::move(inputs)), method_(std::move(method)),
              describe_(std::move(describe)) {
                this->registerWith(inputs_.source.observable());
                for (const auto& dividend : inputs_.dividends)
                    this->registerWith(dividend);
                this->registerWith(QuantLib::Settings::instance().evaluationDate());
            }

            QuantLib::PricingEngine::arguments* getArguments() const override { return &given_; }

            void reset() override {
                Base::reset();
                given_ = {};
            }

            void calculate() const override {
                // A progress callback may give the instrument another engine.
                const auto alive = this->shared_from_this();
                const WithoutTraps withoutTraps;
                Market market = marketOf(*inputs_.source.process());
                Contract contract = describe_(static_cast<const Arguments&>(given_), market);
                const QuantLib::Date end =
                    contract.stretches.empty() ? QuantLib::Date() : contract.stretches.back().date;
                addDividends(contract, dividendsFor(market, dividends(), end), market.curves);
                const Opening opening = settleOpening(contract, market);
                Results found = inTheQuotedSpot(method_(market, contract), opening.slope);
                for (auto choice = opening.choices.rbegin(); choice != opening.choices.rend();
                     ++choice) {
                    market.spot = choice->spot;
                    choose(choice->of,
                           inTheQuotedSpot(method_(market, choice->instead), choice->slope), found);
                }
                // It may also have priced another instrument with this one.
                this->results_.reset();
                report(found, this->results_, this->results_);
            }

          private:
            using Arguments = decltype(argumentsOf(std::declval<Base&>()));

            const QuantLib::DividendSchedule& dividends() const {
                QL_REQUIRE(given_.cashFlow.empty() || inputs_.dividends.empty(),
                           "the option and its engine both have dividends; only one may");
                return given_.cashFlow.empty() ? inputs_.dividends
                                               : requireDividends(given_.cashFlow);
            }

            mutable CheckedArguments<Arguments> given_;
            EngineInputs inputs_;
            Method method_;
            Describe describe_;
        };

        template <class Base, class Describe>
        Engine engineFor(const EngineInputs& inputs, Method method, Describe describe) {
            return ext::make_shared<ContractEngine<Base, Describe>>(inputs, std::move(method),
                                                                    std::move(describe));
        }

        template <class Base, class Terms>
        Engine monitoredEngine(const EngineInputs& inputs, Method method, Terms terms) {
            inputs.monitoring.validate();
            return engineFor<Base>(
                inputs, std::move(method),
                [monitoring = inputs.monitoring, terms](const auto& arguments, Market& market) {
                    return barrierContract(terms(arguments), arguments, monitoring, market);
                });
        }

        template <class Base>
        Engine optionEngine(const EngineInputs& inputs, Method method, EarlyExercise early) {
            return monitoredEngine<Base>(inputs, std::move(method), [early](const auto& arguments) {
                if (early == EarlyExercise::Refused)
                    refuseChoice(arguments);
                return termsOf(arguments);
            });
        }

        Engine touchEngine(const EngineInputs& inputs, Method method, Touch touch) {
            return monitoredEngine<QuantLib::OneAssetOption::engine>(
                inputs, std::move(method),
                [touch](const auto& arguments) { return termsOf(arguments, touch); });
        }

        template <class Base, class Describe>
        Engine lookbackEngine(const EngineInputs& inputs, Method method, Describe describe) {
            return engineFor<Base>(
                inputs, std::move(method),
                [dates = inputs.monitoring.dates, describe](const auto& arguments, Market& market) {
                    return describe(arguments, dates, market);
                });
        }

    }

    Engine vanillaEngine(const EngineInputs& inputs, Method method) {
        return engineFor<QuantLib::OneAssetOption::engine>(inputs, std::move(method),
                                                           &vanillaContract);
    }

    Engine europeanEngine(const EngineInputs& inputs, Method method) {
        return engineFor<QuantLib::OneAssetOption::engine>(inputs, std::move(method),
                                                           &europeanContract);
    }

    Engine barrierEngine(const EngineInputs& inputs, Method method, EarlyExercise early) {
        return optionEngine<QuantLib::BarrierOption::engine>(inputs, std::move(method), early);
    }

    Engine doubleBarrierEngine(const EngineInputs& inputs, Method method, EarlyExercise early) {
        return optionEngine<QuantLib::DoubleBarrierOption::engine>(inputs, std::move(method),
                                                                   early);
    }

    Engine oneTouchEngine(const EngineInputs& inputs, Method method) {
        return touchEngine(inputs, std::move(method), Touch::OneTouch);
    }

    Engine noTouchEngine(const EngineInputs& inputs, Method method) {
        return touchEngine(inputs, std::move(method), Touch::NoTouch);
    }

    Engine rangeAccrualEngine(const EngineInputs& inputs, Method method) {
        return engineFor<RangeAccrualNote::engine>(inputs, std::move(method), &rangeContract);
    }

    Engine autocallableEngine(const EngineInputs& inputs, Method method) {
        return engineFor<AutocallableNote::engine>(inputs, std::move(method),
                                                   &autocallableContract);
    }

    Engine fixedLookbackEngine(const EngineInputs& inputs, Method method) {
        return lookbackEngine<QuantLib::ContinuousFixedLookbackOption::engine>(
            inputs, std::move(method), &fixedLookbackContract);
    }

    Engine floatingLookbackEngine(const EngineInputs& inputs, Method method) {
        return lookbackEngine<QuantLib::ContinuousFloatingLookbackOption::engine>(
            inputs, std::move(method), &floatingLookbackContract);
    }

}
