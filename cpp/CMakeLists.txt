file(GLOB sources CONFIGURE_DEPENDS src/*/*.cpp)
list(FILTER sources EXCLUDE REGEX "/src/kernels/[^/]*$")
add_library(isfe STATIC ${sources})
add_library(isfe::isfe ALIAS isfe)
# Parsing Eigen and pybind11 takes longer than compiling most files, so files are compiled together.
set_target_properties(isfe PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 14)
target_include_directories(isfe PUBLIC include PRIVATE src)
target_compile_features(isfe PUBLIC cxx_std_17)
target_compile_definitions(isfe PUBLIC EIGEN_DONT_PARALLELIZE EIGEN_MPL2_ONLY)
target_link_libraries(isfe PUBLIC Eigen3::Eigen PRIVATE Threads::Threads)

if(ISFE_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(isfe PRIVATE OpenMP::OpenMP_CXX)
  endif()
endif()

file(GLOB kernel_sources CONFIGURE_DEPENDS src/kernels/*.cpp)
function(add_kernels target)
  add_library(kernels_${target} OBJECT ${kernel_sources})
  set_target_properties(kernels_${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_include_directories(kernels_${target} PRIVATE include)
  target_compile_definitions(kernels_${target} PRIVATE ISFE_TARGET=${target})
  target_compile_options(kernels_${target} PRIVATE ${ARGN})
  target_sources(isfe PRIVATE $<TARGET_OBJECTS:kernels_${target}>)
endfunction()

add_kernels(portable)
include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
  #if !defined(__x86_64__) && !defined(_M_X64)
  #error
  #endif
  int main() {}" ISFE_X86_64)
if(ISFE_X86_64)
  if(MSVC)
    add_kernels(avx2 /arch:AVX2)
  else()
    add_kernels(avx2 -mavx2 -mpopcnt)
  endif()
  target_compile_definitions(isfe PRIVATE ISFE_HAVE_AVX2)
  # Not on Windows, where these kernels have never run, and GCC does not align their spills.
  # Nor on macOS, which before 12.2 corrupts the mask registers when a signal arrives.
  if(NOT WIN32 AND NOT APPLE)
    set(wide -DISFE_AVX512 -mavx512vl -mavx512bw -mavx512dq -mpopcnt -mprefer-vector-width=512)
    add_kernels(avx512bw ${wide})
    add_kernels(avx512 ${wide} -mavx512vnni -mavx512vpopcntdq)
    target_compile_definitions(isfe PRIVATE ISFE_HAVE_AVX512)
  endif()
endif()
check_cxx_source_compiles("
  #if !defined(__aarch64__) || !defined(__GNUC__)
  #error
  #endif
  int main() {}" ISFE_AARCH64)
if(ISFE_AARCH64)
  add_kernels(neon -DISFE_NEON)
  target_compile_definitions(isfe PRIVATE ISFE_HAVE_NEON)
endif()

if(ISFE_PYTHON)
  find_package(pybind11 REQUIRED CONFIG)
  file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_link_libraries(_core PRIVATE isfe)
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  if(NOT MSVC)
    target_compile_options(_core PRIVATE -O1)  # they only convert
  endif()
  install(TARGETS _core DESTINATION isfe)
endif()

if(ISFE_TESTS)
  file(GLOB test_sources CONFIGURE_DEPENDS tests/test_*.cpp)
  add_executable(isfe_tests tests/main.cpp ${test_sources})
  target_link_libraries(isfe_tests PRIVATE isfe)
  set_target_properties(isfe_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  if(NOT MSVC)
    target_compile_options(isfe_tests PRIVATE -Og)  # compiling them takes longer than running them
  endif()
  if(ISFE_PYTHON)
    set_target_properties(isfe_tests PROPERTIES EXCLUDE_FROM_ALL ON)  # an install need not wait
  endif()
endif()

if(ISFE_FUZZ)
  file(GLOB text_sources CONFIGURE_DEPENDS src/text/*.cpp)
  add_executable(isfe_fuzz tests/fuzz_parsers.cpp ${text_sources})
  target_include_directories(isfe_fuzz PRIVATE include)
  target_compile_options(isfe_fuzz PRIVATE -fsanitize=fuzzer)
  target_link_options(isfe_fuzz PRIVATE -fsanitize=fuzzer)
endif()
