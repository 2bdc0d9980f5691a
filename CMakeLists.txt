cmake_minimum_required(VERSION 3.21)
project(ql_mixexp
    VERSION 1.0.0
    DESCRIPTION "Barrier options and range accruals under mixed-exponential jumps, for QuantLib"
    LANGUAGES CXX)

option(MIXEXP_BUILD_TEST_SUITE "Build the Boost.Test suite and the benchmark" ${PROJECT_IS_TOP_LEVEL})
option(MIXEXP_BUILD_EXAMPLES "Build the examples" ${PROJECT_IS_TOP_LEVEL})
option(MIXEXP_BUILD_PYTHON "Build the Python package" OFF)
option(MIXEXP_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
if(MIXEXP_BUILD_PYTHON)
    include(cmake/StockModule.cmake)
endif()
include(cmake/ql_mixexpQuantLib.cmake)
if(NOT TARGET QuantLib::QuantLib OR MIXEXP_QUANTLIB_VERSION VERSION_LESS 1.29)
    message(FATAL_ERROR "QuantLib 1.29 or later not found; on Debian, run scripts/install-packages")
endif()
find_package(Boost 1.74 REQUIRED CONFIG)
if(MIXEXP_BUILD_PYTHON)
    mixexp_require_stock_matches()
endif()
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(hwy 1.0 REQUIRED CONFIG)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)

function(mixexp_set_warnings target)
    if(MSVC)
        set(warnings /W3)
        set(as_errors /WX)
    elseif(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM")
        set(warnings -Wall -Wextra -Wpedantic)
        set(as_errors -Werror)
    endif()
    target_compile_options(${target} PRIVATE
        ${warnings} $<$<BOOL:${MIXEXP_WARNINGS_AS_ERRORS}>:${as_errors}>)
endfunction()

# For code that spends its time in the library, and compiles twice as fast like this
function(mixexp_compile_quickly target)
    target_compile_options(${target} PRIVATE
        $<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU,Clang,AppleClang>>:-O1>)
endfunction()

add_subdirectory(ql_mixexp)

enable_testing()
if(MIXEXP_BUILD_TEST_SUITE)
    add_subdirectory(test-suite)
endif()
if(MIXEXP_BUILD_EXAMPLES)
    add_subdirectory(Examples)
endif()
if(MIXEXP_BUILD_PYTHON)
    add_subdirectory(python)
endif()

include(cmake/Packaging.cmake)
if(PROJECT_IS_TOP_LEVEL)
    include(cmake/Documentation.cmake)
endif()
