# Builds a released Examples folder against the installed package, for scripts/check-install
cmake_minimum_required(VERSION 3.21)
project(released CXX)

find_package(ql_mixexp REQUIRED)
function(mixexp_set_warnings target)
    target_compile_options(${target} PRIVATE -O0 -Wall -Wextra -Werror)
endfunction()

enable_testing()
add_subdirectory(Examples)
