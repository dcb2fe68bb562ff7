#include "runtime/pool.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#ifndef _WIN32
#include <unistd.h>
#endif

namespace isfe {
namespace {

#ifdef _WIN32
long this_process() { return 0; }
#else
long this_process() { return getpid(); }
#endif

const long kLoadingProcess = this_process();
constexpr auto kLongestIdle = std::chrono::seconds(1);
constexpr auto kShortWait = std::chrono::microseconds(300);

/// A loop's end, or the next loop, mostly comes sooner than a thread could sleep and wake again.
/// This waits a moment for it, and gives way to any other thread that wants the core.
template <class Condition>
void linger(Condition is_over) {
  const auto end = std::chrono::steady_clock::now() + kShortWait;
  while (!is_over() && std::chrono::steady_clock::now() < end) std::this_thread::yield();
}

class Pool {
 public:
  const long process = this_process();

  void run(int n_helpers, const std::function<void()>& work) {
    Job job{&work};
    std::unique_lock lock(mutex_);
    invitations_.insert(invitations_.end(), n_helpers, &job);
    ++n_jobs_;
    try {
      for (; n_idle_ < n_helpers; ++n_idle_) std::thread([this] { serve(); }).detach();
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): fewer threads will do
    }
    lock.unlock();
    for (int i = 0; i < n_helpers; ++i) invited_.notify_one();
    work();
    lock.lock();
    invitations_.erase(std::remove(invitations_.begin(), invitations_.end(), &job),
                       invitations_.end());
    const auto is_done = [&] { return job.n_working == 0; };
    lock.unlock();
    linger(is_done);
    lock.lock();
    finished_.wait(lock, is_done);
  }

 private:
  struct Job {
    const std::function<void()>* work;
    std::atomic<int> n_working{0};
  };

  void serve() {
    std::unique_lock lock(mutex_);
    const auto is_invited = [this] { return !invitations_.empty(); };
    while (invited_.wait_for(lock, kLongestIdle, is_invited)) {
      Job* job = invitations_.back();
      invitations_.pop_back();
      --n_idle_;
      ++job->n_working;
      lock.unlock();
      (*job->work)();
      lock.lock();
      ++n_idle_;
      if (--job->n_working == 0) finished_.notify_all();
      if (is_invited()) continue;
      const unsigned seen = n_jobs_;
      lock.unlock();
      linger([&] { return n_jobs_ != seen; });
      lock.lock();
    }
    --n_idle_;
  }

  std::mutex mutex_;
  std::condition_variable invited_, finished_;
  std::vector<Job*> invitations_;
  int n_idle_ = 0;
  std::atomic<unsigned> n_jobs_{0};  ///< lets idle threads watch for work without the lock
};

/// Never freed, as its threads may outlive main. A forked child has none of them, and starts anew.
Pool& pool() {
  static std::atomic<Pool*> current{nullptr};
  Pool* known = current;
  if (known != nullptr && known->process == this_process()) return *known;
  auto* fresh = new Pool;
  if (current.compare_exchange_strong(known, fresh)) return *fresh;
  delete fresh;
  return *known;
}

}  // namespace

void run_with_pool(int n_helpers, const std::function<void()>& work) {
  pool().run(n_helpers, work);
}

bool in_forked_child() { return this_process() != kLoadingProcess; }

}  // namespace isfe
