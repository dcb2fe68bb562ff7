#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>

namespace isfe {

using Index = std::int64_t;

/// Threads used when a call is given `n_threads = 0`: OMP_NUM_THREADS, or the cores allowed.
int default_threads();

/// Threads that a call given `n_threads` runs on.
inline int resolve_threads(int n_threads) { return n_threads > 0 ? n_threads : default_threads(); }

/// How many of them are worth waking for work that would take one about this long.
inline int threads_for(Index nanoseconds, int n_threads) {
  constexpr Index kWorthAnother = 100'000;
  return static_cast<int>(
      std::min<Index>(resolve_threads(n_threads), 1 + nanoseconds / kWorthAnother));
}

bool has_openmp();

/// Who helps the calling thread. OpenMP's threads spin, and all of them must show up before a
/// loop can end, which costs a busy machine milliseconds. So they take only the long passes, and
/// short loops go to a pool that soon sleeps, and that nobody waits for.
enum class Team { kPool, kOpenMP };

/// Runs `task(0) ... task(n_tasks - 1)` in any order. The first exception stops the loop and is
/// rethrown on the calling thread.
void parallel_for(Index n_tasks, int n_threads, const std::function<void(Index)>& task,
                  Team team = Team::kPool);

/// Runs `task(begin, end)` over [0, n) in pieces of `grain`, which never depend on the threads.
void parallel_ranges(Index n, Index grain, int n_threads,
                     const std::function<void(Index, Index)>& task, Team team = Team::kPool);

/// While one exists, long calls on its thread run `hook` every so often. It cancels by throwing.
class InterruptScope {
 public:
  using Hook = void (*)();
  explicit InterruptScope(Hook hook);
  ~InterruptScope();
  InterruptScope(const InterruptScope&) = delete;
  InterruptScope& operator=(const InterruptScope&) = delete;

 private:
  Hook previous_;
};

/// Long tasks call this now and then. It throws if the hook does, or if their loop has failed.
void poll_interrupt();

constexpr Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }

}  // namespace isfe
