# Finds the Python that has QuantLib's own module, and sets mixexp_stock to what _probe.py says of
# it. If that is a wheel with a library of its own, the library becomes QuantLib::QuantLib.

# Sets mixexp_stock_<name>
macro(mixexp_read_stock)
    foreach(name ${ARGN})
        string(JSON mixexp_stock_${name} GET "${mixexp_stock}" ${name})
    endforeach()
endmacro()

macro(mixexp_probe python)
    execute_process(COMMAND ${python} -B ${PROJECT_SOURCE_DIR}/python/ql_mixexp/_probe.py
        OUTPUT_VARIABLE mixexp_stock ERROR_VARIABLE mixexp_stock_error)
    if(mixexp_stock)
        mixexp_read_stock(python version folder library isBundled isHidden swig swigRuntime options)
    endif()
endmacro()

function(mixexp_require_wheels_abi)
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    try_compile(mixexp_abi_matches ${PROJECT_BINARY_DIR}/abi ${PROJECT_SOURCE_DIR}/python/abi.cpp
        COMPILE_DEFINITIONS ${mixexp_stock_options} CXX_STANDARD 17
        LINK_LIBRARIES QuantLib::QuantLib Boost::headers OUTPUT_VARIABLE output)
    if(mixexp_abi_matches)
        return()
    endif()
    string(REGEX MATCHALL "\\[\\[-[^]]*\\]\\]" needs "${output}")
    if(NOT needs)
        message(FATAL_ERROR "QuantLib's headers in ${QuantLib_INCLUDE_DIR} do not compile:\n${output}")
    endif()
    list(TRANSFORM needs REPLACE "[][]" "")
    list(REMOVE_DUPLICATES needs)
    list(JOIN needs ", " needs)
    message(FATAL_ERROR "QuantLib's headers in ${QuantLib_INCLUDE_DIR} lay objects out otherwise "
        "than ${mixexp_stock_library} does. They need ${needs}. ${mixexp_headers_cure}")
endfunction()

if(NOT Python_EXECUTABLE AND Python3_EXECUTABLE)
    set(Python_EXECUTABLE ${Python3_EXECUTABLE})
endif()
if(Python_EXECUTABLE)
    mixexp_probe(${Python_EXECUTABLE})
    if(NOT mixexp_stock)
        message(FATAL_ERROR "${Python_EXECUTABLE} cannot import QuantLib. On Debian, install "
            "quantlib-python, and make virtual environments with --system-site-packages; or "
            "pip install QuantLib first. A build tool that hides the environment's packages "
            "needs --no-build-isolation.\n${mixexp_stock_error}")
    endif()
else()
    # The first python3 on the path need not be the one whose module uses the system's library.
    foreach(candidate python3 /usr/bin/python3)
        mixexp_probe(${candidate})
        if(mixexp_stock AND mixexp_stock_library AND NOT mixexp_stock_isBundled)
            set(Python_EXECUTABLE ${mixexp_stock_python} CACHE FILEPATH "The Python that has QuantLib")
            break()
        endif()
    endforeach()
    if(NOT Python_EXECUTABLE)
        message(FATAL_ERROR "No python3 has a QuantLib module that uses the system's library. On "
            "Debian, run scripts/install-packages --python; for a wheel, set Python_EXECUTABLE.")
    endif()
endif()

if(NOT mixexp_stock_library)
    message(FATAL_ERROR "The QuantLib module in ${mixexp_stock_folder} has the library compiled "
        "in, as the wheels for macOS and Windows do, so nothing can share its evaluation date. "
        "Build QuantLib as a shared library, and QuantLib-SWIG's module against it.")
endif()

set(mixexp_headers_cure "Set CMAKE_PREFIX_PATH to where ${mixexp_stock_library} is installed.")
if(mixexp_stock_isBundled)
    string(CONCAT mixexp_headers_cure
        "Give the folder that holds the headers of QuantLib ${mixexp_stock_version}, in ql/, as "
        "-DQuantLib_INCLUDE_DIR=<folder>; pip takes it from CMAKE_ARGS. The unpacked release has "
        "the default options, as PyPI's wheels do.")
    find_path(QuantLib_INCLUDE_DIR ql/version.hpp DOC "The headers of the wheel's QuantLib")
    if(NOT EXISTS ${QuantLib_INCLUDE_DIR}/ql/version.hpp)
        message(FATAL_ERROR "A QuantLib wheel has no headers, and there is no ql/version.hpp in "
            "${QuantLib_INCLUDE_DIR}. ${mixexp_headers_cure}")
    endif()
    add_library(QuantLib::QuantLib UNKNOWN IMPORTED)
    set_target_properties(QuantLib::QuantLib PROPERTIES
        IMPORTED_LOCATION ${mixexp_stock_library}
        INTERFACE_INCLUDE_DIRECTORIES ${QuantLib_INCLUDE_DIR})
endif()

# Call it once QuantLib and Boost are found.
function(mixexp_require_stock_matches)
    if(NOT MIXEXP_QUANTLIB_VERSION VERSION_EQUAL mixexp_stock_version)
        message(FATAL_ERROR "The QuantLib module in ${mixexp_stock_folder} is version "
            "${mixexp_stock_version}, but the headers found are ${MIXEXP_QUANTLIB_VERSION}. "
            "${mixexp_headers_cure}")
    endif()
    if(mixexp_stock_isBundled)
        mixexp_require_wheels_abi()
    endif()
endfunction()
