# The package ql_mixexp, in python/ of the build directory

find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(SWIG 4 REQUIRED)

# Links, so that an edit needs no build
set(package ${CMAKE_CURRENT_BINARY_DIR}/ql_mixexp)
file(CONFIGURE OUTPUT ${package}/stock.json CONTENT "@mixexp_stock@" @ONLY)
file(GLOB modules CONFIGURE_DEPENDS ql_mixexp/*.py ql_mixexp/*.pyi ql_mixexp/py.typed)
foreach(module IN LISTS modules)
    cmake_path(GET module FILENAME name)
    file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC COPY_ON_ERROR)
endforeach()

# SWIG's runtime is the key to the stock module's objects.
set(runtime ${CMAKE_CURRENT_BINARY_DIR}/swig/swigruntime.h)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/swig)
execute_process(COMMAND ${SWIG_EXECUTABLE} -python -external-runtime ${runtime}.new
    COMMAND_ERROR_IS_FATAL ANY)
file(COPY_FILE ${runtime}.new ${runtime} ONLY_IF_DIFFERENT)
file(STRINGS ${runtime} matches REGEX "define SWIG_RUNTIME_VERSION \"${mixexp_stock_swigRuntime}\"")
if(NOT matches)
    set(found "${SWIG_EXECUTABLE} (${SWIG_VERSION})")
    foreach(name SWIG_EXECUTABLE SWIG_VERSION SWIG_DIR) # so that the next run looks again
        unset(${name} CACHE)
    endforeach()
    message(FATAL_ERROR "The QuantLib module in ${mixexp_stock_folder} was made by SWIG "
        "${mixexp_stock_swig}, and cannot exchange objects with the runtime of ${found}. Install "
        "that SWIG (pip install 'swig==${mixexp_stock_swig}.*'), and give its program as "
        "-DSWIG_EXECUTABLE=<file>; pip takes that from CMAKE_ARGS.")
endif()

# Symbols stay visible: QuantLib's settings are a static object in a header, which must be shared.
file(GLOB sources CONFIGURE_DEPENDS native/*.cpp)
Python_add_library(mixexp-python MODULE WITH_SOABI ${sources})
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
install(FILES ${modules} ${package}/stock.json ${destination})

# A module that Python does not find by itself is put on the path with our package.
file(REMOVE ${CMAKE_CURRENT_BINARY_DIR}/QuantLib)
if(mixexp_stock_isHidden)
    file(CREATE_LINK ${mixexp_stock_folder}/QuantLib ${CMAKE_CURRENT_BINARY_DIR}/QuantLib SYMBOLIC)
    file(CONFIGURE OUTPUT ql_mixexp.pth CONTENT "@mixexp_stock_folder@\n" @ONLY)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/ql_mixexp.pth
        DESTINATION ${MIXEXP_PYTHON_INSTALL_DIR} COMPONENT python)
endif()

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
