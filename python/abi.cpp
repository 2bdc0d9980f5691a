/*! \file
    \brief Compiles if QuantLib's headers lay objects out as the library of a wheel does

    The macros in capitals are what _probe.py found in that library. The build shows the user what
    stands between double brackets.
*/

#include <ql/instrument.hpp>
#include <ql/settings.hpp>
#include <any>
#include <memory>
#include <optional>
#include <type_traits>

namespace {

#ifdef QL_HIGH_RESOLUTION_DATE
    constexpr bool intraday = true;
#else
    constexpr bool intraday = false;
#endif
#ifdef QL_ENABLE_THREAD_SAFE_OBSERVER_PATTERN
    constexpr bool threadSafe = true;
#else
    constexpr bool threadSafe = false;
#endif
#if _GLIBCXX_USE_CXX11_ABI
    constexpr bool newStrings = true;
#else
    constexpr bool newStrings = false;
#endif

    using Pointer = QuantLib::ext::shared_ptr<int>;
    using Any = decltype(QuantLib::Instrument::results::additionalResults)::mapped_type;
    using Optional =
        std::decay_t<decltype(QuantLib::Settings::instance().includeTodaysCashFlows())>;

    template <bool library, bool headers>
    constexpr bool isNeeded = library && !headers;

#define MIXEXP_COMPARE(library, headers, on, off)                                                  \
    static_assert(!isNeeded<library, (headers)>, "[[" on "]]");                                    \
    static_assert(!isNeeded<(headers), library>, "[[" off "]]")

    MIXEXP_COMPARE(INTRADAY, intraday, "--enable-intraday", "--disable-intraday");
    MIXEXP_COMPARE(THREAD_SAFE,
                   threadSafe,
                   "--enable-thread-safe-observer-pattern",
                   "--disable-thread-safe-observer-pattern");
    MIXEXP_COMPARE(STD_POINTERS,
                   (std::is_same_v<Pointer, std::shared_ptr<int>>),
                   "--enable-std-pointers",
                   "--disable-std-pointers");
    MIXEXP_COMPARE(STD_ANY,
                   (std::is_same_v<Any, std::any>),
                   "--enable-std-any",
                   "--disable-std-any");
    MIXEXP_COMPARE(STD_OPTIONAL,
                   (std::is_same_v<Optional, std::optional<bool>>),
                   "--enable-std-optional",
                   "--disable-std-optional");
    MIXEXP_COMPARE(NEW_STRINGS,
                   newStrings,
                   "-D_GLIBCXX_USE_CXX11_ABI=1 in CMAKE_CXX_FLAGS",
                   "-D_GLIBCXX_USE_CXX11_ABI=0 in CMAKE_CXX_FLAGS");

}
