# A user's project, for scripts/check-install, which takes main.cpp from the README
cmake_minimum_required(VERSION 3.21)
project(program CXX)

if(URL)
    include(FetchContent)
    FetchContent_Declare(ql_mixexp GIT_REPOSITORY ${URL} GIT_TAG ${COMMIT} SOURCE_DIR ${CLONE})
    FetchContent_MakeAvailable(ql_mixexp)
else()
    find_package(ql_mixexp REQUIRED)
endif()
add_executable(program main.cpp)
target_link_libraries(program PRIVATE ql_mixexp::ql_mixexp)
