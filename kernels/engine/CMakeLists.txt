cmake_minimum_required(VERSION 3.26...3.31)
project(gpuldpc_engine LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(MSVC)
  message(FATAL_ERROR "The engine needs the vector extensions of GCC or Clang.")
endif()
add_compile_options(-Wall -Wextra)
include_directories(..)
if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # On Windows GCC does not align the stack for wide vectors, and Python does not search the PATH
  # for the compiler's libraries.
  add_compile_options(-Wa,-muse-unaligned-vector-move)
  add_link_options(-static)
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(Threads REQUIRED)

# A module of its own, outside the package: Python started in a checkout imports the checkout's
# package, and must still find the installed engine.
if(SKBUILD_SABI_COMPONENT)
  set(stable_abi USE_SABI 3.10)
endif()
python_add_library(_gpuldpc_engine MODULE ${stable_abi} WITH_SOABI
  module.cpp crew.cpp width.cpp ../common/cpu/buffer.cpp)
target_link_libraries(_gpuldpc_engine PRIVATE Threads::Threads)
install(TARGETS _gpuldpc_engine DESTINATION .)

function(add_width name)
  add_library(${name} OBJECT width.cpp)
  target_compile_options(${name} PRIVATE ${ARGN})
  target_link_libraries(_gpuldpc_engine PRIVATE ${name})
endfunction()

option(GPULDPC_WIDE_VECTORS "Build for AVX2 and AVX-512 too, which takes three times as long" ON)
if(GPULDPC_WIDE_VECTORS AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  target_compile_definitions(_gpuldpc_engine PRIVATE GPULDPC_X86)
  # The baseline stays the baseline, even where CXXFLAGS say -march=native.
  target_compile_options(_gpuldpc_engine PRIVATE -mno-avx2)
  add_width(avx2 -mavx2 -mbmi -mbmi2 -mpopcnt -mno-avx512f -mtune=skylake)
  add_width(avx512 -mavx512bw -mbmi -mbmi2 -mpopcnt -mtune=skylake)
endif()

# The package refuses an engine that was built from other sources than its own.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS ../*.h ../*.cpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sources})
foreach(source IN LISTS sources)
  file(SHA256 ${source} digest)
  list(APPEND digests ${digest})
endforeach()
list(SORT digests)
string(SHA256 digest "${digests}")
set_source_files_properties(module.cpp PROPERTIES COMPILE_DEFINITIONS GPULDPC_SOURCE_DIGEST="${digest}")
