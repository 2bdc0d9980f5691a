find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS unit_test_framework)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(mixexp_test_support STATIC ${support_sources})
target_compile_definitions(mixexp_test_support PRIVATE
    MIXEXP_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_include_directories(mixexp_test_support PUBLIC support)
target_link_libraries(mixexp_test_support PUBLIC ql_mixexp::ql_mixexp)
mixexp_set_warnings(mixexp_test_support)

# One file and one Boost.Test suite a topic
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(TRANSFORM sources REPLACE "[.]cpp$" "" OUTPUT_VARIABLE topics)
list(REMOVE_ITEM topics main)
add_executable(mixexp-test-suite ${sources})
target_link_libraries(mixexp-test-suite PRIVATE
    mixexp_test_support Boost::unit_test_framework hwy::hwy OpenMP::OpenMP_CXX Threads::Threads)
target_precompile_headers(mixexp-test-suite PRIVATE support/utilities.hpp)
set_source_files_properties(main.cpp vectormath.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
mixexp_compile_quickly(mixexp-test-suite)
mixexp_set_warnings(mixexp-test-suite)
set_target_properties(mixexp-test-suite PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

option(MIXEXP_SKIP_SLOW_TESTS "Leave out the test cases that are labelled slow" OFF)
foreach(topic IN LISTS topics)
    add_test(NAME ${topic} COMMAND mixexp-test-suite --run_test=${topic} --log_level=message
        --run_test=!$<IF:$<BOOL:${MIXEXP_SKIP_SLOW_TESTS}>,@slow,calibration/dax>)
    set_tests_properties(${topic} PROPERTIES LABELS topic)
endforeach()
if(MIXEXP_SKIP_SLOW_TESTS) # a topic may have no others
    set_tests_properties(${topics} PROPERTIES SKIP_REGULAR_EXPRESSION "no test cases matching")
endif()
add_test(NAME dax COMMAND mixexp-test-suite --run_test=calibration/dax --log_level=test_suite)
set_tests_properties(dax PROPERTIES SKIP_REGULAR_EXPRESSION "MIXEXP_DAX_SURFACE is not set")

add_subdirectory(benchmark)
