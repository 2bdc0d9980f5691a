find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS unit_test_framework)
find_package(Threads REQUIRED)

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
    mixexp_test_support Boost::unit_test_framework hwy::hwy Threads::Threads)
target_precompile_headers(mixexp-test-suite PRIVATE support/utilities.hpp)
set_source_files_properties(main.cpp vectormath.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
# The tests spend their time in the library, and compile twice as fast like this.
target_compile_options(mixexp-test-suite PRIVATE $<$<CONFIG:Release>:-O1>)
mixexp_set_warnings(mixexp-test-suite)
set_target_properties(mixexp-test-suite PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

foreach(topic IN LISTS topics)
    add_test(NAME ${topic}
        COMMAND mixexp-test-suite --run_test=${topic} --run_test=!@slow --log_level=message)
    set_tests_properties(${topic} PROPERTIES LABELS quick)
endforeach()
add_test(NAME slow
    COMMAND mixexp-test-suite --run_test=@slow --run_test=!calibration/dax --log_level=message)
add_test(NAME dax COMMAND mixexp-test-suite --run_test=calibration/dax --log_level=test_suite)
set_tests_properties(dax PROPERTIES SKIP_REGULAR_EXPRESSION "MIXEXP_DAX_SURFACE is not set")

add_subdirectory(benchmark)
