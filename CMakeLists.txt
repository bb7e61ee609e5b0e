cmake_minimum_required(VERSION 3.18...3.31)
project(zetasynth LANGUAGES CXX)

option(ZETASYNTH_WERROR "Treat compiler warnings as errors" OFF)
option(ZETASYNTH_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

if(MSVC)
  message(FATAL_ERROR "The kernel needs GCC or Clang. On Windows, install zetasynth under WSL.")
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

function(add_kernel name source package)
  nanobind_add_module(${name} NOMINSIZE NB_SUPPRESS_WARNINGS ${source})
  target_compile_definitions(${name} PRIVATE ZETASYNTH_BUILD=${name})
  # No contraction: the builds must round alike, so that they return the same circuits.
  target_compile_options(${name} PRIVATE
    -ffp-contract=off -fno-math-errno -Wall -Wextra -Wpedantic -Wno-psabi ${ARGN})
  if(ZETASYNTH_WERROR)
    target_compile_options(${name} PRIVATE -Werror)
  endif()
  if(ZETASYNTH_SANITIZE)
    target_compile_options(${name} PRIVATE -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_link_options(${name} PRIVATE -fsanitize=address,undefined)
  endif()
  install(TARGETS ${name} LIBRARY DESTINATION zetasynth/${package})
endfunction()

add_kernel(_passes kernel/passes/bindings.cpp compiler/pauli)
add_kernel(_miter kernel/check/bindings.cpp compiler/check)
add_kernel(_logic kernel/logic/bindings.cpp compiler/logic)
add_kernel(_products kernel/products/bindings.cpp algebra)
add_kernel(_portable kernel/bindings.cpp search)
set(processor "${CMAKE_SYSTEM_PROCESSOR}")
if(APPLE AND CMAKE_OSX_ARCHITECTURES)  # a Mac can build for the other processor
  set(processor "${CMAKE_OSX_ARCHITECTURES}")
endif()
if(processor MATCHES "^(x86_64|AMD64|amd64)$")
  add_kernel(_avx2 kernel/bindings.cpp search -mavx2 -mfma -mbmi)
endif()
