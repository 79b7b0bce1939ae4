cmake_minimum_required(VERSION 3.21)
project(cats_fast LANGUAGES CXX)

option(CATS_FAST_CHECKED "Check every array index, at a cost in speed" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
include(UseCython)

if(CATS_FAST_CHECKED)
  set(bounds_checks True)
  add_compile_definitions(CATS_FAST_CHECKED _GLIBCXX_ASSERTIONS)
else()
  set(bounds_checks False)
endif()

# Fused multiply-adds would make a seed's plan depend on the processor.
if(NOT MSVC)
  add_compile_options(-ffp-contract=off)
endif()

# Each folder of csrc/ is one extension.
foreach(source core/core paper/combination exact/exact lagrangian/lagrangian search/search handover/handover
    rhythm/rhythm bound/bound)
  cmake_path(GET source PARENT_PATH module)
  cython_transpile(csrc/${source}.pyx
    LANGUAGE CXX
    CYTHON_ARGS -3 --module-name cats_fast._native.${module} -I ${CMAKE_CURRENT_SOURCE_DIR}/csrc/core
      -X boundscheck=${bounds_checks},wraparound=False,cdivision=True,initializedcheck=False
    OUTPUT_VARIABLE ${module}_source)
  python_add_library(${module} MODULE "${${module}_source}" WITH_SOABI)
  target_include_directories(${module} PRIVATE csrc)
  install(TARGETS ${module} DESTINATION cats_fast/_native)
endforeach()
