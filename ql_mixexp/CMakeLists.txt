file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(ql_mixexp ${sources})
add_library(ql_mixexp::ql_mixexp ALIAS ql_mixexp)

set_target_properties(ql_mixexp PROPERTIES
    POSITION_INDEPENDENT_CODE ON
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(ql_mixexp PUBLIC cxx_std_17)
target_include_directories(ql_mixexp PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(ql_mixexp
    PUBLIC QuantLib::QuantLib $<BUILD_INTERFACE:Boost::headers>
    PRIVATE hwy::hwy OpenMP::OpenMP_CXX Threads::Threads $<BUILD_INTERFACE:Eigen3::Eigen>)
# Eigen's own threads would make the order of sums, and so the last bits, depend on their number.
target_compile_definitions(ql_mixexp PRIVATE EIGEN_DONT_PARALLELIZE)
# Eigen allocates differently for each instruction set, so the linker must not merge our copies of
# its inline functions with those of a user's program. Ours get a namespace of their own.
target_compile_definitions(ql_mixexp PRIVATE Eigen=MixExpEigen)
mixexp_set_warnings(ql_mixexp)

# It halves the time for most files, but hides missing includes and defeats ccache.
option(MIXEXP_PRECOMPILE_HEADERS "Precompile the QuantLib headers that most files include" OFF)
if(MIXEXP_PRECOMPILE_HEADERS)
    target_precompile_headers(ql_mixexp PRIVATE
        <ql/instruments/barrieroption.hpp> <ql/termstructures/yieldtermstructure.hpp> <complex>)
endif()

# A parent project that sets no build type still gets a fast kernel.
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND NOT MSVC)
    target_compile_options(ql_mixexp PRIVATE -O3)
endif()

# GCC does not interleave the kernel's dependency chains on x86 unless asked; it is worth 5%.
set_source_files_properties(montecarlo/detail/kernel/kernel.cpp PROPERTIES
    COMPILE_OPTIONS "$<$<CXX_COMPILER_ID:GNU>:-fschedule-insns;-fsched-pressure>")

# GCC 12 can address an array from zero, take that for a null pointer, and drop every call of the
# function. It did so to a table look-up on one instruction set.
set_property(SOURCE montecarlo/detail/kernel/kernel.cpp finitedifferences/detail/algebra/kernels.cpp
    finitedifferences/detail/algebra/blocksystem.cpp
    APPEND PROPERTY COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-fno-delete-null-pointer-checks>)
