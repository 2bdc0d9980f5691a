/*! \file
    \brief An engine's arguments, which know whether the right kind of instrument filled them
*/

#ifndef mixexp_checked_arguments_hpp
#define mixexp_checked_arguments_hpp

#include <ql_mixexp/instruments/detail/barriercontract.hpp>
#include <ql/instruments/dividendschedule.hpp>
#include <ql/instruments/lookbackoption.hpp>
#include <ql/version.hpp>
#include <limits>
#include <type_traits>
#if QL_HEX_VERSION < 0x01350000
#include <ql/instruments/dividendbarrieroption.hpp>
#include <ql/instruments/dividendvanillaoption.hpp>
#endif

namespace MixExp::detail {

    //! The arguments of the instrument that also holds dividends, where QuantLib has one
    template <class Arguments>
    struct WithDividends : Arguments {
        QuantLib::DividendSchedule cashFlow;
    };

#if QL_HEX_VERSION < 0x01350000
    QL_DEPRECATED_DISABLE_WARNING
    template <>
    struct WithDividends<QuantLib::Option::arguments> : QuantLib::DividendVanillaOption::arguments {
    };
    template <>
    struct WithDividends<QuantLib::BarrierOption::arguments>
    : QuantLib::DividendBarrierOption::arguments {};
    QL_DEPRECATED_ENABLE_WARNING
#endif

    constexpr const char* vanillaEngines =
        "a VanillaOption needs MakeFdVanillaEngine or FourierEuropeanEngine, or as a touch "
        "MakeFdOneTouchEngine, MakeFdNoTouchEngine or their Monte Carlo forms";

    //! For one price: QuantLib lets a VanillaOption fill part of any option's arguments.
    /*! The rest would otherwise be the last trade's. Other mismatches throw before we see them. */
    template <class Arguments>
    class OptionArguments : public WithDividends<Arguments> {
      public:
        OptionArguments() {
            if constexpr (hasOwnTerms)
                ownTerm(*this) = unset;
        }

        void validate() const override {
            if constexpr (hasOwnTerms)
                QL_REQUIRE(ownTerm(*this) != unset, "wrong engine: " << vanillaEngines);
            // Not the check of the dividends, which refuses those after expiry
            Arguments::validate(); // NOLINT(bugprone-parent-virtual-call)
        }

        void requireNoDividends(const char* instead) const {
            QL_REQUIRE(this->cashFlow.empty(),
                       "wrong engine: an option with dividends needs " << instead);
        }

      private:
        static constexpr bool hasOwnTerms = !std::is_same_v<Arguments, QuantLib::Option::arguments>;
        static constexpr Real unset = std::numeric_limits<Real>::lowest();

        template <class Self>
        static auto& ownTerm(Self& self) {
            if constexpr (std::is_same_v<Arguments, QuantLib::BarrierOption::arguments> ||
                          std::is_same_v<Arguments, QuantLib::DoubleBarrierOption::arguments>)
                return self.rebate;
            else
                return self.minmax;
        }
    };

    //! They let an option fill its own too, so as to name its engine.
    template <class Arguments>
    class NoteArguments : public Arguments,
                          public WithDividends<QuantLib::BarrierOption::arguments> {
      public:
        void validate() const override {
            QL_REQUIRE(barrier == QuantLib::Null<Real>(),
                       "wrong engine: a BarrierOption needs "
                       "MakeFdBarrierEngine, MakeMCBridgeBarrierEngine or LaplaceBarrierEngine");
            QL_REQUIRE(!exercise, "wrong engine: " << vanillaEngines);
            Arguments::validate();
        }
    };

    //! For its type only
    template <class Arguments, class Results>
    Arguments argumentsOf(const QuantLib::GenericEngine<Arguments, Results>& engine);

    template <class Arguments>
    using CheckedArguments =
        std::conditional_t<std::is_base_of_v<QuantLib::Option::arguments, Arguments>,
                           OptionArguments<Arguments>,
                           NoteArguments<Arguments>>;

    //! Passes them on to an engine's arguments_, where its subclasses look for them
    template <class Arguments>
    class MirroredArguments : public OptionArguments<Arguments> {
      public:
        explicit MirroredArguments(Arguments& copy) : copy_(&copy) {}
        void validate() const override {
            OptionArguments<Arguments>::validate();
            *copy_ = static_cast<const Arguments&>(*this);
        }

      private:
        Arguments* copy_;
    };

}

#endif
