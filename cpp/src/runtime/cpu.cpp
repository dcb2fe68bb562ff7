#include "isfe/runtime/cpu.hpp"

#include <atomic>
#include <cstdlib>
#include <stdexcept>

#include "kernels/kernels.hpp"

#if defined(ISFE_HAVE_AVX2) && defined(_MSC_VER)
#include <immintrin.h>
#include <intrin.h>
#endif

namespace isfe {
namespace {

#ifdef ISFE_HAVE_AVX2
bool cpu_has_avx2() {
#ifdef _MSC_VER
  int registers[4];
  __cpuid(registers, 1);
  const bool os_saves_vectors = (registers[2] & (1 << 27)) != 0 && (_xgetbv(0) & 6) == 6;
  __cpuidex(registers, 7, 0);
  return os_saves_vectors && (registers[1] & (1 << 5)) != 0;
#else
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt");
#endif
}
#endif

#ifdef ISFE_HAVE_AVX512
/// The parts of AVX-512 that every server since Skylake has.
bool cpu_has_avx512bw() {
  return __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw") &&
         __builtin_cpu_supports("avx512dq");
}

/// Those that came with Ice Lake and Zen 4 as well.
bool cpu_has_avx512() {
  return cpu_has_avx512bw() && __builtin_cpu_supports("avx512vnni") &&
         __builtin_cpu_supports("avx512vpopcntdq");
}
#endif

const std::vector<const Kernels*>& runnable() {
  static const std::vector<const Kernels*> tables = [] {
    std::vector<const Kernels*> found;
#ifdef ISFE_HAVE_AVX512
    if (cpu_has_avx512()) found.push_back(&avx512::kKernels);
    if (cpu_has_avx512bw()) found.push_back(&avx512bw::kKernels);
#endif
#ifdef ISFE_HAVE_AVX2
    if (cpu_has_avx2()) found.push_back(&avx2::kKernels);
#endif
#ifdef ISFE_HAVE_NEON
    found.push_back(&neon::kKernels);
#endif
    found.push_back(&portable::kKernels);
    return found;
  }();
  return tables;
}

const Kernels* find_target(const std::string& name) {
  std::string names;
  for (const Kernels* table : runnable()) {
    if (name == table->name) return table;
    names += std::string(" ") + table->name;
  }
  throw std::invalid_argument("ISFE_TARGET '" + name + "' cannot run here; use one of:" + names);
}

std::atomic<const Kernels*>& active() {
  static std::atomic<const Kernels*> table = [] {
    const char* name = std::getenv("ISFE_TARGET");
    return name != nullptr && *name != '\0' ? find_target(name) : runnable().front();
  }();
  return table;
}

}  // namespace

const Kernels& kernels() { return *active(); }

std::vector<std::string> available_targets() {
  std::vector<std::string> names;
  for (const Kernels* table : runnable()) names.emplace_back(table->name);
  return names;
}

std::string active_target() { return kernels().name; }

void set_target(const std::string& name) { active() = find_target(name); }

}  // namespace isfe
