# Defines QuantLib::QuantLib and MIXEXP_QUANTLIB_VERSION if it can. Upstream installs a CMake
# package, Debian only quantlib.pc. Used both by the build and by the installed package.

if(NOT TARGET QuantLib::QuantLib)
    find_package(QuantLib CONFIG QUIET)
endif()
if(NOT TARGET QuantLib::QuantLib)
    find_package(PkgConfig QUIET)
    if(PKG_CONFIG_FOUND)
        unset(MIXEXP_QUANTLIB_FOUND CACHE) # or an upgrade of QuantLib would go unnoticed
        pkg_check_modules(MIXEXP_QUANTLIB QUIET IMPORTED_TARGET quantlib)
    endif()
    if(TARGET PkgConfig::MIXEXP_QUANTLIB)
        add_library(QuantLib::QuantLib INTERFACE IMPORTED)
        target_link_libraries(QuantLib::QuantLib INTERFACE PkgConfig::MIXEXP_QUANTLIB)
    endif()
endif()

# The target may be a parent project's, and then only its headers tell the version.
function(mixexp_read_quantlib_version)
    get_target_property(directories QuantLib::QuantLib INTERFACE_INCLUDE_DIRECTORIES)
    string(REGEX REPLACE "[$]<BUILD_INTERFACE:([^>]*)>" "\\1" directories "${directories}")
    find_file(mixexp_version_header ql/version.hpp HINTS ${directories} NO_CMAKE_PATH NO_CACHE)
    find_file(mixexp_version_header ql/version.hpp NO_CACHE REQUIRED)
    file(STRINGS ${mixexp_version_header} line REGEX "#define QL_VERSION ")
    string(REGEX REPLACE ".*\"(.*)\".*" "\\1" version "${line}")
    set(MIXEXP_QUANTLIB_VERSION ${version} PARENT_SCOPE)
endfunction()

if(TARGET QuantLib::QuantLib AND NOT TARGET PkgConfig::MIXEXP_QUANTLIB)
    mixexp_read_quantlib_version()
endif()
