function(mixexp_add_example name)
    add_executable(${name} ${name}/${name}.cpp ${ARGN})
    target_include_directories(${name} PRIVATE .)
    target_link_libraries(${name} PRIVATE ql_mixexp::ql_mixexp)
    mixexp_set_warnings(${name})
    mixexp_compile_quickly(${name})
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endfunction()

# One folder a program
file(GLOB names CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.cpp)
list(TRANSFORM names REPLACE "/.*" "")
list(REMOVE_ITEM names MpiBook PaperResults)
foreach(name IN LISTS names)
    mixexp_add_example(${name})
    add_test(NAME example.${name} COMMAND ${name})
endforeach()

include(../cmake/ManualCode.cmake)
mixexp_add_manual_code(Manual ${PROJECT_SOURCE_DIR}/docs/contracts.md)

mixexp_add_example(PaperResults)
add_test(NAME example.PaperResults COMMAND PaperResults --output paper-results)

option(MIXEXP_BUILD_MPI_EXAMPLE "Build the example that runs on Open MPI" OFF)
if(MIXEXP_BUILD_MPI_EXAMPLE)
    set(MPI_CXX_SKIP_MPICXX ON)
    find_package(MPI REQUIRED COMPONENTS CXX)
    mixexp_add_example(MpiBook)
    target_link_libraries(MpiBook PRIVATE MPI::MPI_CXX)
    add_test(NAME example.MpiBook
        COMMAND ${PROJECT_SOURCE_DIR}/scripts/check-mpi ${MPIEXEC_EXECUTABLE} $<TARGET_FILE:MpiBook>)
endif()
