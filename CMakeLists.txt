cmake_minimum_required(VERSION 3.18...4.0)
project(isfe LANGUAGES CXX)

option(ISFE_OPENMP "Use OpenMP if it is found; plain threads otherwise" ON)
option(ISFE_PYTHON "Build the Python extension" OFF)
option(ISFE_TESTS "Build the C++ tests" OFF)
option(ISFE_FUZZ "Build the libFuzzer target (needs Clang)" OFF)
set(ISFE_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
if(MSVC)
  # Otherwise locking a mutex crashes where another package has loaded an older msvcp140.dll.
  add_compile_definitions(_DISABLE_CONSTEXPR_MUTEX_CONSTRUCTOR)
  # Its default processor of lambdas refuses some standard C++17, such as uncaptured constants.
  add_compile_options(/bigobj /Zc:lambda)
else()
  # Fused multiply-adds would make results depend on the instruction set.
  add_compile_options(-Wall -Wextra -ffp-contract=off -fno-math-errno)
endif()
if(ISFE_SANITIZE)
  add_compile_options(-fsanitize=${ISFE_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${ISFE_SANITIZE})
endif()

if(ISFE_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
else()
  find_package(Python QUIET COMPONENTS Interpreter)
endif()

# Eigen comes from the Python package cmeel-eigen, or else from the system.
if(Python_EXECUTABLE)
  execute_process(
    COMMAND ${Python_EXECUTABLE} -c "import sys; print(*sys.path, sep=';', end='')"
    OUTPUT_VARIABLE eigen_hints)
  list(TRANSFORM eigen_hints APPEND /cmeel.prefix/share/eigen3/cmake)
endif()
find_package(Eigen3 REQUIRED CONFIG HINTS ${eigen_hints})
find_package(Threads REQUIRED)

add_subdirectory(cpp)
if(ISFE_TESTS)
  enable_testing()
  add_test(NAME core COMMAND isfe_tests)
endif()
