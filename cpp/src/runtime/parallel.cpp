#include "isfe/runtime/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <exception>
#include <thread>
#include <utility>

#ifdef _OPENMP
#include <omp.h>
#endif
#ifdef __linux__
#include <sched.h>
#endif

#include "runtime/pool.hpp"

namespace isfe {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto kPollInterval = std::chrono::milliseconds(50);

thread_local InterruptScope::Hook interrupt_hook = nullptr;
thread_local Clock::time_point last_poll;
/// Set while this thread works for a loop; it turns true when another thread has thrown.
thread_local const std::atomic<bool>* loop_failed = nullptr;

struct Abandoned : std::exception {};

void run_team([[maybe_unused]] Team team, int n_threads, const std::function<void()>& work) {
#ifdef _OPENMP
  // GNU OpenMP waits for ever on its threads after a fork.
  if (team == Team::kOpenMP && !in_forked_child()) {
#pragma omp parallel num_threads(n_threads)
    work();
#if _OPENMP >= 201811 || (!defined(__clang__) && __GNUC__ >= 9)
    omp_pause_resource_all(omp_pause_soft);  // or they would spin against the pool
#endif
    return;
  }
#endif
  run_with_pool(n_threads - 1, work);
}

int allowed_cores() {
#ifdef __linux__
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

}  // namespace

int default_threads() {
  static constexpr long kMostThreads = 1024;
  const char* setting = std::getenv("OMP_NUM_THREADS");
  const long asked = setting == nullptr ? 0 : std::strtol(setting, nullptr, 10);
  const int threads = asked > 0 ? static_cast<int>(std::min(asked, kMostThreads)) : allowed_cores();
#ifdef _OPENMP
  return std::min(threads, omp_get_max_threads());  // threadpoolctl lowers this
#else
  return threads;
#endif
}

#ifdef _OPENMP
bool has_openmp() { return true; }
#else
bool has_openmp() { return false; }
#endif

InterruptScope::InterruptScope(Hook hook) : previous_(interrupt_hook) {
  interrupt_hook = hook;
  last_poll = Clock::now();
}

InterruptScope::~InterruptScope() { interrupt_hook = previous_; }

void poll_interrupt() {
  if (loop_failed != nullptr && *loop_failed) throw Abandoned();
  if (interrupt_hook == nullptr || Clock::now() - last_poll < kPollInterval) return;
  last_poll = Clock::now();
  interrupt_hook();
}

void parallel_for(Index n_tasks, int n_threads, const std::function<void(Index)>& task, Team team) {
  std::atomic<Index> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  const auto work = [&] {
    const auto* outer = std::exchange(loop_failed, &failed);
    try {
      for (Index i = next++; i < n_tasks && !failed; i = next++) {
        poll_interrupt();
        task(i);
      }
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
    loop_failed = outer;
  };
  const auto size = static_cast<int>(std::min<Index>(resolve_threads(n_threads), n_tasks));
  if (size > 1) {
    run_team(team, size, work);
  } else {
    work();
  }
  if (failure) std::rethrow_exception(failure);
}

void parallel_ranges(Index n, Index grain, int n_threads,
                     const std::function<void(Index, Index)>& task, Team team) {
  parallel_for(
      ceil_div(n, grain), n_threads,
      [&](Index piece) { task(piece * grain, std::min(n, (piece + 1) * grain)); }, team);
}

}  // namespace isfe
