/*! \file
    \brief Argument checks whose messages give the name, the value and what is allowed
*/

#ifndef mixexp_checks_hpp
#define mixexp_checks_hpp

#include <ql_mixexp/types.hpp>
#include <ql/errors.hpp>
#include <ql/utilities/null.hpp>
#include <cmath>
#include <iomanip>

namespace MixExp::detail {

    //! A closed interval of allowed values
    template <class T>
    struct Bounds {
        T lower, upper;
        constexpr bool contains(T value) const { return value >= lower && value <= upper; }
    };

    //! The size limits, which docs/limits.md repeats
    namespace limits {
        constexpr Bounds<Size> termsPerSide{0, 32};
        constexpr Bounds<Real> jumpRate{1e-3, 1e6};
        constexpr Bounds<Real> intensity{0.0, 1e4};
        constexpr Bounds<Real> jumpsPerStep{0.0, 1e5};
        constexpr Bounds<Real> volatility{0.0, 10.0};
        constexpr Bounds<Real> variance{0.0, 100.0};
        constexpr Bounds<Real> meanReversion{0.0, 1e3};
        constexpr Bounds<Real> volatilityOfVariance{0.0, 20.0};
        constexpr Bounds<Real> correlation{-1.0, 1.0};
        constexpr Bounds<Real> maturity{0.0, 101.0};
        constexpr Bounds<Size> stages{1, 64};
        constexpr Bounds<Size> bridgeOrder{1, 22};
        constexpr Bounds<Size> tableOrder{1, 14};
        constexpr Bounds<Size> steps{1, 100'000};
        constexpr Bounds<Size> dividends{0, 10'000};
        constexpr Bounds<Size> observations{1, 10'000};
        constexpr Bounds<QuantLib::Natural> paymentLag{0, 1000};
        constexpr Bounds<Real> normalJumpMean{-10.0, 10.0};
        constexpr Bounds<Real> normalJumpDeviation{0.0, 3.0};
        constexpr Bounds<Size> samples{2, 4'000'000'000};
        constexpr Bounds<Size> threads{1, 1024};
    }

    template <class T>
    T requireWithin(const char* name, T value, Bounds<T> bounds) {
        QL_REQUIRE(bounds.contains(value), name << " (" << std::setprecision(12) << value
                                                << ") must be between " << bounds.lower << " and "
                                                << bounds.upper);
        return value;
    }

    inline Real requireNumber(const char* name, Real value) {
        QL_REQUIRE(!std::isnan(value), name << " (" << value << ") must be a number");
        return value;
    }

    //! QuantLib's Null<Real> is a large number, but stands for none.
    inline bool isFinite(Real value) {
        return std::isfinite(value) && value != QuantLib::Null<Real>();
    }

    inline Real requireFinite(const char* name, Real value) {
        QL_REQUIRE(isFinite(value), name << " (" << value << ") must be finite");
        return value;
    }

    inline Real requirePositive(const char* name, Real value) {
        QL_REQUIRE(isFinite(value) && value > 0.0,
                   name << " (" << value << ") must be positive and finite");
        return value;
    }

    inline Real requireNonNegative(const char* name, Real value) {
        QL_REQUIRE(isFinite(value) && value >= 0.0,
                   name << " (" << value << ") must be finite and not negative");
        return value;
    }

    //! Either end may be infinite.
    inline void requireRange(Real lower, Real upper) {
        QL_REQUIRE(lower < upper,
                   "lower bound (" << lower << ") must be below upper bound (" << upper << ")");
    }

    //! For pointers and anything else that converts to false when it is missing.
    template <class Pointer>
    const Pointer& requireNonNull(const char* name, const Pointer& pointer) {
        QL_REQUIRE(pointer, name << " is null; it must be given");
        return pointer;
    }

}

#endif
