#pragma once

#include <cstdlib>
#include <memory>

namespace isfe {

/// Zeroed memory for rows that are read in any order. It starts on a cache line, and if large lies
/// on huge pages, whose addresses the processor can keep at hand.
class Pages {
 public:
  explicit Pages(std::size_t bytes = 0);

  template <class T>
  [[nodiscard]] T* as() const {
    return static_cast<T*>(start_);
  }

 private:
  struct Free {
    void operator()(void* block) const { std::free(block); }
  };
  std::unique_ptr<void, Free> block_;
  void* start_;
};

}  // namespace isfe
