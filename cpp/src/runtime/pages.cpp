#include "isfe/runtime/pages.hpp"

#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace isfe {

Pages::Pages(std::size_t bytes) {
  static constexpr std::size_t kHugePage = std::size_t{2} << 20;
  const std::size_t alignment = bytes >= 2 * kHugePage ? kHugePage : 64;
  // calloc leaves large blocks to the kernel to zero, on the thread that first touches them.
  std::size_t space = bytes + alignment;
  block_.reset(std::calloc(space, 1));
  start_ = block_.get();
  if (start_ == nullptr) throw std::bad_alloc();
  std::align(alignment, bytes, start_, space);
#ifdef __linux__
  if (alignment == kHugePage) madvise(start_, bytes, MADV_HUGEPAGE);
#endif
}

}  // namespace isfe
