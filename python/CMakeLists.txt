# The package ql_mixexp, in python/ of the build directory

# The first python3 on the path need not be the one that has the system's QuantLib module.
if(NOT Python_EXECUTABLE AND Python3_EXECUTABLE)
    set(Python_EXECUTABLE ${Python3_EXECUTABLE})
endif()
if(NOT Python_EXECUTABLE)
    foreach(candidate python3 /usr/bin/python3)
        execute_process(COMMAND ${candidate} -c "import sys, QuantLib; print(sys.executable)"
            OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
        if(found)
            set(Python_EXECUTABLE ${found} CACHE FILEPATH "The Python that has QuantLib's module")
            break()
        endif()
    endforeach()
endif()
if(NOT Python_EXECUTABLE)
    message(FATAL_ERROR "No python3 can import QuantLib; on Debian, run "
        "scripts/install-packages --python, or else set Python_EXECUTABLE")
endif()
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(SWIG 4 REQUIRED)

set(package ${CMAKE_CURRENT_BINARY_DIR}/ql_mixexp)
file(GLOB modules CONFIGURE_DEPENDS ql_mixexp/*.py ql_mixexp/*.pyi ql_mixexp/py.typed)
foreach(module IN LISTS modules)
    cmake_path(GET module FILENAME name)
    configure_file(${module} ${package}/${name} COPYONLY)
endforeach()

# SWIG's runtime is the key to the stock module's objects.
set(runtime ${CMAKE_CURRENT_BINARY_DIR}/swig/swigruntime.h)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/swig)
add_custom_command(OUTPUT ${runtime} COMMAND ${SWIG_EXECUTABLE} -python -external-runtime ${runtime})

# Symbols stay visible: QuantLib's settings are a static object in a header, which must be shared.
file(GLOB sources CONFIGURE_DEPENDS native/*.cpp)
Python_add_library(mixexp-python MODULE WITH_SOABI ${sources} ${runtime})
set_target_properties(mixexp-python PROPERTIES
    OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY $<1:${package}>)
target_include_directories(mixexp-python SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/swig)
target_compile_definitions(mixexp-python PRIVATE MIXEXP_VERSION="${PROJECT_VERSION}")
target_link_libraries(mixexp-python PRIVATE ql_mixexp::ql_mixexp ${CMAKE_DL_LIBS})
mixexp_set_warnings(mixexp-python)
mixexp_compile_quickly(mixexp-python)

set(MIXEXP_PYTHON_INSTALL_DIR lib/python3/dist-packages CACHE STRING "Relative to the prefix")
set(destination DESTINATION ${MIXEXP_PYTHON_INSTALL_DIR}/ql_mixexp COMPONENT python)
install(TARGETS mixexp-python ${destination})
install(FILES ${modules} ${destination})
if(BUILD_SHARED_LIBS)
    cmake_path(ABSOLUTE_PATH MIXEXP_PYTHON_INSTALL_DIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE installed)
    file(RELATIVE_PATH to_library ${installed}/ql_mixexp ${CMAKE_INSTALL_FULL_LIBDIR})
    set_target_properties(mixexp-python PROPERTIES INSTALL_RPATH $ORIGIN/${to_library})
endif()
set(MIXEXP_PYTHON_VERSION ${Python_VERSION_MAJOR}.${Python_VERSION_MINOR} PARENT_SCOPE)

if(MIXEXP_BUILD_TEST_SUITE)
    add_executable(mixexp-prices tests/prices.cpp)
    target_link_libraries(mixexp-prices PRIVATE mixexp_test_support)
    set_target_properties(mixexp-prices PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
    mixexp_set_warnings(mixexp-prices)
    mixexp_compile_quickly(mixexp-prices)
    add_test(NAME python COMMAND Python::Interpreter -B -m pytest ${CMAKE_CURRENT_SOURCE_DIR}/tests)
    add_test(NAME example.python
        COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/examples/calibration.py)
    set_tests_properties(python example.python PROPERTIES
        ENVIRONMENT PYTHONPATH=${CMAKE_CURRENT_BINARY_DIR})
endif()
