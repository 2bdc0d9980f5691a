# Installation: the CMake package, the pkg-config file and Debian packages

include(CMakePackageConfigHelpers)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME development)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ql_mixexp)
get_target_property(MIXEXP_LIBRARY_TYPE ql_mixexp TYPE)

install(TARGETS ql_mixexp EXPORT ql_mixexpTargets)
install(DIRECTORY ql_mixexp TYPE INCLUDE FILES_MATCHING PATTERN *.hpp PATTERN detail EXCLUDE)
install(FILES LICENSE README.md TYPE DOC)
install(EXPORT ql_mixexpTargets NAMESPACE ql_mixexp:: DESTINATION ${package_dir})

configure_package_config_file(cmake/ql_mixexpConfig.cmake.in ql_mixexpConfig.cmake
    INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(ql_mixexpConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES
    ${PROJECT_BINARY_DIR}/ql_mixexpConfig.cmake
    ${PROJECT_BINARY_DIR}/ql_mixexpConfigVersion.cmake
    cmake/ql_mixexpQuantLib.cmake
    DESTINATION ${package_dir})

# The file finds its prefix from where it is, so that any --prefix works. Users of a static
# library must link its dependencies even without pkg-config's --static.
file(RELATIVE_PATH pc_to_include
    ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(pc_dependencies "-lhwy ${OpenMP_CXX_FLAGS} ${CMAKE_THREAD_LIBS_INIT}")
if(MIXEXP_LIBRARY_TYPE STREQUAL "STATIC_LIBRARY")
    set(pc_libs ${pc_dependencies})
endif()
configure_file(cmake/ql_mixexp.pc.in ql_mixexp.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/ql_mixexp.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# Debian's notation for any revision of one version of a package
function(mixexp_pin package version result)
    set(${result} "${package} (>= ${version}), ${package} (<< ${version}.0~)" PARENT_SCOPE)
endfunction()

if(PROJECT_IS_TOP_LEVEL)
    set(CPACK_GENERATOR DEB)
    set(CPACK_DEB_COMPONENT_INSTALL ON)
    set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
    set(CPACK_DEBIAN_PACKAGE_MAINTAINER "ql_mixexp maintainers")
    set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)

    mixexp_pin(libquantlib0-dev ${MIXEXP_QUANTLIB_VERSION} quantlib)
    set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_NAME libql-mixexp-dev)
    set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_SECTION libdevel)
    set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS "${quantlib}, libboost-dev, libhwy-dev, pkgconf")

    if(MIXEXP_BUILD_PYTHON)
        mixexp_pin(quantlib-python ${MIXEXP_QUANTLIB_VERSION} quantlib)
        set(needs ${quantlib} python${MIXEXP_PYTHON_VERSION} python3-numpy libhwy1 libgomp1)
        if(BUILD_SHARED_LIBS)
            list(APPEND needs "libql-mixexp-dev (= ${PROJECT_VERSION})")
        endif()
        set(CPACK_DEBIAN_PYTHON_PACKAGE_NAME python3-ql-mixexp)
        set(CPACK_DEBIAN_PYTHON_PACKAGE_SECTION python)
        list(JOIN needs ", " CPACK_DEBIAN_PYTHON_PACKAGE_DEPENDS)
    endif()
    include(CPack)
endif()
